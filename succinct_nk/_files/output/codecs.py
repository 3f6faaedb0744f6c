"""The compressed formats of output: how to compress one piece, and how to join the pieces.

Several tools read only the first member of a gzip file, or the first stream of bzip2 or xz, and
stop there without a word. So the pieces of those formats are joined into one. BGZF is many members
by definition, and zstd's library goes on from one frame to the next by itself.
"""

import struct
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

from succinct_nk._base.compression import libraries


class Joiner:
    """Makes one file of compressed pieces. This one just puts them one after another."""

    def __init__(self, level: int) -> None:
        self.level = level

    def start(self) -> bytes:
        """Return the bytes that come before the first piece."""
        return b""

    def add(self, compressed: Any) -> bytes:
        """Return the next bytes of the file, given what the codec has made of the next piece."""
        return compressed

    def end(self) -> bytes:
        """Return the bytes that come after the last piece."""
        return b""


class Codec(NamedTuple):
    """One compressed format: how to write a piece in it, and the levels that it takes."""

    compress: Callable[[bytes, int], Any]  # takes a piece, even an empty one, and a level
    joiner: type[Joiner]
    levels: range
    default_level: int
    piece_bytes: int  # enough that starting afresh costs little


# gzip, after RFC 1952.

_ISAL_LEVELS = 1, 2  # ISA-L is several times as fast as zlib, but compresses no better than these
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # with no name, time or system
_GZIP_TRAILER = struct.Struct("<II")  # the CRC-32 of the text, and the low bits of its size
_LAST_DEFLATE_BLOCK = b"\x03\0"  # an empty one


class _Deflated(NamedTuple):
    """A piece as deflate blocks that end on a whole byte, and that more can follow."""

    blocks: bytes
    checksum: int  # of the piece
    size: int


def _deflate(piece: bytes, level: int, flush_mode: int) -> bytes:
    """Return `piece` as bare deflate blocks, which end as zlib's `flush_mode` says."""
    library = libraries.isal_zlib() if level in _ISAL_LEVELS else zlib
    compressor = library.compressobj(level, wbits=-zlib.MAX_WBITS)
    return compressor.compress(piece) + compressor.flush(flush_mode)


def _compress_gzip(piece: bytes, level: int) -> _Deflated:
    """Return `piece` as a part of a gzip member."""
    blocks = _deflate(piece, level, zlib.Z_SYNC_FLUSH)
    return _Deflated(blocks, libraries.isal_zlib().crc32(piece), len(piece))


class _GzipJoiner(Joiner):
    """Makes one gzip member."""

    _checksum = 0
    _size = 0

    def start(self) -> bytes:
        return _GZIP_HEADER

    def add(self, compressed: _Deflated) -> bytes:
        blocks, checksum, size = compressed
        self._checksum = libraries.isal_zlib().crc32_combine(self._checksum, checksum, size)
        self._size += size
        return blocks

    def end(self) -> bytes:
        return _LAST_DEFLATE_BLOCK + _GZIP_TRAILER.pack(self._checksum, self._size & 0xFFFFFFFF)


# BGZF, after section 4.1 of the SAM specification: gzip members that state their size.

_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_SIZE_BYTES = 2  # after the header: the size of the whole block, less one
_BGZF_TEXT_BYTES = 0xFF00  # the most text in a block
_BGZF_BLOCK_BYTES = 1 << 16
_BGZF_OVERHEAD_BYTES = len(_BGZF_HEADER) + _BGZF_SIZE_BYTES + _GZIP_TRAILER.size


def _compress_bgzf(piece: bytes, level: int) -> bytes:
    """Return `piece` as a series of BGZF blocks."""
    blocks = []
    for start in range(0, len(piece), _BGZF_TEXT_BYTES):
        text = piece[start : start + _BGZF_TEXT_BYTES]
        body = _deflate(text, level, zlib.Z_FINISH)
        if len(body) + _BGZF_OVERHEAD_BYTES > _BGZF_BLOCK_BYTES:  # random data can grow
            body = _deflate(text, 0, zlib.Z_FINISH)
        blocks.append(_bgzf_block(text, body))
    return b"".join(blocks)


