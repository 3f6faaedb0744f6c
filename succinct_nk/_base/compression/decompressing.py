"""Decompress every member of a stream, and refuse whatever is cut short, lost or left over.

A member is a part that is compressed on its own: bzip2 and xz call it a stream, and zstd a frame.
The libraries' file classes will not do: they skip zeros of any length between members, or stop
silently at a damaged one.
"""

import re
import struct
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

from succinct_nk._base.compression.chunks import (
    NO_LIMIT,
    ChunkReader,
    Chunks,
    join_small_chunks,
    peek,
)
from succinct_nk._base.compression.libraries import library_for
from succinct_nk._errors import InputError, ResourceError

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9])|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"  # a frame, or a skippable one
)
_MAGIC_BYTES = 6
_GZIP_MAGIC = b"\x1f\x8b"
_MAX_LAYERS = 2  # a download is sometimes compressed twice
_HEADER_BYTES = 1 << 12  # enough for a member's header, other than the long ones of gzip
_MAY_HAVE_LONG_HEADER = re.compile(rb"\x1f\x8b\x08[^\0]")  # by its flags, after RFC 1952
_LONG_HEADER_BYTES = 1 << 18  # ISA-L can misread a header that it gets in parts
_FIRST_FEED_BYTES = 1 << 16  # for a member whose header does not give its size
_ZSTD_WINDOW_BITS = 31  # as `zstd --long=31` writes
_WANTS_MEMORY = re.compile(
    "(?i)memory"
)  # in the errors of xz and zstd, for a window that is too large

_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\0(?P<size_minus_one>..)", re.DOTALL)
_RAZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{8}RAZF", re.DOTALL)
_RAZF_BLOCKS_PER_BIN = 1 << 17
_RAZF_COUNT_BYTES = 4
_RAZF_BIN_OFFSET_BYTES = 8
_RAZF_BLOCK_OFFSET_BYTES = 4
_RAZF_SIZES = struct.Struct(">QQ")

_FEW_ZEROS = 16  # too few to have been a member with sequence in it


class ZerosAtEndError(InputError):
    """Zeros follow the last member. They are harmless only if the content shows itself whole."""


class _Method(NamedTuple):
    """A method of compression, and how to use its library."""

    name: str
    new_decompressor: Callable[[], Any]
    error: type[Exception]  # what a decompressor raises for damaged data

    def refusal(self, cause: str) -> InputError:
        """Return the error to raise for data of this method that is, for example, "truncated"."""
        return InputError(f"the {self.name} data is {cause}")


def _load_method(name: str, most_window: int) -> _Method:
    """Import the library for "gzip", "bzip2", "xz" or "zstd", and return that method."""
    try:
        library = library_for(name)
    except ResourceError as error:
        raise InputError(str(error)) from error  # which gets the file's name
    if name == "gzip":
        from isal.igzip_lib import DECOMP_GZIP, IgzipDecompressor

        return _Method(name, partial(IgzipDecompressor, DECOMP_GZIP), library.error)
    if name == "bzip2":
        return _Method(name, library.BZ2Decompressor, OSError)
    if name == "xz":
        new_decompressor = partial(library.LZMADecompressor, library.FORMAT_XZ, most_window)
        return _Method(name, new_decompressor, library.LZMAError)
    window_bits = min(most_window.bit_length() - 1, _ZSTD_WINDOW_BITS)
    options = {library.DecompressionParameter.window_log_max.value: window_bits}
    return _Method(name, partial(library.ZstdDecompressor, options=options), library.ZstdError)


def decompress(chunks: Chunks, chunk_bytes: int, most_window: int = NO_LIMIT) -> Chunks:
    """Return the content of a stream, which is decompressed if it starts like compressed data.

    Decompressed chunks have about `chunk_bytes`. Data whose decompressor would need more memory
    than `most_window` is refused. Errors do not name the file.
    """
    for _ in range(_MAX_LAYERS):
        first_bytes, chunks = peek(chunks, _MAGIC_BYTES)
        if magic := _MAGIC.match(first_bytes):
            method = _load_method(str(magic.lastgroup), most_window)
            chunks = _decompress_members(method, ChunkReader(chunks), chunk_bytes)
    return chunks


def _decompress_members(method: _Method, stored: ChunkReader, chunk_bytes: int) -> Chunks:
    """Yield the content of every member in `stored`, and then raise if zeros follow the last."""
    yield from join_small_chunks(_each_member(method, stored, chunk_bytes), chunk_bytes)
    if stored.ahead():
        start = stored.position
        stored.skip_zeros(NO_LIMIT)
        cause = f"the {method.name} data has zeros from byte {start:,} on, as a crash leaves them"
        if stored.ahead():
            raise InputError(cause)
        raise ZerosAtEndError(
            f"{cause}: if they are only padding, cut them off with `head -c {start}`"
        )


def _each_member(method: _Method, stored: ChunkReader, chunk_bytes: int) -> Chunks:
    """Yield the content of the members in `stored`, up to its end or to a stretch of zeros."""
    needs_end_block = False  # a BGZF file must end with an empty block
    while (header := stored.ahead(_HEADER_BYTES)) and header[:_FEW_ZEROS] != bytes(_FEW_ZEROS):
        if stored.skip_zeros(_FEW_ZEROS):
            continue
        member_start = stored.position
        bgzf_header = _BGZF_HEADER.match(header)
        if bgzf_header:
            first_feed = int.from_bytes(bgzf_header["size_minus_one"], "little") + 1
        elif _MAY_HAVE_LONG_HEADER.match(header):
            first_feed = _LONG_HEADER_BYTES
            stored.ahead(first_feed)
        else:
            first_feed = _FIRST_FEED_BYTES
        content_bytes = yield from _decompress_member(method, stored, first_feed, chunk_bytes)
        if _RAZF_HEADER.match(header):
            _skip_razf_index(stored, content_bytes, stored.position - member_start)
        needs_end_block = bool(bgzf_header and content_bytes)
    if needs_end_block:
        raise InputError(
            f"the BGZF data is truncated: it stops at byte {stored.position:,} without its end "
            "block. To read what is there, pipe it through `gzip -dc`"
        )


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
                if _WANTS_MEMORY.search(str(error)):
                    cause = f"too large for the memory: give more, or decompress it first ({error})"
                    raise method.refusal(cause) from error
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
