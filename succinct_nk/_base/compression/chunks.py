"""Handle a stream of bytes as an iterator of chunks, none of which is empty."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from succinct_nk._base.waiting import is_ready
from succinct_nk._errors import InputError

Chunks = Iterator[bytes]

NO_LIMIT = 1 << 62

_PATIENCE_SECONDS = 0.2


def read_chunks(file: IO[bytes], size: int) -> Chunks:
    """Return the rest of `file` in chunks of about `size` bytes."""
    if file.seekable():
        return iter(partial(file.read, size), b"")
    return join_small_chunks(read_pipe(file, size), size)


def read_pipe(pipe: Any, size: int, when_idle: Callable[[], None] = lambda: None) -> Chunks:
    """Yield the bytes of a buffered `pipe` as they come, and call `when_idle` while none do.

    It never waits within a read. There a signal that came just before would go unanswered, and
    Python could not exit.
    """
    while True:
        while not is_ready(pipe, seconds=_PATIENCE_SECONDS):
            when_idle()
        if not (chunk := pipe.read1(size)):
            return
        yield chunk


def peek(chunks: Chunks, size: int) -> tuple[bytes, Chunks]:
    """Return the first bytes of a stream, and the whole stream again, to use in place of `chunks`.

    The first bytes are at least `size` many, unless the stream is shorter.
    """
    taken = []
    for chunk in chunks:
        taken.append(chunk)
        size -= len(chunk)
        if size <= 0:
            break
    return b"".join(taken), chain(taken, chunks)


def join_small_chunks(chunks: Iterable[bytes | memoryview], target_size: int) -> Chunks:
    """Yield the same bytes, with small chunks joined until they have `target_size` bytes.

    A chunk of more than half that size is not appended to earlier ones, to save copying it.
    """
    pending: list[bytes | memoryview] = []
    pending_size = 0
    for chunk in chunks:
        is_large = 2 * len(chunk) > target_size
        if pending_size and is_large:
            yield b"".join(pending)
            pending = []
            pending_size = 0
        pending.append(chunk)
        pending_size += len(chunk)
        if pending_size >= target_size:
            yield b"".join(pending)
            pending = []
            pending_size = 0
    if pending_size:
        yield b"".join(pending)


def check_held_bytes(size: int, most_bytes: int) -> None:
    """Raise if a part of a file that must be held whole has more than `most_bytes`."""
    if size > most_bytes:
        raise InputError(
            f"a record or a header claims {size >> 20:,} MiB, and the memory allows "
            f"{most_bytes >> 20:,}: if the file is not damaged, give more --memory"
        )


class ChunkReader:
    """A reader of a stream that can look ahead. Reading past the end gives what there is."""

    def __init__(self, chunks: Chunks, most_bytes: int = NO_LIMIT) -> None:
        """Looking further ahead than `most_bytes` will raise InputError."""
        self._chunks = chunks
        self.most_bytes = most_bytes
        self._chunk = memoryview(b"")
        self._offset = 0  # of the next byte in the chunk
        self.position = 0  # of the next byte in the stream

    def ahead(self, min_size: int = 1) -> memoryview:
        """Return all the next bytes that are buffered, without moving past them.

        They are at least `min_size` many, unless the stream ends first.
        """
        check_held_bytes(min_size, self.most_bytes)
        buffered = len(self._chunk) - self._offset
        missing = min_size - buffered
        more = []
        while missing > 0 and (chunk := next(self._chunks, b"")):
            more.append(chunk)
            missing -= len(chunk)
        if more:
            self._chunk = memoryview(b"".join([self._chunk[self._offset :], *more]))
            self._offset = 0
        return self._chunk[self._offset :]

    def require(self, size: int, what: str) -> memoryview:
        """Return what `ahead` does, but raise if the stream, which is `what`, ends too soon."""
        if len(data := self.ahead(size)) < size:
            end = self.position + len(data)
            raise InputError(f"{what} is truncated: it breaks off after {end:,} bytes")
        return data

    def move(self, size: int) -> None:
        """Move past `size` bytes, which must be no more than `ahead` has just returned."""
        self._offset += size
        self.position += size

    def read(self, size: int) -> bytes:
        """Return the next `size` bytes, or all that are left if they are fewer, and move on."""
        data = bytes(self.ahead(size)[:size])
        self.move(len(data))
        return data

    def skip(self, size: int) -> None:
        """Move past `size` bytes, or to the end of the stream, without holding them all at once."""
        while size and (step := min(size, len(self.ahead()))):
            self.move(step)
            size -= step

    def skip_zeros(self, enough: int) -> int:
        """Move past the next zeros, or at least `enough` of them, and return how many."""
        start = self.position
        while self.position - start < enough and (data := self.ahead()) and not data[0]:
            after_zeros = bytes(data).lstrip(b"\0")
            self.move(len(data) - len(after_zeros))
        return self.position - start
