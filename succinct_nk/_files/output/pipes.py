"""Write to pipes on a thread each, so that neither opening nor writing one holds up another."""

import errno
import threading
from collections.abc import Sequence
from contextlib import closing

from succinct_nk._base.atomic import Stream, output_name
from succinct_nk._base.tasks.backlog import AbandonedError, Backlogs

_JOIN_SECONDS = 0.5  # the longest wait for a thread, before checking for errors or giving up


class Pipes:
    """Output pipes, each with a queue of bytes and a thread that copies the queue into the pipe."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths = paths
        self._backlogs = Backlogs(len(paths))
        self._closed_by_reader: list[str] = []
        # Daemons, since nothing can interrupt a thread that waits for a reader.
        self._threads = [
            threading.Thread(target=self._run_thread, args=[number], daemon=True)
            for number in range(len(paths))
        ]
        for thread in self._threads:
            thread.start()

    def write(self, path: str, data: bytes | memoryview) -> None:
        """Queue bytes for the pipe `path`."""
        self._backlogs.put(self._paths.index(path), data)

    def _run_thread(self, number: int) -> None:
        """Serve pipe `number`, and pass any error on to the threads that use the queues."""
        try:
            self._copy_queue_to_pipe(number)
        except Exception as error:
            self._backlogs.fail(error)

    def _copy_queue_to_pipe(self, number: int) -> None:
        """Open pipe `number`, and write its queue into it until the queue ends.

        If the reader closes the pipe, the rest is discarded, so that other pipes can be finished.
        Only when the readers of all pipes have left is the BrokenPipeError raised.
        """
        path = self._paths[number]
        try:
            with closing(Stream(path)) as stream:
                while data := self._backlogs.take(number):
                    stream.write(data)
                stream.finish()
        except BrokenPipeError:
            self._closed_by_reader.append(path)
            if len(self._closed_by_reader) == len(self._paths):
                raise
            while self._backlogs.take(number):  # the other reader may be about to leave too
                pass

    def finish(self) -> None:
        """Wait until all that was queued is written. Raise if a pipe did not get all its bytes."""
        for number in range(len(self._paths)):
            self._backlogs.end(number)
        for thread in self._threads:
            while thread.is_alive():
                self._backlogs.check()
                thread.join(_JOIN_SECONDS)
        self._backlogs.check()
        if self._closed_by_reader:
            cause = "could not be finished, because its reader has left; any other output is whole"
            raise OSError(errno.ECANCELED, cause, output_name(self._closed_by_reader[0]))

    def close(self) -> None:
        """Drop what is still queued, and give the threads a moment to close their pipes.

        So after a failure, a reader that is just opening its pipe still sees the pipe end.
        """
        self._backlogs.fail(AbandonedError())
        for thread in self._threads:
            thread.join(_JOIN_SECONDS)
