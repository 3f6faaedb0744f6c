"""What the parsers of BAM and SAM share: the arrays into which their kernels put the reads."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.alignments.fields import EXTRA, REVERSE
from succinct_nk._files.reading.parsed import Parsed, Request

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
