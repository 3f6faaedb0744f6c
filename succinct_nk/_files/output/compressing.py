"""Compress in pieces of a fixed size, each a whole gzip member, zstd frame or the like.

So the bytes do not depend on how the text arrives, nor on which thread compresses a piece. In every
format each piece has a checksum.
"""

import zlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from succinct_nk._base.compression import libraries
from succinct_nk._base.tasks.threads import Pool

# ISA-L is several times as fast as zlib, but compresses no better than these levels.
_ISAL_LEVELS = 1, 2
_GZIP_WBITS = 16 + zlib.MAX_WBITS  # asks zlib for a gzip header and checksum
_GZIP_HEADER_BYTES = 10

# Section 4.1 of the SAM specification: gzip members of at most 64 KiB that state their size.
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_SIZE_BYTES = 2  # after the header: the size of the whole block, less one
_BGZF_END = _BGZF_HEADER + b"\x1b\0\x03\0" + bytes(8)  # an empty block marks the end of the file
_BGZF_TEXT_BYTES = 0xFF00  # the most text in a block
_BGZF_BLOCK_BYTES = 1 << 16
_BGZF_MAX_BODY_BYTES = _BGZF_BLOCK_BYTES - len(_BGZF_HEADER) - _BGZF_SIZE_BYTES


class Codec(NamedTuple):
    """One compressed format: how to write a piece in it, and the levels that it takes."""

    compress: Callable[[bytes, int], bytes]  # takes a piece, even an empty one, and a level
    levels: range
    default_level: int
    piece_bytes: int  # enough that starting afresh costs little
    end_marker: bytes = b""  # follows the last piece


def _compress_gzip(piece: bytes, level: int) -> bytes:
    """Return `piece` as one gzip member."""
    if level not in _ISAL_LEVELS:
        return zlib.compress(piece, level, wbits=_GZIP_WBITS)
    isal = libraries.isal()
    return isal.compress(piece, level, isal.COMP_GZIP)


def _compress_bgzf(piece: bytes, level: int) -> bytes:
    """Return `piece` as a series of BGZF blocks."""
    starts = range(0, len(piece), _BGZF_TEXT_BYTES)
    return b"".join(_bgzf_block(piece[start : start + _BGZF_TEXT_BYTES], level) for start in starts)


def _bgzf_block(text: bytes, level: int) -> bytes:
    """Return `text` as one BGZF block: a gzip member whose header is replaced by that of BGZF."""
    body = _compress_gzip(text, level)[_GZIP_HEADER_BYTES:]
    if len(body) > _BGZF_MAX_BODY_BYTES:  # random data can grow, so store it uncompressed
        body = _compress_gzip(text, level=0)[_GZIP_HEADER_BYTES:]
    block_bytes = len(_BGZF_HEADER) + _BGZF_SIZE_BYTES + len(body)
    return _BGZF_HEADER + (block_bytes - 1).to_bytes(_BGZF_SIZE_BYTES, "little") + body


def _compress_zstd(piece: bytes, level: int) -> bytes:
    """Return `piece` as one zstd frame, with the checksum that zstd leaves out by default."""
    zstd = libraries.zstd()
    parameter = zstd.CompressionParameter
    options = {parameter.checksum_flag: 1, parameter.compression_level: level}
    return zstd.compress(piece, options=options)


def _compress_bzip2(piece: bytes, level: int) -> bytes:
    """Return `piece` as one bzip2 stream."""
    import bz2

    return bz2.compress(piece, level)


def _compress_xz(piece: bytes, level: int) -> bytes:
    """Return `piece` as one xz stream."""
    import lzma

    return lzma.compress(piece, preset=level)


CODECS = {
    "gzip": Codec(_compress_gzip, levels=range(10), default_level=1, piece_bytes=1 << 20),
    "bgzf": Codec(
        _compress_bgzf,
        levels=range(10),
        default_level=1,
        piece_bytes=16 * _BGZF_TEXT_BYTES,
        end_marker=_BGZF_END,
    ),
    "zstd": Codec(_compress_zstd, levels=range(1, 23), default_level=3, piece_bytes=4 << 20),
    # A piece is four of bzip2's blocks.
    "bzip2": Codec(_compress_bzip2, levels=range(1, 10), default_level=9, piece_bytes=4 * 890_000),
    # A piece is three times xz's dictionary, as `xz --threads` cuts its input.
    "xz": Codec(_compress_xz, levels=range(10), default_level=6, piece_bytes=24 << 20),
}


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
                yield self._futures.popleft().result()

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
        """Yield the pieces that are under way, and then the held text with the end marker."""
        last_piece = self._codec.compress(bytes(self._held_text), self._level)
        yield from (future.result() for future in self._futures)
        yield last_piece + self._codec.end_marker
