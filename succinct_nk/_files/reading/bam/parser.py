"""BAM, after section 4.2 of the SAM specification: each read once, as it was sequenced.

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

MAX_HEADER_BYTES = 256 << 20
MAX_RECORD_BYTES = 1 << 30
_TAG_BYTES, _TAG_BYTES_PER_BASE = 16 << 20, 64  # far more than signal and kinetics tags take

# The letter of each code, then its complement. Code 0 is "as the reference", which is not at hand.
_LETTERS = np.frombuffer(b"NACMGRSVTWYHKDBN" + b"NTGKCYSBAWRDMHVN", np.uint8)
_ONE_BASE = (1 << 1) | (1 << 2) | (1 << 4) | (1 << 8)  # a bit for each code that is not ambiguous
_LF = ord("\n")

# The slots of the totals.
_SEEN, _READS, _DATA_BYTES, _TEXT_BYTES, _AMBIGUOUS, _WANTED = range(6)
_DAMAGED = -1


class _Job(NamedTuple):
    source: Bytes
    letters: Bytes
    totals: Words
    data: Bytes
    text: Bytes
    data_starts: Words
    text_starts: Words


class _Buffer:
    """The bytes that have arrived and are not yet parsed."""

    def __init__(self, chunks: Chunks) -> None:
        self._chunks = chunks
        self.bytes = bytearray()

    def fill(self, size: int) -> bool:
        """It grows only as data comes, whatever length the file claims."""
        while len(self.bytes) < size and (chunk := next(self._chunks, b"")):
            self.bytes += chunk
        return len(self.bytes) >= size

    def take(self, size: int) -> bytes:
        with memoryview(self.bytes) as view:
            taken, self.bytes = bytes(view[:size]), bytearray(view[size:])
        return taken


def parse_bam(chunks: Chunks, tally: Tally) -> Iterator[Parsed]:
    buffer = _Buffer(chunks)
    header, seen, wanted = buffer.take(_header_size(buffer)), 0, NAME_OFFSET
    nothing, nowhere = np.empty(0, np.uint8), np.empty(0, np.int64)
    yield Parsed(BAM, nothing, nothing, nowhere, nowhere, header=header)
    while buffer.fill(wanted):
        job = _new_job(np.frombuffer(buffer.bytes, np.uint8))
        used = _read_records(job)
        records, reads, data_bytes, text_bytes, ambiguous, wanted = job.totals.tolist()
        seen += records
        if used == _DAMAGED:
            raise InputError(f"record {seen + 1}: the BAM is damaged: its lengths are impossible")
        buffer.bytes = buffer.bytes[used:]
        tally.add(reads, text_bytes - reads, ambiguous)
        starts = job.data_starts[:reads].copy(), job.text_starts[:reads].copy()
        if reads:
            yield Parsed(BAM, job.data[:data_bytes], job.text[:text_bytes], *starts)
    if buffer.bytes:
        raise InputError(f"record {seen + 1}: the BAM is truncated")


def _header_size(buffer: _Buffer) -> int:
    """The magic, the text, and the name and length of each reference."""

    def reach(end: int) -> int:
        if end > MAX_HEADER_BYTES:
            raise InputError(f"the BAM header claims more than {MAX_HEADER_BYTES >> 20} MiB")
        if not buffer.fill(end):
            raise InputError("the BAM header is truncated")
        return end

    def number(start: int) -> int:
        end = reach(start + 4)
        return int.from_bytes(buffer.bytes[start:end], "little")

    end = 8 + number(4)
    references, end = number(end), end + 4
    reach(end + 9 * references)  # the least that they take
    for _ in range(references):
        if not (name_bytes := number(end)):
            raise InputError("the BAM header is damaged: a reference has no name")
        end += 8 + name_bytes
    return reach(end)


def _new_job(source: Bytes) -> _Job:
    totals = np.zeros(_WANTED + 1, np.int64)
    starts = np.empty((2, len(source) // NAME_OFFSET), np.int64)
    return _Job(source, _LETTERS, totals, np.empty_like(source), np.empty_like(source), *starts)


@kernel
def _uint16(record: Bytes, place: int) -> int:
    return load_word(record, place) & 0xFFFF


@kernel
def _uint32(record: Bytes, place: int) -> int:
    return load_word(record, place) & 0xFFFFFFFF


@kernel
def _sequence_start(record: Bytes) -> int:
    return NAME_OFFSET + record[NAME_LENGTH_OFFSET] + 4 * _uint16(record, CIGAR_LENGTH_OFFSET)


@kernel
def _is_possible(record: Bytes, size: int) -> bool:
    """Judged from the fixed fields, before the rest is waited for."""
    bases = _uint32(record, SEQUENCE_LENGTH_OFFSET)
    tags = size - _sequence_start(record) - (bases + 1) // 2 - bases
    fits = 0 <= tags <= _TAG_BYTES + _TAG_BYTES_PER_BASE * bases
    return fits and size <= MAX_RECORD_BYTES and record[NAME_LENGTH_OFFSET] > 0


@kernel
def _add_read(job: _Job, record: Bytes) -> None:
    totals, bases = job.totals, _uint32(record, SEQUENCE_LENGTH_OFFSET)
    job.data_starts[totals[_READS]] = totals[_DATA_BYTES]
    job.text_starts[totals[_READS]] = totals[_TEXT_BYTES]
    copy_bytes(job.data, totals[_DATA_BYTES], record, 0, len(record))
    job.text[totals[_TEXT_BYTES]] = _LF
    codes = record[_sequence_start(record) : len(record)]
    text = job.text[totals[_TEXT_BYTES] + 1 : totals[_TEXT_BYTES] + 1 + bases]
    is_reverse, plain = (_uint16(record, FLAGS_OFFSET) & REVERSE) != 0, 0
    for place in range(bases):
        code = (codes[place >> 1] >> (4 * (~place & 1))) & 15
        text[bases - 1 - place if is_reverse else place] = job.letters[code + 16 * is_reverse]
        plain += (_ONE_BASE >> code) & 1
    totals[_READS] += 1
    totals[_DATA_BYTES] += len(record)
    totals[_TEXT_BYTES] += 1 + bases
    totals[_AMBIGUOUS] += bases - plain


@entry
def _read_records(job: _Job) -> int:
    """Returns the bytes that whole records took, and notes how many the next one needs."""
    start = 0
    while start + NAME_OFFSET <= len(job.source):
        rest = job.source[start : len(job.source)]
        size = 4 + _uint32(rest, 0)
        if not _is_possible(rest, size):
            return _DAMAGED
        if size > len(rest):
            job.totals[_WANTED] = size
            return start
        if rest[NAME_OFFSET + rest[NAME_LENGTH_OFFSET] - 1]:  # a name ends with a zero
            return _DAMAGED
        if not _uint16(rest, FLAGS_OFFSET) & (SECONDARY | SUPPLEMENTARY):
            _add_read(job, rest[0:size])
        job.totals[_SEEN] += 1
        start += size
    job.totals[_WANTED] = NAME_OFFSET
    return start
