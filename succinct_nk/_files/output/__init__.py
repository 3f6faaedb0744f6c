"""Where results go: whole, compressed as their names say, and never over an input.

`compressing` and `pipes` are loaded only when needed, since a typed query must start quickly.
"""

import errno
import os
import stat
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from succinct_nk._base.atomic import (
    Draft,
    Stream,
    WholeWriter,
    check_writable,
    output_name,
    publish,
)
from succinct_nk._base.paths import (
    STDIN,
    STDOUT,
    descriptor_of,
    is_pipe,
    is_stream,
    same_file,
    status_of,
)
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError

__all__ = [
    "Output",
    "WholeWriter",
    "are_one_output",
    "check_outputs",
    "compression_of",
    "goes_to",
    "is_pipe",
    "is_stream",
    "naming_what_is_lost",
    "open_output",
    "open_outputs",
]

Data = bytes | memoryview

_ENDINGS = {
    ".gz": "gzip",
    ".bgz": "bgzf",
    ".bgzf": "bgzf",
    ".zst": "zstd",
    ".bz2": "bzip2",
    ".xz": "xz",
}


def compression_of(path: str) -> str | None:
    return _ENDINGS.get(os.path.splitext(path)[1].lower())


def goes_to(descriptor: int, outputs: Iterable[str]) -> bool:
    """Whether what is written to `descriptor` would land in one of the outputs."""
    return any(
        descriptor_of(output) == descriptor or same_file(output, descriptor, STDOUT)
        for output in outputs
    )


def are_one_output(first: str, second: str) -> bool:
    if os.path.realpath(first) == os.path.realpath(second):
        return os.path.realpath(first) != os.devnull
    return (is_stream(first) or is_stream(second)) and same_file(first, second, STDOUT)


def check_outputs(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse before the work what would go wrong after it."""
    for output in outputs:
        _refuse_overwriting(output, inputs)
        check_writable(output)


def _refuse_overwriting(output: str, inputs: Sequence[str]) -> None:
    """Raise if the output is also an input, under any name."""
    written = status_of(output, STDOUT)
    if written and stat.S_ISREG(written.st_mode):
        for name in inputs:
            if (read := status_of(name, STDIN)) and os.path.samestat(written, read):
                raise InputError(f"{output_name(output)}: the output is also an input")


class Output:
    """Takes text, and passes on what is to be stored."""

    def __init__(
        self, store: Callable[[Data], None], compression: str | None, level: int | None, pool: Pool
    ) -> None:
        self._store, self._level, self._pool = store, level, pool
        self.compress_as(compression)

    def compress_as(self, compression: str | None) -> None:
        """Before the first write, this overrules the name."""
        self._compressor = None
        if compression:
            from succinct_nk._files.output.compressing import Compressor

            self._compressor = Compressor(compression, self._level, self._pool)

    def write(self, data: Data) -> None:
        for stored in self._compressor.feed(data) if self._compressor else [data]:
            self._store(stored)

    def finish(self) -> None:
        for stored in self._compressor.finish() if self._compressor else ():
            self._store(stored)


@contextmanager
def open_output(path: str, pool: Pool | None = None) -> Iterator[Output]:
    with open_outputs([path], pool) as (output,):
        yield output


@contextmanager
def open_outputs(
    paths: Sequence[str], pool: Pool | None = None, level: int | None = None
) -> Iterator[list[Output]]:
    """Outputs that belong together. No file is replaced until all of them are whole.

    They are compressed on the threads of `pool`.
    """
    pool = pool or Pool()
    piped = [path for path in paths if is_pipe(path, STDOUT)]
    if len(piped) == 1 and descriptor_of(piped[0]) is not None:
        piped = []  # it is open already, and has no other to wait for
    with naming_what_is_lost(paths), ExitStack() as stack:
        stores: dict[str, Callable[[Data], None]] = {}
        if piped:
            from succinct_nk._files.output.pipes import Pipes

            pipes = stack.enter_context(closing(Pipes(piped)))
            stores = pipes.writers()
        files: list[Stream | Draft] = []
        for path in paths:
            if path not in stores:
                file = Stream(path) if is_stream(path) else Draft(path)
                files.append(stack.enter_context(closing(file)))
                stores[path] = file.write
        outputs = [Output(stores[path], compression_of(path), level, pool) for path in paths]
        yield outputs
        for output in outputs:
            output.finish()
        for file in files:
            file.finish()
        if piped:
            pipes.finish()
        publish([file for file in files if isinstance(file, Draft)])


@contextmanager
def naming_what_is_lost(paths: Sequence[str]) -> Iterator[None]:
    """A reader may stop when it has seen enough, but a file beside its pipe is then unfinished."""
    try:
        yield
    except BrokenPipeError as error:
        for path in paths:
            if not is_pipe(path, STDOUT) and os.path.realpath(path) != os.devnull:
                cause = f"could not be finished, because the reader of {error.filename} has left"
                raise OSError(errno.ECANCELED, cause, output_name(path)) from error
        raise
