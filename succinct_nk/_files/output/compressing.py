"""Compress text in pieces of a fixed size, on several threads.

So the bytes do not depend on how the text arrives, nor on which thread compresses a piece.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any

from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.output.codecs import CODECS


class Compressor:
    """Cuts a stream of text into pieces, compresses them on a pool, and returns them in order."""

    def __init__(self, method: str, level: int | None, pool: Pool) -> None:
        """`method` is a key of `CODECS`. A `level` of None stands for its default."""
        self._codec = CODECS[method]
        self._pool = pool
        if level is None:
            level = self._codec.default_level
        levels = self._codec.levels
        if level not in levels:
            raise ValueError(
                f"the levels of {method} are {levels[0]} to {levels[-1]}, not {level!r}"
            )
        self._level = int(level)
        self._joiner = self._codec.joiner(self._level)
        self._start = self._joiner.start()  # until it has been yielded
        self._held_text = bytearray()  # the start of the next piece
        self._futures: deque[Any] = deque()  # of the pieces that are being compressed, in order

    def feed(self, data: bytes | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the compressed pieces that are ready by now.

        It waits for the oldest piece only when more are under way than the pool has threads.
        """
        for piece in self._cut_full_pieces(memoryview(data)):
            self._futures.append(self._pool.submit(self._codec.compress, piece, self._level))
            while self._futures and (
                len(self._futures) > self._pool.threads or self._futures[0].done()
            ):
                yield from self._joined(self._futures.popleft().result())

    def _joined(self, compressed: Any) -> Iterator[bytes]:
        """Yield the file's next bytes, given the next compressed piece."""
        if self._start:
            yield self._start
            self._start = b""
        yield self._joiner.add(compressed)

    def _cut_full_pieces(self, data: memoryview) -> Iterator[bytes]:
        """Add `data` to the held text, yield the pieces that it fills, and hold the rest.

        A full piece is held until more text follows it. So the last piece, which `finish`
        compresses, is empty only if the whole text is.
        """
        lacking = self._codec.piece_bytes - len(self._held_text)
        while len(data) > lacking:
            piece = b"".join([self._held_text, data[:lacking]])
            self._held_text.clear()
            data = data[lacking:]
            lacking = self._codec.piece_bytes
            yield piece
        self._held_text += data

    def finish(self) -> Iterator[bytes]:
        """Yield the pieces that are under way, and then the held text and the file's end."""
        last_piece = self._codec.compress(bytes(self._held_text), self._level)
        for future in self._futures:
            yield from self._joined(future.result())
        yield from self._joined(last_piece)
        yield self._joiner.end()
