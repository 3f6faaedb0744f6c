"""Processes that run `lookups.py`, each with the nkindex of the working tree or of a release."""

import pickle
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bench.errors import BenchError

Ask = Callable[[str], str]


@contextmanager
def serving(
    setups: Mapping[str, tuple[Sequence[str], Path]], queries: dict[str, Any], scratch: Path
) -> Iterator[dict[str, Ask]]:
    """Start a process for each pair of a Python command and an index file in `setups`.

    Yield, under the same names, functions that send a request to one and return its answer.
    """
    path = scratch / "queries.pickle"
    path.write_bytes(pickle.dumps(queries))
    with ExitStack() as stack:
        yield {name: stack.enter_context(_start(*each, path)) for name, each in setups.items()}


def agree(rivals: Mapping[str, Ask], lookup: str) -> bool:
    return len({ask(f"{lookup}?") for ask in rivals.values()}) == 1


@contextmanager
def _start(python: Sequence[str], index: Path, queries: Path) -> Iterator[Ask]:
    script = Path(__file__).with_name("lookups.py")
    command, pipe = list(map(str, (*python, script, index, queries))), subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as child:

        def ask(request: str) -> str:
            assert child.stdin and child.stdout
            print(request, file=child.stdin, flush=True)
            if not (answer := child.stdout.readline()):
                raise BenchError(f"the lookups in {index.name} failed")
            return answer

        yield ask
