"""Parse BAM into its reads: each once, as it was sequenced.

So secondary and supplementary alignments are left out, and a read that is aligned to the reverse
strand is turned back, as `samtools fastq` does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes, load_word
from succinct_nk._errors import InputError
from succinct_nk._files.reading.bam.fields import (
    CIGAR_LENGTH_OFFSET,
    FLAGS_OFFSET,
    NAME_LENGTH_OFFSET,
    NAME_OFFSET,
    REVERSE,
    SECONDARY,
    SEQUENCE_LENGTH_OFFSET,
    SUPPLEMENTARY,
)
from succinct_nk._files.reading.parsed import BAM, Parsed
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.tally import Tally

_MAX_HEADER_BYTES = 256 << 20
_MAX_RECORD_BYTES = 1 << 30
# What the tags of a record may take: far more than signal and kinetics tags do.
_MAX_TAG_BYTES = 16 << 20
_MAX_TAG_BYTES_PER_BASE = 64

_MAGIC_BYTES = 4
_NUMBER_BYTES = 4  # of a size, a length, a count, or an operation of a CIGAR
_FIXED_BYTES = NAME_OFFSET  # what every record has before its name

# A base is a code of four bits. Code 0 is "as the reference", which is not at hand.
_CODE_BITS = 4
_CODES = 1 << _CODE_BITS
# The letter of each code, and then the complement of each.
_LETTERS = np.frombuffer(b"NACMGRSVTWYHKDBN" + b"NTGKCYSBAWRDMHVN", np.uint8)
_PLAIN_CODES = (1 << 1) | (1 << 2) | (1 << 4) | (1 << 8)  # a bit for the codes of A, C, G and T
_LF = ord("\n")

# The slots of a job's totals.
_RECORDS = 0  # all alignments, also those that are left out
_READS = 1
_DATA_BYTES = 2
_TEXT_BYTES = 3
_AMBIGUOUS = 4
_WANTED_BYTES = 5  # what must be at hand of the next record, to get any further
_TOTAL_SLOTS = 6

_DAMAGED = -1


class _BamJob(NamedTuple):
    """Some bytes of a BAM from the start of a record on, and the arrays for the reads in them."""

    source: Bytes
    letters: Bytes  # `_LETTERS`
    totals: Words
    data: Bytes  # this and the rest are as in `Parsed`
    text: Bytes
    data_starts: Words
    text_starts: Words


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


def parse_bam(chunks: Chunks, tally: Tally) -> Iterator[Parsed]:
    """Yield a chunk with only the header of a decompressed BAM, and then chunks of whole reads."""
    buffer = _Buffer(chunks)
    header = buffer.take(_header_size(buffer))
    no_bytes = np.empty(0, np.uint8)
    no_starts = np.empty(0, np.int64)
    yield Parsed(BAM, no_bytes, no_bytes, no_starts, no_starts, header=header)

    records_so_far = 0
    wanted_bytes = _FIXED_BYTES
    while buffer.fill(wanted_bytes):
        job = _new_job(np.frombuffer(buffer.bytes, np.uint8))
        used = _read_records(job)
        records, reads, data_bytes, text_bytes, ambiguous, wanted_bytes = job.totals.tolist()
        records_so_far += records
        if used == _DAMAGED:
            cause = "the BAM is damaged: its lengths are impossible"
            raise InputError(f"record {records_so_far + 1}: {cause}")
        buffer.bytes = buffer.bytes[used:]
        tally.add(records=reads, bases=text_bytes - reads, ambiguous=ambiguous)
        if reads:
            yield Parsed(
                BAM,
                data=job.data[:data_bytes],
                text=job.text[:text_bytes],
                data_starts=job.data_starts[:reads].copy(),
                text_starts=job.text_starts[:reads].copy(),
            )
    if buffer.bytes:
        raise InputError(f"record {records_so_far + 1}: the BAM is truncated")


def _header_size(buffer: _Buffer) -> int:
    """Fill the buffer with the BAM's whole header, and return the header's size in bytes.

    The header is the magic, the text, and the name and length of each reference.
    """

    def require(size: int) -> None:
        if size > _MAX_HEADER_BYTES:
            raise InputError(f"the BAM header claims more than {_MAX_HEADER_BYTES >> 20} MiB")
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


def _new_job(source: Bytes) -> _BamJob:
    """Return a job with the capacity for all the reads that `source` could hold."""
    data_starts, text_starts = np.empty((2, len(source) // _FIXED_BYTES), np.int64)
    return _BamJob(
        source,
        _LETTERS,
        totals=np.zeros(_TOTAL_SLOTS, np.int64),
        data=np.empty_like(source),
        text=np.empty_like(source),
        data_starts=data_starts,
        text_starts=text_starts,
    )


@entry
def _read_records(job: _BamJob) -> int:
    """Add the reads of all whole records in `job.source` to the job's arrays and totals.

    Returns the bytes that those records took, or `_DAMAGED`.
    """
    start = 0
    while start + _FIXED_BYTES <= len(job.source):
        rest = job.source[start : len(job.source)]
        size = _NUMBER_BYTES + _uint32(rest, 0)  # the size field does not count itself
        if not _has_possible_lengths(rest, size):
            return _DAMAGED
        if size > len(rest):
            job.totals[_WANTED_BYTES] = size
            return start
        last_of_name = NAME_OFFSET + rest[NAME_LENGTH_OFFSET] - 1
        if rest[last_of_name] != 0:
            return _DAMAGED
        if (_uint16(rest, FLAGS_OFFSET) & (SECONDARY | SUPPLEMENTARY)) == 0:
            _add_read(job, rest[0:size])
        job.totals[_RECORDS] += 1
        start += size
    job.totals[_WANTED_BYTES] = _FIXED_BYTES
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
def _has_possible_lengths(record: Bytes, size: int) -> bool:
    """Return whether the lengths of a record's parts fit the `size` that it claims.

    Only the fixed fields are read, so a damaged record is refused before its rest is waited for.
    """
    bases = _uint32(record, SEQUENCE_LENGTH_OFFSET)
    sequence_bytes = (bases + 1) // 2
    quality_bytes = bases
    tag_bytes = size - _sequence_offset(record) - sequence_bytes - quality_bytes
    tags_fit = 0 <= tag_bytes <= _MAX_TAG_BYTES + _MAX_TAG_BYTES_PER_BASE * bases
    return tags_fit and size <= _MAX_RECORD_BYTES and record[NAME_LENGTH_OFFSET] > 0


@kernel
def _add_read(job: _BamJob, record: Bytes) -> None:
    """Append `record` to the job's data, and a line feed and its sequence to the job's text."""
    totals = job.totals
    data_start = totals[_DATA_BYTES]
    text_start = totals[_TEXT_BYTES]
    text_end = text_start + 1 + _uint32(record, SEQUENCE_LENGTH_OFFSET)
    job.data_starts[totals[_READS]] = data_start
    job.text_starts[totals[_READS]] = text_start
    copy_bytes(job.data, data_start, record, 0, len(record))
    job.text[text_start] = _LF
    ambiguous = _spell_read(record, job.letters, job.text[text_start + 1 : text_end])
    totals[_READS] += 1
    totals[_DATA_BYTES] = data_start + len(record)
    totals[_TEXT_BYTES] = text_end
    totals[_AMBIGUOUS] += ambiguous


@kernel
def _spell_read(record: Bytes, letters: Bytes, text: Bytes) -> int:
    """Fill `text` with the record's bases, as sequenced. Return how many of them are ambiguous.

    `letters` has the letter of each code, and then the complement of each.
    """
    bases = len(text)
    packed = record[_sequence_offset(record) : len(record)]
    is_reverse = (_uint16(record, FLAGS_OFFSET) & REVERSE) != 0
    plain_bases = 0
    for position in range(bases):
        shift = _CODE_BITS * (~position & 1)  # the first base of a byte is in its high half
        code = (packed[position >> 1] >> shift) & (_CODES - 1)
        target = bases - 1 - position if is_reverse else position
        text[target] = letters[code + _CODES * is_reverse]
        plain_bases += (_PLAIN_CODES >> code) & 1
    return bases - plain_bases