def _bgzf_block(text: bytes, body: bytes) -> bytes:
    """Return the BGZF block of `text`, whose deflate blocks are `body`."""
    size_field = (len(body) + _BGZF_OVERHEAD_BYTES - 1).to_bytes(_BGZF_SIZE_BYTES, "little")
    trailer = _GZIP_TRAILER.pack(libraries.isal_zlib().crc32(text), len(text))
    return _BGZF_HEADER + size_field + body + trailer


class _BgzfJoiner(Joiner):
    """Ends the file with the empty block that marks it as whole."""

    def end(self) -> bytes:
        return _bgzf_block(b"", _LAST_DEFLATE_BLOCK)


# zstd


def _compress_zstd(piece: bytes, level: int) -> bytes:
    """Return `piece` as one zstd frame, with the checksum that zstd leaves out by default."""
    zstd = libraries.zstd()
    parameter = zstd.CompressionParameter
    options = {parameter.checksum_flag: 1, parameter.compression_level: level}
    return zstd.compress(piece, options=options)


# bzip2. A stream is a header, blocks of any number of bits, an end mark, a checksum and padding.

_BZIP2_HEADER_BYTES = 4
_BZIP2_END_MARK = 0x177245385090
_BZIP2_END_MARK_BITS = 48
_BZIP2_CHECKSUM_BITS = 32
_BZIP2_CHECKSUM_MASK = (1 << _BZIP2_CHECKSUM_BITS) - 1
# A block holds 100,000 bytes a level, after a first step that can lengthen a text by a quarter.
_BZIP2_TEXT_BYTES_PER_LEVEL = 79_000


def _compress_bzip2(piece: bytes, level: int) -> list[bytes]:
    """Return `piece` as bzip2 streams of one block each."""
    step = _BZIP2_TEXT_BYTES_PER_LEVEL * level
    texts = (piece[start : start + step] for start in range(0, len(piece), step))
    return [libraries.bz2().compress(text, level) for text in texts]


class _Bzip2Joiner(Joiner):
    """Makes one bzip2 stream of the blocks of many."""

    _checksum = 0
    _held = 0  # the last bits so far, which do not fill a byte
    _held_bits = 0

    def start(self) -> bytes:
        return b"BZh%d" % self.level

    def add(self, compressed: list[bytes]) -> bytes:
        return b"".join(map(self._add_block_of, compressed))

    def _add_block_of(self, stream: bytes) -> bytes:
        """Take in the one block of `stream`, and return the bytes that are whole by now."""
        bits = int.from_bytes(stream[_BZIP2_HEADER_BYTES:], "big")
        end_bits = _BZIP2_END_MARK_BITS + _BZIP2_CHECKSUM_BITS
        mark_mask = (1 << _BZIP2_END_MARK_BITS) - 1
        padding = next(
            padding
            for padding in range(8)
            if ((bits >> (padding + _BZIP2_CHECKSUM_BITS)) & mark_mask) == _BZIP2_END_MARK
        )
        rotated = (self._checksum << 1) | (self._checksum >> (_BZIP2_CHECKSUM_BITS - 1))
        self._checksum = (rotated ^ (bits >> padding)) & _BZIP2_CHECKSUM_MASK
        block_bits = 8 * (len(stream) - _BZIP2_HEADER_BYTES) - end_bits - padding
        return self._add_bits(bits >> (end_bits + padding), block_bits)

    def _add_bits(self, bits: int, count: int) -> bytes:
        """Append `count` bits, the highest first, and return the bytes that are whole by now."""
        joined = (self._held << count) | bits
        whole_bytes, self._held_bits = divmod(self._held_bits + count, 8)
        self._held = joined & ((1 << self._held_bits) - 1)
        return (joined >> self._held_bits).to_bytes(whole_bytes, "big")

    def end(self) -> bytes:
        mark = self._add_bits(_BZIP2_END_MARK, _BZIP2_END_MARK_BITS)
        checksum = self._add_bits(self._checksum, _BZIP2_CHECKSUM_BITS)
        return mark + checksum + self._add_bits(0, -self._held_bits % 8)


