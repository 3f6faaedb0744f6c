"""Parse BAM, after section 4.2 of the SAM specification."""

import re
from collections.abc import Iterator
from typing import cast

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import load_word
from succinct_nk._errors import InputError
from succinct_nk._files.reading.alignments.bam_fields import (
    CIGAR_LENGTH_OFFSET,
    FLAGS_OFFSET,
    NAME_LENGTH_OFFSET,
    NAME_OFFSET,
    SEQUENCE_LENGTH_OFFSET,
)
from succinct_nk._files.reading.alignments.headers import MAX_SAM_HEADER_BYTES
from succinct_nk._files.reading.alignments.reads import (
    ReadArrays,
    ReadCollector,
    add_alignment,
    set_base,
)
from succinct_nk._files.reading.parsed import BAM, Parsed, Request
from succinct_nk._files.reading.sources import Chunks

_MAX_RECORD_BYTES = 1 << 30
_USUAL_RECORD_BYTES = 16 << 20  # a larger one is waited for only while its tags look sound

_MAGIC_BYTES = 4
_NUMBER_BYTES = 4  # of a size, a length, a count, or an operation of a CIGAR
_FIXED_BYTES = NAME_OFFSET  # what every record has before its name
_CODE_BITS = 4
_CODE_MASK = (1 << _CODE_BITS) - 1

# A tag has a name of two letters, a type and a value. An array's value begins with its count.
_TAG = re.compile(
    rb"[!-~]{2}(?:[AcC].|[sS]..|[iIf].{4}|d.{8}|[ZH][^\0]*+\0?|B(?P<type>[cCsSiIf])(?P<count>.{4}))",
    re.DOTALL,
)
_LONGEST_FIXED_TAG = 11  # in bytes
_ITEM_BYTES = {b"c": 1, b"C": 1, b"s": 2, b"S": 2, b"i": 4, b"I": 4, b"f": 4}

_DAMAGED = -1


class _Buffer:
    """The bytes that have arrived and are not yet parsed."""

    def __init__(self, chunks: Chunks) -> None:
        self._chunks = chunks
        self.bytes = bytearray()

    def fill(self, size: int) -> bool:
        """Read on until the buffer has `size` bytes, and return whether the file had as many.

        The buffer grows only as data comes, whatever length the file claims.
        """
        while len(self.bytes) < size and (chunk := next(self._chunks, b"")):
            self.bytes += chunk
        return len(self.bytes) >= size

    def take(self, size: int) -> bytes:
        """Remove the first `size` bytes from the buffer, and return them."""
        with memoryview(self.bytes) as view:
            taken = bytes(view[:size])
            self.bytes = bytearray(view[size:])
        return taken


