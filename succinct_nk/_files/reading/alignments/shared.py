"""What SAM and BAM share: the flags, the header, and the arrays into which their reads are put."""

import re
import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Parsed, Request
from succinct_nk._files.reading.text import quoted

# The bits of an alignment's flags that matter here.
PAIRED = 0x1
REVERSE = 0x10
FIRST_MATE = 0x40
LAST_MATE = 0x80
SECONDARY = 0x100
DUPLICATE = 0x400
SUPPLEMENTARY = 0x800

WHICH_MATE = FIRST_MATE | LAST_MATE  # neither or both is a read that does not say
EXTRA = SECONDARY | SUPPLEMENTARY


# The offsets of fields, in bytes from the start of the record's size field.
NAME_LENGTH_OFFSET = 12  # the length includes a last zero
CIGAR_LENGTH_OFFSET = 16
FLAGS_OFFSET = 18
SEQUENCE_LENGTH_OFFSET = 20
NAME_OFFSET = 36  # all that comes before the name has a fixed size


MAX_SAM_HEADER_BYTES = 256 << 20  # also that of a BAM

_BAM_START = struct.Struct("<4sI")  # the magic, and the size of the text
_SORTED_BY_POSITION = re.compile(rb"@HD[^\r\n]*\tSO:coordinate")
_ORDER_FIELD = re.compile(rb"\t(?:SO|GO|SS):[^\t]*")
_ID_FIELD = re.compile(rb"\tID:[^\t]*")
_OTHER_REFERENCES = "its files are aligned to different references: filter them one by one"

# A base is a code of four bits: its position among these letters.
CODE_LETTERS = b"=ACMGRSVTWYHKDBN"
_AS_REFERENCE = 0  # the code of '=', which stands for a base of the reference
_PLAIN_CODES = (1 << 1) | (1 << 2) | (1 << 4) | (1 << 8)  # a bit for the codes of A, C, G and T
_CODES = len(CODE_LETTERS)
# The letter that is read for each code, and then the complement of each.
_LETTERS = np.frombuffer(b"NACMGRSVTWYHKDBN" + b"NTGKCYSBAWRDMHVN", np.uint8)
_LF = ord("\n")

# The slots of the totals.
ALIGNMENTS = 0  # all that were seen, also those that are left out
_EXTRAS = 1
_RECORDS = 2  # those that were added
_DATA_BYTES = 3
_TEXT_BYTES = 4
_AMBIGUOUS = 5
_UNSTATED = 6  # bases that are written as '='
_TOTAL_SLOTS = 7


def find_bam_names(data: Bytes, record_starts: Words) -> tuple[Words, Words]:
    """Return where in `data` the name of each record starts, and where it stops."""
    starts = record_starts + NAME_OFFSET
    return starts, starts + data[record_starts + NAME_LENGTH_OFFSET] - 1


def find_bam_flags(data: Bytes, record_starts: Words) -> Words:
    """Return the flags of each record in `data`."""
    low_byte = data[record_starts + FLAGS_OFFSET]
    high_byte = data[record_starts + FLAGS_OFFSET + 1].astype(np.int64)
    return (high_byte << 8) | low_byte


def is_sorted_by_position(header: bytes) -> bool:
    """Return whether the header of a SAM or BAM says that it is sorted by position."""
    return bool(_SORTED_BY_POSITION.search(header))


def join_sam_headers(headers: Iterable[bytes]) -> bytes:
    """Return a header for the records of several SAM files, one file after another.

    It has the read groups, programs and comments of them all, and claims no order.
    """
    lines: dict[bytes, bytes] = {}  # each under its type and its ID, if it has one
    references = None
    for header in headers:
        own_references = re.findall(rb"@SQ\t[^\r\n]*", header)
        if references not in (None, own_references):
            raise InputError(_OTHER_REFERENCES)
        references = own_references
        for line in header.splitlines():
            _add_line(line, lines)
    if b"@HD" in lines:  # it must come first, even if only a later file has it
        lines = {b"@HD": lines[b"@HD"], **lines}
    return b"".join(line + b"\n" for line in lines.values())


def _add_line(line: bytes, lines: dict[bytes, bytes]) -> None:
    """Add a header's line to `lines`, unless they have one of its type and ID already."""
    line_type = line[:3]
    identifier = _ID_FIELD.search(line)
    if line_type == b"@HD":
        lines.setdefault(line_type, _ORDER_FIELD.sub(b"", line))
    elif identifier and line_type in (b"@RG", b"@PG"):
        earlier = lines.setdefault(line_type + identifier[0], line)
        if earlier != line and line_type == b"@RG":
            group = quoted(identifier[0].strip())
            raise InputError(f"its files differ in the read group {group}: filter them one by one")
    elif line:
        lines.setdefault(line, line)


