"""Write results: whole or not at all, compressed as their names say.

`compressing` and `pipes` are imported only when needed, since a typed query must start quickly.
"""

import errno
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from succinct_nk._base.atomic import (
    Draft,
    Stream,
    WholeWriter,
    output_name,
    publish,
    publishing_together,
)
from succinct_nk._base.endings import compression_of
from succinct_nk._base.paths import STDOUT, descriptor_of, is_pipe, is_stream, same_file
from succinct_nk._base.tasks.threads import Pool

__all__ = [
    "STDOUT",
    "Output",
    "WholeWriter",
    "are_same_output",
    "descriptor_leads_to",
    "is_pipe",
    "is_stream",
    "open_output",
    "open_outputs",
    "publishing_together",
    "reporting_unfinished_files",
]

Data = bytes | memoryview


def descriptor_leads_to(descriptor: int, outputs: Iterable[str]) -> bool:
    """Return whether what is written to `descriptor` would land in one of the outputs."""
    return any(
        descriptor_of(output) == descriptor or same_file(output, descriptor, STDOUT)
        for output in outputs
    )


def are_same_output(first: str, second: str) -> bool:
    """Return whether two outputs lead to the same file or pipe, other than the null device."""
    if os.path.realpath(first) == os.path.realpath(second):
        return not _is_null_device(first)
    # Two hard links to one file are separate outputs, since each name is replaced by a new file.
    return (is_stream(first) or is_stream(second)) and same_file(first, second, STDOUT)


def _is_null_device(path: str) -> bool:
    return os.path.realpath(path) == os.devnull


class Output:
    """One open output. It compresses what it is given, if asked to, and hands that to `store`."""

    def __init__(
        self, store: Callable[[Data], None], compression: str | None, level: int | None, pool: Pool
    ) -> None:
        self._store = store
        self._level = level
        self._pool = pool
        self.compress_as(compression)

    def compress_as(self, compression: str | None) -> None:
        """Use this compression, whatever the file's name says. Call it before the first write."""
        self._compressor = None
        if compression:
            from succinct_nk._files.output.compressing import new_compressor

            self._compressor = new_compressor(compression, self._level, self._pool)

    def write(self, data: Data) -> None:
        """Add `data` to the output. A compressor may hold it back until `finish`."""
        if self._compressor:
            for compressed in self._compressor.feed(data):
                self._store(compressed)
        else:
            self._store(data)

    def finish(self) -> None:
        """Store what the compressor still holds. `open_outputs` calls this after the last write."""
        if self._compressor:
            for compressed in self._compressor.finish():
                self._store(compressed)


@contextmanager
def open_output(path: str, pool: Pool | None = None) -> Iterator[Output]:
    """Open one output. A file gets its name only if the block ends without an error."""
    with open_outputs([path], pool) as (output,):
        yield output


@contextmanager
def open_outputs(
    paths: Sequence[str], pool: Pool | None = None, level: int | None = None
) -> Iterator[list[Output]]:
    """Open outputs that belong together, such as those of two mates.

    No file is replaced until all of them are whole. They are compressed as their names say, at
    `level`, on the threads of `pool`.
    """
    pool = pool or Pool()
    pipe_paths = _pipes_that_need_threads(paths)
    with reporting_unfinished_files(paths), ExitStack() as stack:
        store_by_path: dict[str, Callable[[Data], None]] = {}
        if pipe_paths:
            from succinct_nk._files.output.pipes import Pipes

            pipes = stack.enter_context(closing(Pipes(pipe_paths)))
            store_by_path = {path: partial(pipes.write, path) for path in pipe_paths}
        files: list[Stream | Draft] = []
        for path in paths:
            if path not in store_by_path:
                file = Stream(path) if is_stream(path) else Draft(path, stays_cached=False)
                files.append(stack.enter_context(closing(file)))
                store_by_path[path] = file.write
        outputs = [Output(store_by_path[path], compression_of(path), level, pool) for path in paths]

        yield outputs

        for output in outputs:
            output.finish()
        for file in files:
            file.finish()
        if pipe_paths:
            pipes.finish()
        publish([file for file in files if isinstance(file, Draft)])


def _pipes_that_need_threads(paths: Sequence[str]) -> list[str]:
    """Return the outputs that are pipes, and could hold up the job if written from its thread."""
    pipe_paths = [path for path in paths if is_pipe(path, STDOUT)]
    if len(pipe_paths) == 1 and descriptor_of(pipe_paths[0]) is not None:
        return []  # it is open already, and has no other pipe to wait for
    return pipe_paths


@contextmanager
def reporting_unfinished_files(paths: Sequence[str]) -> Iterator[None]:
    """Turn a broken pipe into an error that names the file of `paths` that it leaves unfinished.

    A reader may stop when it has seen enough, as `head` does, and that alone is no failure. So if
    all of `paths` are pipes or the null device, the BrokenPipeError passes unchanged.
    """
    try:
        yield
    except BrokenPipeError as error:
        for path in paths:
            if not is_pipe(path, STDOUT) and not _is_null_device(path):
                cause = f"could not be finished, because the reader of {error.filename} has left"
                raise OSError(errno.ECANCELED, cause, output_name(path)) from error
        raise
