"""One compiler's process, as its parent sees it. `worker` is the program that runs in it."""

import json
import os
import subprocess
import sys
from itertools import groupby
from pathlib import Path

from succinct_nk._base.native.target import settings
from succinct_nk._errors import ResourceError

ANSWER_PREFIX = b"object code: "

_READ_BYTES = 1 << 16
_WITHHELD_VARIABLES = "LLVMLITE_", "PYTHONDEVMODE", "PYTHONINSPECT", "PYTHONTRACEMALLOC"  # prefixes


def _environment() -> dict[str, str]:
    """Return the environment in which a compiler finds this process's modules and settings."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_WITHHELD_VARIABLES)
    }
    return {
        **inherited,
        **settings(),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",  # numpy would start threads that spin
        "MALLOC_ARENA_MAX": "1",  # each takes 64 MiB of an address-space limit
    }


class CompilerProcess:
    """A child process that compiles one module at a time.

    Hold `no_fork` to start or stop one: a fork must not get pipes that it does not know of.
    """

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-Wignore", "-m", "succinct_nk._base.native.worker"]
        self.module: str | None = None  # the one that it is compiling; None while it is idle
        self._output = b""  # what it has written since its last answer
        # The reading end stays open here too, so that writing to a dead child raises no SIGPIPE.
        self._request_reader, self._request_writer = os.pipe()
        try:
            self.process = subprocess.Popen(
                command,
                env=_environment(),
                stdin=self._request_reader,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except BaseException:
            self._close_request_pipe()
            raise

    def fileno(self) -> int:
        """Return the descriptor of the process's output, so that a selector can wait for it."""
        assert self.process.stdout
        return self.process.stdout.fileno()

    def request(self, module: str, file: Path | None) -> None:
        """Ask the process to compile `module`, and to cache the code in `file` if one is given."""
        self.module = module
        line = json.dumps([module, str(file) if file else None])
        os.write(self._request_writer, line.encode() + b"\n")

    def read_answer(self) -> bytes | None:
        """Read more of the process's output, and return the object code once all of it has come.

        If the process has ended, raise ResourceError with the messages that it left.
        """
        more = os.read(self.fileno(), _READ_BYTES)
        if not more:
            raise ResourceError(f"cannot compile {self.module}: {self._cause_of_failure()}")
        self._output += more
        _, _, answer = self._output.partition(b"\n" + ANSWER_PREFIX)
        hexadecimal, line_end, _ = answer.partition(b"\n")
        if not line_end:
            return None
        self.module = None
        self._output = b""
        return bytes.fromhex(hexadecimal.decode())

    def _cause_of_failure(self) -> str:
        """Return the last output of a process that has ended, without lines that repeat."""
        lines = self._output.decode(errors="backslashreplace").strip().splitlines()
        return "\n".join(line for line, _ in groupby(lines)) or "the compiler was stopped"

    def stop(self) -> None:
        """Kill the process, wait for it, and close its pipes.

        In a fork this only closes the pipes: Popen finds it has no such child, and signals none.
        """
        self.process.kill()
        self.process.wait()
        assert self.process.stdout
        self.process.stdout.close()
        self._close_request_pipe()

    def _close_request_pipe(self) -> None:
        os.close(self._request_reader)
        os.close(self._request_writer)