def join_bam_headers(headers: Iterable[bytes]) -> bytes:
    """Return a header for the records of several BAM files, as `join_sam_headers` does for SAM."""
    reference_lists = set()  # the binary part, by which records number their references

    def text_of(header: bytes) -> bytes:
        _, text_bytes = _BAM_START.unpack_from(header)
        text_end = _BAM_START.size + text_bytes
        reference_lists.add(header[text_end:])
        if len(reference_lists) > 1:
            raise InputError(_OTHER_REFERENCES)
        return header[_BAM_START.size : text_end].rstrip(b"\0")

    text = join_sam_headers(map(text_of, headers))
    return _BAM_START.pack(b"BAM\1", len(text)) + text + reference_lists.pop()


class ReadArrays(NamedTuple):
    """The arrays for the records that are found in some bytes of a file, and their totals."""

    with_extras: bool  # whether extra alignments become records
    letters: Bytes  # `_LETTERS`
    totals: Words
    data: Bytes  # this and the rest are as in `Parsed`
    text: Bytes
    data_starts: Words
    text_starts: Words


class ReadCollector:
    """Makes the arrays for each chunk of one file, and turns them into `Parsed` chunks."""

    def __init__(self, format: int, request: Request) -> None:
        self._format = format
        self._request = request
        self.alignments = 0  # in the chunks so far

    def header_chunk(self, header: bytes) -> Parsed:
        """Return the file's first chunk, which has only its header."""
        return self.collect(self.new_arrays(0, most_records=0))._replace(header=header)

    def new_arrays(self, source_bytes: int, most_records: int) -> ReadArrays:
        """Return arrays with the capacity for the records in so many bytes of the file."""
        data, text = np.empty((2, source_bytes), np.uint8)
        data_starts, text_starts = np.empty((2, most_records), np.int64)
        totals = np.zeros(_TOTAL_SLOTS, np.int64)
        with_extras = self._request.with_extras
        return ReadArrays(with_extras, _LETTERS, totals, data, text, data_starts, text_starts)

    def collect(self, arrays: ReadArrays) -> Parsed:
        """Return the records that a kernel has put into `arrays`, and add them to the tally.

        Raise InputError if one leaves bases to its reference, since it would match nothing.
        """
        totals = arrays.totals.tolist()
        if totals[_UNSTATED]:
            raise InputError(
                "bases are written as '=', for the reference's, and so cannot be read: give the "
                "file as it was before `samtools calmd -e`, or the original reads"
            )
        records = totals[_RECORDS]
        self.alignments += totals[ALIGNMENTS]
        self._request.tally.add(
            records=totals[ALIGNMENTS] - totals[_EXTRAS],
            bases=totals[_TEXT_BYTES] - records,  # each record also has a line feed
            ambiguous=totals[_AMBIGUOUS],
        )
        return Parsed(
            self._format,
            data=arrays.data[: totals[_DATA_BYTES]],
            text=arrays.text[: totals[_TEXT_BYTES]],
            data_starts=arrays.data_starts[:records].copy(),
            text_starts=arrays.text_starts[:records].copy(),
        )


@kernel
def add_alignment(arrays: ReadArrays, record: Bytes, flags: int, bases: int) -> Bytes:
    """Add an alignment as a record, unless it is an extra one that is not wanted.

    Return the part of the text that `set_base` must fill, which is empty if it is not added.
    """
    totals = arrays.totals
    is_extra = (flags & EXTRA) != 0
    totals[ALIGNMENTS] += 1
    totals[_EXTRAS] += is_extra
    if is_extra and not arrays.with_extras:
        return arrays.text[0:0]
    text_start = totals[_TEXT_BYTES]
    text_end = text_start + 1 + bases
    arrays.data_starts[totals[_RECORDS]] = totals[_DATA_BYTES]
    arrays.text_starts[totals[_RECORDS]] = text_start
    copy_bytes(arrays.data, totals[_DATA_BYTES], record, 0, len(record))
    arrays.text[text_start] = _LF
    totals[_RECORDS] += 1
    totals[_DATA_BYTES] += len(record)
    totals[_TEXT_BYTES] = text_end
    return arrays.text[text_start + 1 : text_end]


@kernel
def set_base(arrays: ReadArrays, text: Bytes, flags: int, position: int, code: int) -> None:
    """Write into a read's `text`, as it was sequenced, the base that is stored at `position`."""
    is_reverse = (flags & REVERSE) != 0
    target = len(text) - 1 - position if is_reverse else position
    text[target] = arrays.letters[code + _CODES * is_reverse]
    if not (_PLAIN_CODES >> code) & 1:
        arrays.totals[_AMBIGUOUS] += 1
        arrays.totals[_UNSTATED] += code == _AS_REFERENCE
