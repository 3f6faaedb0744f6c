"""Decompress every member of a stream, and refuse whatever is cut short, lost or left over.

A member is a part that is compressed on its own: bzip2 and xz call it a stream, and zstd a frame.
The libraries' file classes will not do: they skip zeros of any length between members, or stop
silently at a damaged one.
"""

import logging
import re
import struct
from collections.abc import Callable, Generator
from functools import partial
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

from succinct_nk._base.compression import libraries
from succinct_nk._base.compression.chunks import (
    ChunkReader,
    Chunks,
    join_small_chunks,
    peek,
    read_chunks,
)
from succinct_nk._errors import InputError, ResourceError

_log = logging.getLogger("succinct_nk")

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9])|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"  # a frame, or a skippable one
)
_MAGIC_BYTES = 6
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_FLAGS_OFFSET = 3
_GZIP_FIXED_BYTES = 10
_GZIP_LENGTH_BYTES = 2  # of the extra field
_GZIP_HAS_EXTRA_FIELD, _GZIP_HAS_NAME, _GZIP_HAS_COMMENT = 4, 8, 16
_GZIP_MAX_TEXT_BYTES = 1 << 17  # that is looked through for the end of a name or a comment
_UP_TO_A_ZERO = re.compile(rb"[^\0]*+\0")
_MAX_LAYERS = 3  # a download is sometimes compressed twice
_HEADER_BYTES = 1 << 12  # enough for a member's header, other than the long ones of gzip
_FIRST_FEED_BYTES = 1 << 16  # for a member whose header does not give its size
_WHOLE_CHUNK_BYTES = 1 << 20
_ZSTD_WINDOW_BITS = 31  # as `zstd --long=31` writes

_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\0(?P<size_minus_one>..)", re.DOTALL)
_RAZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{8}RAZF", re.DOTALL)
_RAZF_BLOCKS_PER_BIN = 1 << 17
_RAZF_COUNT_BYTES = 4
_RAZF_BIN_OFFSET_BYTES = 8
_RAZF_BLOCK_OFFSET_BYTES = 4
_RAZF_SIZES = struct.Struct(">QQ")

_FEW_ZEROS = 16  # too few to have been a member with sequence in it
_TAPE_BLOCK_BYTES = 512
_XZ_PADDING_BYTES = 4


class _Method(NamedTuple):
    """A method of compression, and how to use its library."""

    name: str
    new_decompressor: Callable[[], Any]
    error: type[Exception]  # what a decompressor raises for damaged data

    def refusal(self, cause: str) -> InputError:
        """Return the error to raise for data of this method that is, for example, "truncated"."""
        return InputError(f"the {self.name} data is {cause}")


def _load_method(name: str) -> _Method:
    """Import the library for "gzip", "bzip2", "xz" or "zstd", and return that method."""
    try:
        library = libraries.BY_METHOD[name]()
    except ResourceError as error:
        raise InputError(str(error)) from error  # which gets the file's name
    if name == "gzip":
        new_decompressor = partial(library.IgzipDecompressor, library.DECOMP_GZIP)
        return _Method(name, new_decompressor, library.IsalError)
    if name == "bzip2":
        return _Method(name, library.BZ2Decompressor, OSError)
    if name == "xz":
        return _Method(
            name, partial(library.LZMADecompressor, library.FORMAT_XZ), library.LZMAError
        )
    options = {library.DecompressionParameter.window_log_max.value: _ZSTD_WINDOW_BITS}
    return _Method(name, partial(library.ZstdDecompressor, options=options), library.ZstdError)


def decompress(chunks: Chunks, file: str | None, chunk_bytes: int) -> Chunks:
    """Return the content of a stream, which is decompressed if it starts like compressed data.

    Decompressed chunks have about `chunk_bytes`. Warnings name `file`, and there are none if that
    is None. Errors do not name it.
    """
    for _ in range(_MAX_LAYERS):
        first_bytes, chunks = peek(chunks, _MAGIC_BYTES)
        magic = _MAGIC.match(first_bytes)
        if not magic:
            break
        method = _load_method(str(magic.lastgroup))
        content = _decompress_members(method, ChunkReader(chunks), file, chunk_bytes)
        chunks = join_small_chunks(content, chunk_bytes)
    return chunks


def content_of(start: bytes, rest: BinaryIO, file: str) -> Chunks:
    """Return the content of an open file, decompressed. Warnings name `file`.

    `start` is what has already been read from it, and `rest` the file.
    """
    stored = read_chunks(rest, _WHOLE_CHUNK_BYTES)
    return decompress(chain([start], stored) if start else stored, file, _WHOLE_CHUNK_BYTES)


