"""Parse BAM, after section 4.2 of the SAM specification."""

from collections.abc import Iterator

import numpy as np

from succinct_nk._base.compression.chunks import ChunkReader, Chunks
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import load_word
from succinct_nk._errors import InputError
from succinct_nk._files.reading.alignments.shared import (
    CIGAR_LENGTH_OFFSET,
    FLAGS_OFFSET,
    MAX_SAM_HEADER_BYTES,
    NAME_LENGTH_OFFSET,
    NAME_OFFSET,
    SEQUENCE_LENGTH_OFFSET,
    ReadArrays,
    ReadCollector,
    add_alignment,
    set_base,
)
from succinct_nk._files.reading.parsed import BAM, Parsed, Request

_MAX_RECORD_BYTES = 1 << 30

_MAGIC_BYTES = 4
_NUMBER_BYTES = 4  # of a size, a length, a count, or an operation of a CIGAR
_FIXED_BYTES = NAME_OFFSET  # what every record has before its name
_CODE_BITS = 4
_CODE_MASK = (1 << _CODE_BITS) - 1

_DAMAGED = -1


def parse_bam(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield a chunk with only the header of a decompressed BAM, and then chunks of whole reads."""
    bam = ChunkReader(chunks, request.source.settings.most_held_bytes)
    collector = ReadCollector(BAM, request)
    yield collector.header_chunk(bam.read(_header_size(bam)))

    wanted = np.array([_FIXED_BYTES])  # what must be at hand of the next record, to get any further
    while len(source := bam.ahead(int(wanted[0]))) >= wanted[0]:
        arrays = collector.new_arrays(len(source), most_records=len(source) // _FIXED_BYTES)
        used = _read_records(np.frombuffer(source, np.uint8), arrays, wanted)
        parsed = collector.collect(arrays)
        if used == _DAMAGED:
            cause = "the BAM is damaged: its lengths are impossible"
            raise InputError(f"record {collector.alignments + 1}: {cause}")
        bam.move(used)
        if len(parsed.data_starts):
            yield parsed
    if source:
        raise InputError(f"record {collector.alignments + 1}: the BAM is truncated")


def _header_size(bam: ChunkReader) -> int:
    """Look ahead through the BAM's whole header, and return the header's size in bytes.

    The header is the magic, the text, and the name and length of each reference.
    """

    def require(size: int) -> memoryview:
        if size > MAX_SAM_HEADER_BYTES:
            raise InputError(f"the BAM header claims more than {MAX_SAM_HEADER_BYTES >> 20} MiB")
        return bam.require(size, "the BAM header")

    def number_at(start: int) -> int:
        stop = start + _NUMBER_BYTES
        return int.from_bytes(require(stop)[start:stop], "little")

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
