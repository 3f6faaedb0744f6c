"""Queues of bytes between threads, for pipes whose far ends may be one process.

That process can be blocked on one pipe until the other moves, and we cannot see it. So a full queue
makes its producer wait, as a pipe does, unless everything has stood still while another queue is
starved: it is empty, and its consumer is waiting. The full queue then overflows into a temporary
file, until its own consumer takes from it again.
"""

import threading
import time
from collections import deque
from typing import NamedTuple

from succinct_nk._base.temporary import NamelessFile

MEMORY_BYTES = 16 << 20  # for each queue
PATIENCE_SECONDS = 0.5  # a pipe that is merely slow should not send the other to disk
_PIECE_BYTES = 1 << 18


class AbandonedError(Exception):
    """The other side of the queues has stopped."""


class _PieceInFile(NamedTuple):
    """Where a piece lies in its queue's temporary file."""

    offset: int
    size: int


class _Queue:
    """The bytes that wait for one pipe: in memory up to MEMORY_BYTES, and then in a file."""

    def __init__(self) -> None:
        self.pieces: deque[bytes | _PieceInFile] = deque()
        self.size = 0  # the bytes of all the pieces
        self.size_in_file = 0
        self.has_ended = False  # the producer will put no more
        self.is_starved = False  # it is empty, and the consumer is waiting
        self.may_overflow = False  # into the file, because waiting seems to be a deadlock
        self.file: NamelessFile | None = None

    def append(self, piece: memoryview) -> None:
        if self.size < MEMORY_BYTES:
            self.pieces.append(bytes(piece))
        else:
            self.pieces.append(self._write_to_file(piece))
        self.size += len(piece)

    def _write_to_file(self, piece: memoryview) -> _PieceInFile:
        """Append `piece` to the temporary file, which it may create, and return where it is."""
        self.file = self.file or NamelessFile(None, "what one pipe is ahead of the other")
        offset = self.file.append(piece)
        self.size_in_file += len(piece)
        return _PieceInFile(offset, len(piece))

    def pop(self) -> bytes:
        """Remove the oldest piece, and return its bytes."""
        piece = self.pieces.popleft()
        if isinstance(piece, _PieceInFile):
            assert self.file
            piece = self.file.read(piece.offset, piece.size)
            self.size_in_file -= len(piece)
            if not self.size_in_file:
                self.delete_file()
        self.size -= len(piece)
        return piece

    def delete_file(self) -> None:
        if self.file:
            self.file.close()
        self.file = None


class Backlogs:
    """A queue for each pipe, known by its number. Each has one producer and one consumer."""

    def __init__(self, count: int) -> None:
        self._queues = [_Queue() for _ in range(count)]
        self._changed = threading.Condition()
        self._last_take_time = time.monotonic()
        self._error: BaseException | None = None

    def put(self, number: int, data: bytes | memoryview) -> None:
        """Append `data` to queue `number`, waiting whenever the queue is full."""
        queue = self._queues[number]
        view = memoryview(data)
        for start in range(0, len(view), _PIECE_BYTES):
            with self._changed:
                while not self._error and not self._accepts_more(queue):
                    self._changed.wait(PATIENCE_SECONDS / 4)
                self.check()
                queue.append(view[start : start + _PIECE_BYTES])
                queue.is_starved = False
                self._changed.notify_all()

    def _accepts_more(self, queue: _Queue) -> bool:
        """Return whether `queue` may take another piece, in memory or by overflowing to its file.

        It starts to overflow if a queue is starved and no consumer has called `take` for a while.
        """
        if queue.size < MEMORY_BYTES:
            return True
        if not any(other.is_starved for other in self._queues):
            return False
        if time.monotonic() - self._last_take_time > PATIENCE_SECONDS:
            queue.may_overflow = True
        return queue.may_overflow

    def end(self, number: int) -> None:
        """Tell the consumer of queue `number` that nothing more will be put in it."""
        with self._changed:
            self._queues[number].has_ended = True
            self._changed.notify_all()

    def take(self, number: int, target_size: int = 1) -> bytes:
        """Remove and return the oldest pieces of queue `number`, up to about `target_size` bytes.

        It waits until there is at least one piece, and returns no bytes once the queue has ended.
        """
        queue = self._queues[number]
        with self._changed:
            self._last_take_time = time.monotonic()
            if not queue.size:
                queue.is_starved = True
                self._changed.notify_all()
                self._changed.wait_for(lambda: queue.size or queue.has_ended or self._error)
            self.check()
            pieces = []
            size_to_leave = max(queue.size - target_size, 0)
            while queue.size > size_to_leave:
                pieces.append(queue.pop())
            queue.is_starved = False
            queue.may_overflow = False
            self._changed.notify_all()
        return b"".join(pieces)

    def fail(self, error: BaseException) -> None:
        """Empty the queues, and make every `put` and `take` raise the first error given here."""
        with self._changed:
            self._error = self._error or error
            for queue in self._queues:
                queue.pieces.clear()
                queue.delete_file()
            self._changed.notify_all()

    def check(self) -> None:
        """Raise the error that was given to `fail`, if any."""
        if self._error:
            raise self._error
