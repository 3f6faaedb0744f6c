"""Read pipes side by side, on a thread each, since one process may be writing to them all."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from succinct_nk._base.compression.chunks import read_pipe
from succinct_nk._base.paths import STDIN, is_pipe, open_input
from succinct_nk._base.tasks.backlog import AbandonedError, Backlogs
from succinct_nk._files.reading import sources
from succinct_nk._files.reading.sources import Chunks, Source


@contextmanager
def side_by_side(files: Sequence[Source]) -> Iterator[list[Source]]:
    """Give `files` such that reading them in turns cannot block their writer, if they are pipes."""
    if len(files) < 2 or not all(is_pipe(source.path, STDIN) for source in files):
        yield list(files)
        return
    backlogs = Backlogs(len(files))
    try:
        drained = []
        for number, source in enumerate(files):
            # A daemon, since nothing can interrupt a thread that waits for a writer.
            arguments = source.path, backlogs, number
            threading.Thread(target=_drain, args=arguments, daemon=True).start()
            drained.append(source._replace(open=partial(_queued_chunks, backlogs, number)))
        yield drained
    finally:
        backlogs.fail(AbandonedError())


def _queued_chunks(backlogs: Backlogs, number: int) -> Chunks:
    """Return the bytes of pipe `number`, as its thread queues them in `backlogs`."""
    return iter(partial(backlogs.take, number, sources.CHUNK_BYTES), b"")


def _drain(path: str, backlogs: Backlogs, number: int) -> None:
    """Copy the pipe `path` into queue `number` of `backlogs`. An error fails all the queues."""
    try:
        with open_input(path) as file:
            for chunk in read_pipe(file, sources.CHUNK_BYTES, when_idle=backlogs.check):
                backlogs.put(number, chunk)
        backlogs.end(number)
    except Exception as error:
        backlogs.fail(error)