# xz, after "The .xz File Format". A stream is a header, blocks, an index of those, and a footer.

_XZ_FLAGS = b"\0\x04"  # each block has a CRC-64
_XZ_HEADER_BYTES = 12
_XZ_FOOTER = struct.Struct("<II2s2s")  # its CRC-32, the index's size in words less one, flags, YZ
_XZ_WORD_BYTES = 4
_XZ_MORE_BYTES = 0x80  # in a number of seven bits a byte


def _compress_xz(piece: bytes, level: int) -> bytes:
    """Return `piece` as an xz stream of one block, or of none if it is empty."""
    lzma = libraries.lzma()
    return lzma.compress(piece, check=lzma.CHECK_CRC64, preset=level)


def _crc32(data: bytes) -> bytes:
    """Return the CRC-32 of `data` as xz stores it."""
    return zlib.crc32(data).to_bytes(_XZ_WORD_BYTES, "little")


def _xz_number(number: int) -> bytes:
    """Return `number` in bytes of seven bits each, the lowest first."""
    higher, lowest = divmod(number, _XZ_MORE_BYTES)
    return bytes([lowest | _XZ_MORE_BYTES]) + _xz_number(higher) if higher else bytes([lowest])


class _XzJoiner(Joiner):
    """Makes one xz stream of the blocks of many."""

    _blocks = 0
    _index_records = b""

    def start(self) -> bytes:
        return b"\xfd7zXZ\0" + _XZ_FLAGS + _crc32(_XZ_FLAGS)

    def add(self, compressed: bytes) -> bytes:
        _, index_words, _, _ = _XZ_FOOTER.unpack(compressed[-_XZ_FOOTER.size :])
        index_start = len(compressed) - _XZ_FOOTER.size - _XZ_WORD_BYTES * (index_words + 1)
        index = compressed[index_start : -_XZ_FOOTER.size - _XZ_WORD_BYTES]  # without its CRC
        # It has a zero, the number of blocks, two sizes for each, and zeros. No size ends in zero.
        self._blocks += index[1]
        self._index_records += index[2:].rstrip(b"\0")
        return compressed[_XZ_HEADER_BYTES:index_start]

    def end(self) -> bytes:
        index = b"\0" + _xz_number(self._blocks) + self._index_records
        index += bytes(-len(index) % _XZ_WORD_BYTES)
        fields = (len(index) // _XZ_WORD_BYTES).to_bytes(_XZ_WORD_BYTES, "little") + _XZ_FLAGS
        return index + _crc32(index) + _crc32(fields) + fields + b"YZ"


CODECS = {
    "gzip": Codec(_compress_gzip, _GzipJoiner, range(10), default_level=1, piece_bytes=1 << 20),
    "bgzf": Codec(
        _compress_bgzf, _BgzfJoiner, range(10), default_level=1, piece_bytes=16 * _BGZF_TEXT_BYTES
    ),
    "zstd": Codec(_compress_zstd, Joiner, range(1, 23), default_level=3, piece_bytes=4 << 20),
    "bzip2": Codec(
        _compress_bzip2,
        _Bzip2Joiner,
        range(1, 10),
        default_level=9,
        piece_bytes=4 * 9 * _BZIP2_TEXT_BYTES_PER_LEVEL,  # four of the largest blocks
    ),
    # A piece is three times xz's dictionary, as `xz --threads` cuts its input.
    "xz": Codec(_compress_xz, _XzJoiner, range(10), default_level=6, piece_bytes=24 << 20),
}
