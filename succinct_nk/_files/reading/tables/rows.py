"""The kernels that turn a table's rows into records. They leave unusual rows to Python.

A `separator` is a byte. A space stands for any amount of white space.
"""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._files.reading.letters import AMBIGUITY_CODE, BASE, skip_bases

SURE_BASES = 12  # so many bases in a row are surely sequence, and no word

LF, CR, TAB, SPACE, COMMA, SEMICOLON, BAR, COLON = b"\n\r\t ,;|:"
_QUOTE = ord('"')
_PADDING = tuple(" \t\v\f'\u00a0".encode())  # white space, single quotes and no-break spaces
NO_COLUMN = -1
_MAX_DIGITS = 18  # any number of so many fits in a word
_NOT_PLAIN = -1
_HASH, _POINT, _ZERO, _NINE = b"#.09"

# The slots of the state.
NEXT_ROW = 0  # where in the data to go on
ROW = 1  # where the last row that was looked at begins
FIELD_START = 2  # the bounds of the field that stopped the kernel
FIELD_STOP = 3
TEXT_BYTES = 4
RECORDS = 5
AMBIGUOUS = 6  # letters that are no bases
CODES = 7  # those of them that are IUPAC codes other than N
STATE_SLOTS = 8

# Why the kernel stopped.
NOTHING_UNUSUAL = 0
NO_SEQUENCE = 1  # the column of k-mers is empty, or holds other text
UNUSUAL_COUNT = 2  # the row has become a record, but Python must read its count
MISPLACED_KMER = 3  # another column holds a k-mer


class Columns(NamedTuple):
    """What the kernels need to know of a table's layout. Columns are numbered from 0."""

    separator: int  # a space stands for any amount of white space
    sequence: int
    counts: int  # or NO_COLUMN
    count_is_optional: bool
    misplaced_bases: int  # so many bases in another column are a k-mer


class RowJob(NamedTuple):
    """Some whole lines of a table, and the arrays for the records that are found in them."""

    columns: Columns
    state: Words
    kinds: Bytes  # what each byte means in a sequence: `letters.KINDS`
    data: Bytes  # the lines
    text: Bytes  # this and the rest are as in `Parsed`; capacity len(data)
    data_starts: Words  # with a capacity of one for each line, like the next two
    text_starts: Words
    counts: Words


@entry
def split_row(data: Bytes, start: int, separator: int, bounds: Words) -> int:
    """Write into `bounds` the end of the row at `start`, and then each field's start and stop.

    Returns how many numbers were written.
    """
    filled = 1
    while True:
        field_start, field_stop, end = _read_field(data, start, separator)
        bounds[filled] = field_start
        bounds[filled + 1] = field_stop
        filled += 2
        if end == len(data) or _is_line_end(data[end]):
            bounds[0] = end
            return filled
        start = end + 1


@entry
def read_rows(job: RowJob) -> int:
    """Add a record for each row from state[NEXT_ROW] on, and return the reason for stopping.

    It is NOTHING_UNUSUAL at the end of the data, or at a row whose quote is still open there. The
    data must end with a line end.
    """
    state = job.state
    while state[NEXT_ROW] < len(job.data):
        state[ROW] = state[NEXT_ROW]
        if _is_comment(job, state[ROW]):
            while not _is_line_end(job.data[state[NEXT_ROW]]):
                state[NEXT_ROW] += 1
            continue
        reason = _read_row(job, state[ROW])
        is_unfinished = state[NEXT_ROW] == state[ROW]
        if reason != NOTHING_UNUSUAL or is_unfinished:
            return reason
    return NOTHING_UNUSUAL


@kernel
def _is_comment(job: RowJob, start: int) -> bool:
    """Return whether the row at `start` begins with '#', or with a ';' that ends no empty field."""
    first = job.data[_skip_padding(job.data, start, SPACE)]
    may_be_empty_field = job.columns.separator == SEMICOLON and job.columns.sequence > 0
    return first == _HASH or (first == SEMICOLON and not may_be_empty_field)


@kernel
def _read_row(job: RowJob, start: int) -> int:
    """Add the row at `start` as a record, unless it is empty. Return what is unusual about it.

    state[NEXT_ROW] is moved past the row, unless a quote is still open at the end of the data.
    """
    data = job.data
    columns = job.columns
    separator = columns.separator
    # The start and stop of three fields, each empty until it is found.
    sequence = (0, 0)
    count = (0, 0)
    misplaced = (0, 0)
    column = 0
    row_is_empty = True
    while True:
        field_start, field_stop, end = _read_field(data, start, separator)
        if end == len(data):
            return NOTHING_UNUSUAL
        if column == columns.sequence:
            sequence = (field_start, field_stop)
        elif _holds_kmer(job, field_start, field_stop):
            misplaced = (field_start, field_stop)
        elif column == columns.counts:
            count = (field_start, field_stop)
        row_is_empty = row_is_empty and field_start == field_stop
        column += 1
        start = end + 1
        if _is_line_end(data[end]):
            break
    job.state[NEXT_ROW] = start
    if not _is_empty(misplaced):
        return _stop_at(job, MISPLACED_KMER, misplaced)
    if _is_empty(sequence):
        return NOTHING_UNUSUAL if row_is_empty else _stop_at(job, NO_SEQUENCE, sequence)
    return _add_record(job, sequence, count)


