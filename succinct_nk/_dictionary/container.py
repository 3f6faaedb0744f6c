"""A file of named arrays of words, mapped into memory and checked block by block.

It knows nothing of k-mers. `docs/format.md` gives the layout.
"""

import errno
import io
import mmap
import os
import stat
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.limits import free_memory
from succinct_nk._base.mapping import map_for_reading
from succinct_nk._base.native import Words
from succinct_nk._base.paths import open_input
from succinct_nk._errors import IndexFileError, InputError

MAGIC = b"\x89NKI\r\n\x1a\n"  # its line ends expose a transfer in text mode
FORMAT_VERSION = 3  # the newest
BLOCK_BYTES = 1 << 16  # of data, under one checksum

# The header is a preamble, a table of the sections, each block's checksum, and its own checksum.
_BAD_HEADER = "the index is damaged: its header fails its check"
_PREAMBLE = struct.Struct("<8sIIQQ")  # magic, version, sections, where the data starts, file size
_NAME_BYTES = 48
_TABLE_ENTRY = struct.Struct(f"<{_NAME_BYTES}sQQ")  # a section's name, offset and size
_CHECKSUM = struct.Struct("<I")
_ALIGNMENT = 64  # of the data, and of each section in it
_WORD_BYTES = 8
_RESIDENT_BYTES = 32 << 20  # the most that writing keeps in memory of a section that is mapped

Sections = Mapping[str, Words]


def _aligned(size: int) -> int:
    """Return `size` rounded up to a multiple of the alignment."""
    return size + (-size) % _ALIGNMENT


def _count_blocks(data_bytes: int) -> int:
    """Return the number of blocks in that much data. The last may be short."""
    return (data_bytes + BLOCK_BYTES - 1) // BLOCK_BYTES


def _header_and_data_bytes(sections: Sections) -> tuple[int, int]:
    """Return the sizes, with padding, of the header and of the data of a file of `sections`."""
    data_bytes = sum(_aligned(words.nbytes) for words in sections.values())
    return _header_bytes(len(sections), data_bytes), data_bytes


def _header_bytes(section_count: int, data_bytes: int) -> int:
    """Return the size, with padding, of the header for so many sections and so much data."""
    table_bytes = section_count * _TABLE_ENTRY.size
    checksums = _count_blocks(data_bytes) + 1  # one more for the header
    return _aligned(_PREAMBLE.size + table_bytes + checksums * _CHECKSUM.size)


def file_size(sections: Sections) -> int:
    """Return the size in bytes of the file that would hold `sections`."""
    return sum(_header_and_data_bytes(sections))


def file_pieces(sections: Sections, version: int = 1) -> Iterator[bytes | memoryview]:
    """Yield in pieces the bytes of a file that holds `sections`, and states this format version."""
    yield _header(sections, version)
    yield from _data_pieces(sections)


def _header(sections: Sections, version: int) -> bytes:
    """Return all that comes before the data in a file of `sections`."""
    data_start, data_bytes = _header_and_data_bytes(sections)
    header = _PREAMBLE.pack(MAGIC, version, len(sections), data_start, data_start + data_bytes)
    offset = data_start
    for name, words in sections.items():
        assert len(name) <= _NAME_BYTES, name
        header += _TABLE_ENTRY.pack(name.encode(), offset, words.nbytes)
        offset += _aligned(words.nbytes)
    header += b"".join(map(_CHECKSUM.pack, _block_checksums(sections, data_bytes)))
    header = header.ljust(data_start - _CHECKSUM.size, b"\0")
    return header + _CHECKSUM.pack(zlib.crc32(header))


def _block_checksums(sections: Sections, data_bytes: int) -> list[int]:
    """Return the CRC-32 of each block of the data, which is `data_bytes` long with its padding."""
    checksums = [0] * _count_blocks(data_bytes)
    offset = 0
    for piece in _data_pieces(sections):
        block = offset // BLOCK_BYTES
        checksums[block] = zlib.crc32(piece, checksums[block])
        offset += len(piece)
    return checksums


def _data_pieces(sections: Sections) -> Iterator[memoryview]:
    """Yield each section and its padding, in pieces that never cross from one block to the next."""
    offset = 0
    for words in sections.values():
        padding = bytes(_aligned(words.nbytes) - words.nbytes)
        for rest in words.view(np.uint8).data, memoryview(padding):
            while rest:
                left_in_block = BLOCK_BYTES - offset % BLOCK_BYTES
                piece = rest[:left_in_block]
                yield piece
                rest = rest[len(piece) :]
                offset += len(piece)
                if offset % _RESIDENT_BYTES == 0:
                    spill.release_pages_of(words)


