"""Compress output: gzip, BGZF and zstd in pieces on several threads, bzip2 and xz as one stream.

The pieces have a fixed size, so the bytes do not depend on how the text arrives. Several tools read
only the first member of a gzip file, and stop there without a word. So its pieces make one member.
BGZF is many members by definition, and zstd's library goes on from frame to frame by itself.
"""

import struct
import zlib
from collections import deque
from collections.abc import Iterator
from typing import Any

from isal import isal_zlib
from zlib_ng import zlib_ng

from succinct_nk._base.compression.libraries import library_for
from succinct_nk._base.tasks.threads import Pool

_ISAL_LEVELS = (
    1,
    2,
)  # ISA-L is several times as fast as zlib-ng, but compresses no better than these
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # after RFC 1952, with no name, time or system
_GZIP_TRAILER = struct.Struct("<II")  # the CRC-32 of the text, and the low bits of its size
_LAST_DEFLATE_BLOCK = b"\x03\0"  # an empty one

# BGZF, after section 4.1 of the SAM specification, is gzip members that state their size.
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_SIZE_BYTES = 2  # after the header: the size of the whole block, less one
_BGZF_TEXT_BYTES = 0xFF00  # the most text in a block
_BGZF_BLOCK_BYTES = 1 << 16
_BGZF_OVERHEAD_BYTES = len(_BGZF_HEADER) + _BGZF_SIZE_BYTES + _GZIP_TRAILER.size

# The levels of each method, and its default.
_LEVELS = {
    "gzip": (range(10), 1),
    "bgzf": (range(10), 1),
    "zstd": (range(1, 23), 3),
    "bzip2": (range(1, 10), 9),
    "xz": (range(10), 6),
}


def new_compressor(method: str, level: int | None, pool: Pool) -> "_Stream | _Pieces":
    """Return what compresses one output. A `level` of None stands for the method's default."""
    levels, default = _LEVELS[method]
    if level is not None and level not in levels:
        raise ValueError(f"the levels of {method} are {levels[0]} to {levels[-1]}, not {level!r}")
    level = default if level is None else int(level)
    if method == "bzip2":
        return _Stream(library_for(method).BZ2Compressor(level))
    if method == "xz":
        return _Stream(library_for(method).LZMACompressor(preset=level))
    return {"gzip": _Gzip, "bgzf": _Bgzf, "zstd": _Zstd}[method](level, pool)


class _Stream:
    """Lets a compressor of the standard library write its own stream."""

    def __init__(self, compressor: Any) -> None:
        self._compressor = compressor

    def feed(self, data: bytes | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the bytes that are ready by now."""
        yield self._compressor.compress(data)

    def finish(self) -> Iterator[bytes]:
        """Yield the rest of the stream."""
        yield self._compressor.flush()


class _Pieces:
    """Cuts a stream of text into pieces, compresses them on a pool, and yields them in order."""

    piece_bytes = 1 << 20  # enough that starting afresh costs little

    def __init__(self, level: int, pool: Pool) -> None:
        self._level = level
        self._pool = pool
        self._held_text = bytearray()  # the start of the next piece
        self._futures: deque[Any] = deque()  # of the pieces that are being compressed, in order

    def _compress(self, piece: bytes) -> Any:
        """Return a piece compressed, even an empty one. This runs on any thread."""
        raise NotImplementedError

    def _joined(self, compressed: Any) -> bytes:
        """Return the file's next bytes, given the next compressed piece."""
        return compressed

    def _end(self) -> bytes:
        """Return the bytes that come after the last piece."""
        return b""

    def feed(self, data: bytes | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the compressed pieces that are ready by now.

        It waits for the oldest piece only when more are under way than the pool has threads. A full
        piece is held until more text follows, so the last is empty only if the whole text is.
        """
        rest = memoryview(data)
        while len(rest) > (lacking := self.piece_bytes - len(self._held_text)):
            piece = b"".join([self._held_text, rest[:lacking]])
            self._held_text.clear()
            rest = rest[lacking:]
            self._futures.append(self._pool.submit(self._compress, piece))
            while self._futures and (
                len(self._futures) > self._pool.threads or self._futures[0].done()
            ):
                yield self._joined(self._futures.popleft().result())
        self._held_text += rest

    def finish(self) -> Iterator[bytes]:
        """Yield the pieces that are under way, and then the held text and the file's end."""
        last_piece = self._compress(bytes(self._held_text))
        for future in self._futures:
            yield self._joined(future.result())
        yield self._joined(last_piece) + self._end()


class _Zstd(_Pieces):
    """Makes a frame of each piece, with the checksum that zstd leaves out by default."""

    piece_bytes = 4 << 20

    def _compress(self, piece: bytes) -> bytes:
        zstd = library_for("zstd")
        parameter = zstd.CompressionParameter
        options = {parameter.checksum_flag: 1, parameter.compression_level: self._level}
        return zstd.compress(piece, options=options)


def _deflate(piece: bytes, level: int, flush_mode: int) -> bytes:
    """Return `piece` as bare deflate blocks, which end as zlib's `flush_mode` says."""
    library: Any = isal_zlib if level in _ISAL_LEVELS else zlib_ng
    compressor = library.compressobj(level, wbits=-zlib.MAX_WBITS)
    return compressor.compress(piece) + compressor.flush(flush_mode)


class _Gzip(_Pieces):
    """Makes one gzip member, of pieces that end on a whole byte."""

    _checksum = 0
    _size = 0

    def _compress(self, piece: bytes) -> tuple[bytes, int, int]:
        return _deflate(piece, self._level, zlib.Z_SYNC_FLUSH), isal_zlib.crc32(piece), len(piece)

    def _joined(self, compressed: tuple[bytes, int, int]) -> bytes:
        blocks, checksum, size = compressed
        is_first = self._size == 0
        self._checksum = isal_zlib.crc32_combine(self._checksum, checksum, size)
        self._size += size
        return _GZIP_HEADER + blocks if is_first else blocks

    def _end(self) -> bytes:
        return _LAST_DEFLATE_BLOCK + _GZIP_TRAILER.pack(self._checksum, self._size & 0xFFFFFFFF)


class _Bgzf(_Pieces):
    """Makes BGZF blocks, and ends with the empty one that marks the file as whole."""

    piece_bytes = 16 * _BGZF_TEXT_BYTES

    def _compress(self, piece: bytes) -> bytes:
        blocks = []
        for start in range(0, len(piece), _BGZF_TEXT_BYTES):
            text = piece[start : start + _BGZF_TEXT_BYTES]
            body = _deflate(text, self._level, zlib.Z_FINISH)
            if len(body) + _BGZF_OVERHEAD_BYTES > _BGZF_BLOCK_BYTES:  # random data can grow
                body = _deflate(text, 0, zlib.Z_FINISH)
            blocks.append(_bgzf_block(text, body))
        return b"".join(blocks)

    def _end(self) -> bytes:
        return _bgzf_block(b"", _LAST_DEFLATE_BLOCK)


def _bgzf_block(text: bytes, body: bytes) -> bytes:
    """Return the BGZF block of `text`, whose deflate blocks are `body`."""
    size_field = (len(body) + _BGZF_OVERHEAD_BYTES - 1).to_bytes(_BGZF_SIZE_BYTES, "little")
    return _BGZF_HEADER + size_field + body + _GZIP_TRAILER.pack(isal_zlib.crc32(text), len(text))