@kernel
def _is_empty(field: tuple[int, int]) -> bool:
    """Return whether a field, given as its start and stop, has no bytes."""
    start, stop = field
    return start == stop


@kernel
def _stop_at(job: RowJob, reason: int, field: tuple[int, int]) -> int:
    """Note in the state the start and stop of the `field` that is unusual, and return `reason`."""
    job.state[FIELD_START], job.state[FIELD_STOP] = field
    return reason


@kernel
def _holds_kmer(job: RowJob, start: int, stop: int) -> bool:
    """Return whether the field data[start:stop] begins with a k-mer, or has one on a later line.

    A field has several lines where a stray quote has made it swallow the rows that follow.
    """
    while start < stop and _ZERO <= job.data[start] <= _NINE:  # a count, whose line end is lost
        start += 1
    if stop - start < job.columns.misplaced_bases:
        return False
    bases_in_a_row = 0
    is_on_later_line = False
    for position in range(start, stop + 1):
        byte = job.data[position] if position < stop else SPACE
        if job.kinds[byte] == BASE:
            bases_in_a_row += 1
            continue
        is_first_word = bases_in_a_row == position - start and _is_separator(byte)
        if bases_in_a_row >= job.columns.misplaced_bases and (is_first_word or is_on_later_line):
            return True
        bases_in_a_row = 0
        is_on_later_line = is_on_later_line or _is_line_end(byte)
    return False


@kernel
def _add_record(job: RowJob, sequence: tuple[int, int], count: tuple[int, int]) -> int:
    """Add the current row as a record, given the start and stop of its sequence and of its count.

    Returns NOTHING_UNUSUAL, UNUSUAL_COUNT, or NO_SEQUENCE, in which case no record is added.
    """
    state = job.state
    start, stop = sequence
    ambiguous = 0
    codes = 0
    for position in range(skip_bases(job.data, start, stop), stop):
        kind = job.kinds[job.data[position]]
        if kind > AMBIGUITY_CODE:
            return _stop_at(job, NO_SEQUENCE, sequence)
        ambiguous += kind != BASE
        codes += kind == AMBIGUITY_CODE
    record = state[RECORDS]
    job.data_starts[record] = state[ROW]
    job.text_starts[record] = state[TEXT_BYTES]
    job.text[state[TEXT_BYTES]] = LF
    copy_bytes(job.text, state[TEXT_BYTES] + 1, job.data, start, stop - start)
    state[RECORDS] += 1
    state[TEXT_BYTES] += 1 + stop - start
    state[AMBIGUOUS] += ambiguous
    state[CODES] += codes

    counts_once = job.columns.count_is_optional and _is_empty(count)
    job.counts[record] = 1 if counts_once else _plain_count(job.data, count)
    if job.counts[record] == _NOT_PLAIN:
        return _stop_at(job, UNUSUAL_COUNT, count)
    return NOTHING_UNUSUAL


@kernel
def _plain_count(data: Bytes, field: tuple[int, int]) -> int:
    """Return the value of a field like 12 or 12.0, given its start and stop, or `_NOT_PLAIN`."""
    start, stop = field
    if stop - start > 2 and data[stop - 2] == _POINT and data[stop - 1] == _ZERO:
        stop -= 2
    if not 0 < stop - start <= _MAX_DIGITS:
        return _NOT_PLAIN
    count = 0
    for position in range(start, stop):
        if not _ZERO <= data[position] <= _NINE:
            return _NOT_PLAIN
        count = 10 * count + data[position] - _ZERO
    return count


@kernel
def _is_line_end(byte: int) -> bool:
    """Return whether `byte` is LF or CR."""
    return byte in (LF, CR)


@kernel
def _is_separator(byte: int) -> bool:
    """Return whether some table could have `byte` between its fields."""
    return byte in (TAB, SPACE, COMMA, SEMICOLON, BAR, COLON)


@kernel
def _skip_padding(data: Bytes, start: int, separator: int) -> int:
    """Return the first position from `start` on that is no padding. A separating tab is none."""
    while start < len(data) and data[start] in _PADDING and not data[start] == separator == TAB:
        start += 1
    return start


@kernel
def _skip_quoted(data: Bytes, start: int) -> int:
    """Return the position after the quoted text at `start`, or `start` if there is none.

    A doubled quote closes a quoted text and opens the next. One that is left open runs to the end.
    """
    while start < len(data) and data[start] == _QUOTE:
        start += 1
        while start < len(data) and data[start] != _QUOTE:
            start += 1
        start = min(start + 1, len(data))
    return start


@kernel
def _read_field(data: Bytes, start: int, separator: int) -> tuple[int, int, int]:
    """Return three positions for the field at `start`: its start, its stop and its end.

    The first two leave out padding and quotes. The end is at the separator or line end that
    follows, or else len(data).
    """
    start = _skip_padding(data, start, separator)
    end = skip_bases(data, _skip_quoted(data, start), len(data))  # a short cut through a k-mer
    other_separator = TAB if separator == SPACE else separator
    while end < len(data) and data[end] not in (LF, CR, separator, other_separator):
        end += 1
    stop = end
    while start < stop and (data[stop - 1] == _QUOTE or data[stop - 1] in _PADDING):
        stop -= 1
    while start < stop and (data[start] == _QUOTE or data[start] in _PADDING):
        start += 1
    return start, stop, end