def map_file(path: str) -> mmap.mmap | bytes:
    """Return the content of an index file, mapped into memory if that is possible.

    A pipe or a compressed file is read instead, and so is a file on a file system that cannot map
    it. `-` is standard input.
    """
    with open_input(path) as file:
        first_bytes = file.read(len(MAGIC)) if file.seekable() else b""
        if first_bytes == MAGIC and stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            try:
                return spill.register_mapping(map_for_reading(file.fileno()))
            except OSError as error:
                if error.errno == errno.ENOMEM:  # reading would need more still
                    raise
        from succinct_nk._base.compression.chunks import read_chunks
        from succinct_nk._base.compression.decompressing import decompress

        try:
            stored = chain(filter(None, [first_bytes]), read_chunks(file, BLOCK_BYTES))
            return _read_index(decompress(stored, BLOCK_BYTES))
        except InputError as error:
            raise IndexFileError(f"{path}: {error}") from error


def _read_index(chunks: Iterator[bytes]) -> bytes:
    """Return the bytes of an index, or of anything else only enough for `Container` to refuse it.

    Reading stops soon after a wrong start, a damaged header, or the size that the header states.
    """
    content = io.BytesIO()  # it grows in place, where joining would hold everything twice

    def read_to(size: int) -> None:
        while content.tell() < size and (chunk := next(chunks, b"")):
            content.write(chunk)

    read_to(_PREAMBLE.size)
    preamble = content.getvalue()[: _PREAMBLE.size]
    if len(preamble) == _PREAMBLE.size and preamble.startswith(MAGIC):
        _, version, section_count, data_start, size = _PREAMBLE.unpack(preamble)
        if version <= FORMAT_VERSION and _sizes_agree(section_count, data_start, size):
            if size > free_memory():
                raise InputError(
                    f"the index says that it has {size >> 20:,} MiB, which do not fit in memory: "
                    "if it is not damaged, save it as a plain file, which can be mapped"
                )
            if data_start - _header_bytes(section_count, size - data_start) > BLOCK_BYTES:
                raise InputError(_BAD_HEADER)
            read_to(data_start)
            if content.tell() >= data_start and not _has_checksum(content.getvalue()[:data_start]):
                raise InputError(_BAD_HEADER)
            read_to(size + 1)
    return content.getvalue()


def _has_checksum(header: bytes | memoryview) -> bool:
    """Return whether a `header` ends with the checksum of all before that."""
    return _CHECKSUM.pack(zlib.crc32(header[: -_CHECKSUM.size])) == header[-_CHECKSUM.size :]


def _sizes_agree(section_count: int, data_start: int, size: int) -> bool:
    """Return whether a header that ends at `data_start` fits a file of `size` bytes."""
    return _header_bytes(section_count, max(size - data_start, 0)) <= data_start <= size


def copy_into_memory(content: mmap.mmap | bytes) -> mmap.mmap | bytes:
    """Return a copy of `content` that no longer depends on a file.

    It starts on a page, as a mapped file does, and is in huge pages if the system has any.
    """
    if not len(content):
        return content
    copy = mmap.mmap(-1, len(content), access=mmap.ACCESS_COPY)
    _ask_for_huge_pages(copy)
    copy[:] = content
    return copy


def _ask_for_huge_pages(content: Any) -> None:
    """Advise the system to use huge pages for `content`, if it is a mapping and the system can."""
    with suppress(AttributeError, OSError):
        content.madvise(mmap.MADV_HUGEPAGE)