def parse_bam(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield a chunk with only the header of a decompressed BAM, and then chunks of whole reads."""
    buffer = _Buffer(chunks)
    collector = ReadCollector(BAM, request)
    yield collector.header_chunk(buffer.take(_header_size(buffer)))

    wanted = np.array([_FIXED_BYTES])  # what must be at hand of the next record, to get any further
    while buffer.fill(int(wanted[0])):
        source = np.frombuffer(buffer.bytes, np.uint8)
        arrays = collector.new_arrays(len(source), most_records=len(source) // _FIXED_BYTES)
        used = _read_records(source, arrays, wanted)
        parsed = collector.collect(arrays)
        buffer.bytes = buffer.bytes[max(used, 0) :]
        is_large = wanted[0] > _USUAL_RECORD_BYTES
        if used == _DAMAGED or (is_large and not _fill_with_sound_tags(buffer, int(wanted[0]))):
            cause = "the BAM is damaged: its lengths are impossible"
            raise InputError(f"record {collector.alignments + 1}: {cause}")
        if len(parsed.data_starts):
            yield parsed
    if buffer.bytes:
        raise InputError(f"record {collector.alignments + 1}: the BAM is truncated")


def _fill_with_sound_tags(buffer: _Buffer, size: int) -> bool:
    """Read on through the tags of a record that claims `size` bytes, and return if all are tags.

    The record is the first in the buffer. So a false size is noticed soon after the true end.
    """
    position = _tags_offset(cast(Bytes, buffer.bytes))
    while position < size and buffer.fill(min(position + _LONGEST_FIXED_TAG, size)):
        tag = _TAG.match(buffer.bytes, position, size)
        if not tag:
            return False
        is_cut = tag.end() == len(buffer.bytes) < size  # a string may go on
        if is_cut and buffer.fill(min(2 * len(buffer.bytes), size)):
            continue
        position = tag.end()
        if tag["type"]:
            position += _ITEM_BYTES[bytes(tag["type"])] * int.from_bytes(tag["count"], "little")
    return position <= size


def _header_size(buffer: _Buffer) -> int:
    """Fill the buffer with the BAM's whole header, and return the header's size in bytes.

    The header is the magic, the text, and the name and length of each reference.
    """

    def require(size: int) -> None:
        if size > MAX_SAM_HEADER_BYTES:
            raise InputError(f"the BAM header claims more than {MAX_SAM_HEADER_BYTES >> 20} MiB")
        if not buffer.fill(size):
            raise InputError("the BAM header is truncated")

    def number_at(start: int) -> int:
        require(start + _NUMBER_BYTES)
        return int.from_bytes(buffer.bytes[start : start + _NUMBER_BYTES], "little")

    text_bytes = number_at(_MAGIC_BYTES)
    size = _MAGIC_BYTES + _NUMBER_BYTES + text_bytes
    references = number_at(size)
    size += _NUMBER_BYTES
    two_lengths = 2 * _NUMBER_BYTES  # those of a reference's name and of its sequence
    require(size + references * (two_lengths + 1))  # the least that they take
    for _ in range(references):
        name_bytes = number_at(size)
        if not name_bytes:
            raise InputError("the BAM header is damaged: a reference has no name")
        size += two_lengths + name_bytes
    require(size)
    return size


@entry
def _read_records(source: Bytes, arrays: ReadArrays, wanted: Words) -> int:
    """Add all the whole records in `source` to `arrays`. Return the bytes they took, or `_DAMAGED`.

    wanted[0] gets the bytes that the next record needs.
    """
    start = 0
    wanted[0] = _FIXED_BYTES
    while start + _FIXED_BYTES <= len(source):
        rest = source[start : len(source)]
        size = _NUMBER_BYTES + _uint32(rest, 0)  # the size field does not count itself
        # Only the fixed fields are read, so a damaged record is refused before its rest has come.
        if not _tags_offset(rest) <= size <= _MAX_RECORD_BYTES or rest[NAME_LENGTH_OFFSET] == 0:
            return _DAMAGED
        if size > len(rest):
            wanted[0] = size
            return start
        last_of_name = NAME_OFFSET + rest[NAME_LENGTH_OFFSET] - 1
        if rest[last_of_name] != 0:
            return _DAMAGED
        _add_record(rest[0:size], arrays)
        start += size
    return start


@kernel
def _uint16(record: Bytes, offset: int) -> int:
    """Return the little-endian number of two bytes at `offset`."""
    return load_word(record, offset) & 0xFFFF


@kernel
def _uint32(record: Bytes, offset: int) -> int:
    """Return the little-endian number of four bytes at `offset`."""
    return load_word(record, offset) & 0xFFFFFFFF


@kernel
def _sequence_offset(record: Bytes) -> int:
    """Return where the record's packed bases begin: after its name and its CIGAR."""
    cigar_bytes = _NUMBER_BYTES * _uint16(record, CIGAR_LENGTH_OFFSET)
    return NAME_OFFSET + record[NAME_LENGTH_OFFSET] + cigar_bytes


@kernel
def _tags_offset(record: Bytes) -> int:
    """Return where the record's tags begin: after its packed bases and its qualities."""
    bases = _uint32(record, SEQUENCE_LENGTH_OFFSET)
    return _sequence_offset(record) + (bases + 1) // 2 + bases


@kernel
def _add_record(record: Bytes, arrays: ReadArrays) -> None:
    """Add one whole record to `arrays`, with its bases."""
    flags = _uint16(record, FLAGS_OFFSET)
    text = add_alignment(arrays, record, flags, _uint32(record, SEQUENCE_LENGTH_OFFSET))
    packed = record[_sequence_offset(record) : len(record)]
    for position in range(len(text)):
        shift = _CODE_BITS * (~position & 1)  # the first base of a byte is in its high half
        set_base(arrays, text, flags, position, (packed[position >> 1] >> shift) & _CODE_MASK)