def _decompress_members(
    method: _Method, stored: ChunkReader, file: str | None, chunk_bytes: int
) -> Chunks:
    """Yield the content of every member in `stored`, and check what lies between and after them."""
    needs_end_block = False  # a BGZF file must end with an empty block
    padding = 0
    while header := stored.ahead(_HEADER_BYTES):
        member_start = stored.position
        bgzf_header = _BGZF_HEADER.match(header)
        if bgzf_header:
            first_feed = int.from_bytes(bgzf_header["size_minus_one"], "little") + 1
        else:
            first_feed = _FIRST_FEED_BYTES + _buffer_gzip_header(stored)
        content_bytes = yield from _decompress_member(method, stored, first_feed, chunk_bytes)
        if _RAZF_HEADER.match(header):
            _skip_razf_index(stored, content_bytes, stored.position - member_start)
        needs_end_block = bool(bgzf_header and content_bytes)
        padding += _skip_padding(method, stored, is_inside_bgzf=needs_end_block)
    if file and needs_end_block:
        _log.warning("%s: the BGZF end-of-file block is missing, so it may be cut short", file)
    if file and padding:
        _log.warning("%s: %d zero bytes were taken as padding, but may be damage", file, padding)


def _buffer_gzip_header(stored: ChunkReader) -> int:
    """Read ahead past the whole header, if a gzip member is at `stored`, and return its size.

    ISA-L can misread a header that it gets in parts. RFC 1952 has the layout.
    """
    start = stored.ahead(_GZIP_FIXED_BYTES + _GZIP_LENGTH_BYTES)
    if len(start) < _GZIP_FIXED_BYTES or start[: len(_GZIP_MAGIC)] != _GZIP_MAGIC:
        return 0
    flags = start[_GZIP_FLAGS_OFFSET]
    size = _GZIP_FIXED_BYTES
    if flags & _GZIP_HAS_EXTRA_FIELD:
        length = start[size : size + _GZIP_LENGTH_BYTES]
        size += _GZIP_LENGTH_BYTES + int.from_bytes(length, "little")
    for has_text in _GZIP_HAS_NAME, _GZIP_HAS_COMMENT:
        if flags & has_text:
            text = _UP_TO_A_ZERO.match(stored.ahead(size + _GZIP_MAX_TEXT_BYTES), size)
            size = text.end() if text else size
    stored.ahead(size + _HEADER_BYTES)
    return size


def _decompress_member(
    method: _Method, stored: ChunkReader, first_feed: int, chunk_bytes: int
) -> Generator[bytes, None, int]:
    """Yield the content of the member at `stored`, move past it, and return the content's size.

    The decompressor gets only `first_feed` bytes at first, because it copies whatever it is given
    beyond the end of the member.
    """
    decompressor = method.new_decompressor()
    content_bytes = 0
    data = stored.ahead()[:first_feed]
    while data:
        fed_bytes = len(data)
        while not decompressor.eof:
            try:
                content = decompressor.decompress(data, chunk_bytes)
            except method.error as error:
                raise method.refusal(f"damaged ({error})") from error
            data = data[:0]  # the decompressor keeps what it has not yet used
            content_bytes += len(content)
            yield content
            if decompressor.needs_input and len(content) < chunk_bytes:
                break
        stored.move(fed_bytes - len(decompressor.unused_data))
        if decompressor.eof:
            return content_bytes
        data = stored.ahead()
    raise method.refusal("truncated")


def _skip_padding(method: _Method, stored: ChunkReader, is_inside_bgzf: bool) -> int:
    """Move past the zeros after a member, and return how many of them deserve a warning.

    Raise InputError if they cannot be padding, and so stand where data has been lost.
    """
    zeros = stored.skip_zeros()
    if is_inside_bgzf:
        is_damage = zeros > 0
    elif zeros < _FEW_ZEROS:
        return 0
    else:
        is_damage = not _may_be_padding(method, stored, zeros)
    if is_damage:
        start = stored.position - zeros
        raise method.refusal(f"damaged: it has {zeros:,} zero bytes from byte {start:,} on")
    return zeros


def _may_be_padding(method: _Method, stored: ChunkReader, zeros: int) -> bool:
    """Return whether the `zeros` zero bytes just before `stored` have the length of padding.

    Tapes and `dd` fill whole blocks, and xz allows words of four. A lost member has any length.
    """
    if method.name == "xz":
        return zeros % _XZ_PADDING_BYTES == 0
    is_at_end = not stored.ahead()
    ends_a_block = stored.position % _TAPE_BLOCK_BYTES == 0
    is_whole_blocks = zeros % _TAPE_BLOCK_BYTES == 0
    return ends_a_block or (is_at_end and is_whole_blocks)


def _skip_razf_index(stored: ChunkReader, content_bytes: int, member_bytes: int) -> None:
    """Move past the index that razip writes after its gzip member, and check the sizes in it.

    The index is a count of blocks, their offsets by bin and by block, and the sizes of the content
    and of the member. People cut it off to please other tools, which leaves a plain gzip member.
    """
    if stored.ahead(len(_GZIP_MAGIC))[: len(_GZIP_MAGIC)] in (b"", _GZIP_MAGIC):
        return
    blocks = int.from_bytes(stored.read(_RAZF_COUNT_BYTES), "big")
    bins = blocks // _RAZF_BLOCKS_PER_BIN + 1
    stored.skip(bins * _RAZF_BIN_OFFSET_BYTES + blocks * _RAZF_BLOCK_OFFSET_BYTES)
    if stored.read(_RAZF_SIZES.size) != _RAZF_SIZES.pack(content_bytes, member_bytes):
        raise InputError("the RAZF data is truncated or damaged: its index does not fit it")