class Container:
    """An opened index file, whose `sections` are arrays that point into its content.

    Opening checks only the header. Call `check_all` before trusting `sections`, or read through
    `guarded`, which checks each block as it is used.
    """

    def __init__(self, name: str, content: mmap.mmap | bytes, path: str | None = None) -> None:
        """`name` is for messages. `path` is the file that `content` is mapped from, if any."""
        self.name = name
        self.path = path
        self._content = memoryview(content)
        section_count, self._data_start = self._check_header()
        self._checksums_start = _PREAMBLE.size + section_count * _TABLE_ENTRY.size
        self._is_block_checked = bytearray(_count_blocks(self.size - self._data_start))
        table = _TABLE_ENTRY.iter_unpack(self._content[_PREAMBLE.size : self._checksums_start])
        self._offsets_and_sizes = {
            padded_name.rstrip(b"\0").decode(): (offset, size)
            for padded_name, offset, size in table
        }
        self.sections = {
            section: np.frombuffer(content, np.int64, count=size // _WORD_BYTES, offset=offset)
            for section, (offset, size) in self._offsets_and_sizes.items()
        }

    @property
    def size(self) -> int:
        """Return the size of the whole file in bytes."""
        return len(self._content)

    @property
    def checksum(self) -> int:
        """Return the header's checksum. It stands for the whole file, as it covers the blocks'."""
        return self._checksum_at(self._data_start - _CHECKSUM.size)

    def _checksum_at(self, offset: int) -> int:
        """Return the checksum that is stored at this byte of the file."""
        return _CHECKSUM.unpack_from(self._content, offset)[0]

    def _error(self, cause: str) -> IndexFileError:
        """Return an error that names this file, for the caller to raise."""
        return IndexFileError(f"{self.name}: {cause}")

    def _check_header(self) -> tuple[int, int]:
        """Raise if the header is bad, or return the number of sections and the data's offset."""
        content = self._content
        if content[: len(MAGIC)] != MAGIC:
            if content[:1] in (b">", b"@"):
                raise self._error("this looks like sequence, not an index: run nkindex build on it")
            raise self._error("not an nkindex index" if content else "the file is empty")
        if len(content) < _PREAMBLE.size:
            raise self._error("the index is truncated")
        _, version, section_count, data_start, size = _PREAMBLE.unpack_from(content)
        if version > FORMAT_VERSION:
            raise self._error(f"the index has format {version}: upgrade succinct-nk to read it")
        sizes_agree = _sizes_agree(section_count, data_start, size)
        if sizes_agree and len(content) < size:
            raise self._error(f"the index is truncated: {len(content)} of {size} bytes")
        if sizes_agree and len(content) > size:
            raise self._error(f"the index is damaged: other bytes follow its {size} bytes")
        if not sizes_agree or not _has_checksum(content[:data_start]):
            raise self._error(_BAD_HEADER)
        return section_count, data_start

    def check_range(self, start: int, stop: int) -> None:
        """Raise if a block that holds any of the file's bytes from `start` to `stop` is damaged."""
        first_block = (start - self._data_start) // BLOCK_BYTES
        last_block = (stop - 1 - self._data_start) // BLOCK_BYTES
        for block in range(first_block, last_block + 1):
            if not self._is_block_checked[block]:
                self._check_block(block)

    def _check_block(self, block: int) -> None:
        """Raise if the block differs from its checksum, and otherwise remember that it passed."""
        start = self._data_start + block * BLOCK_BYTES
        expected = self._checksum_at(self._checksums_start + block * _CHECKSUM.size)
        if zlib.crc32(self._content[start : start + BLOCK_BYTES]) != expected:
            raise self._error(f"the index is damaged: the block at byte {start} has changed")
        self._is_block_checked[block] = True

    def check_all(self) -> None:
        """Raise if any block of the data is damaged."""
        _ask_for_huge_pages(self._content.obj)  # all will be read, and later at random
        self.check_range(self._data_start, self.size)

    def guarded(self) -> dict[str, "GuardedWords"]:
        """Return each section by name, as words that check a block when they first read from it."""
        return {
            name: GuardedWords(self, offset, self._content[offset : offset + size].cast("q"))
            for name, (offset, size) in self._offsets_and_sizes.items()
        }


class GuardedWords:
    """A section for uncompiled kernels, which checks each block as it is first read."""

    def __init__(self, container: Container, offset: int, words: memoryview) -> None:
        """`offset` is the byte of the container's file at which `words` start."""
        self._container = container
        self._offset = offset
        self._words = words

    def __len__(self) -> int:
        return len(self._words)

    def __getitem__(self, index: int | slice) -> int | memoryview:
        """Return a word once its block has passed. For a slice, the whole section is checked."""
        if isinstance(index, slice):
            start, stop = 0, len(self)
        else:
            start, stop = index, index + 1
        self._container.check_range(
            self._offset + _WORD_BYTES * start, self._offset + _WORD_BYTES * stop
        )
        return self._words[index]
