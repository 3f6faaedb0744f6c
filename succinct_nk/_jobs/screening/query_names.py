"""The first column of the tables of `query` and `classify`: what each fragment is called."""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.records import Ranges, Records, names_of, range_bytes
from succinct_nk._jobs.screening.scanning import ScanTask, scan_tasks
from succinct_nk._jobs.tables.cells import Strings

_LONGEST_AS_NAME = 1000  # letters of a sequence that stands for its name in many rows
_SHOWN_LETTERS = 40  # of a longer one
_ESCAPED_BYTES = 4  # an unsafe byte becomes a backslash, an x and two hexadecimal digits

_SPACE, _DELETE, _QUOTE, _BACKSLASH = b' \x7f"\\'
_LETTER_X, _LETTER_A, _DIGIT_ZERO = b"xa0"
_EQUALS, _AT, _PLUS, _MINUS = b"=@+-"
_FORMULA_SIGNS = tuple(b"()[]{}|!")


class NamedTask(NamedTuple):
    """A part of a batch for one thread to scan, for a table with several rows for each record."""

    scan: ScanTask
    names: Strings  # of all the records of the batch
    letters: int


def named_tasks(batch: FragmentBatch, letters: int | None = None) -> Iterator[NamedTask]:
    """Cut a batch of single records into tasks as `scan_tasks` does, and give each the names."""
    (records,) = batch.sides
    names = repeatable_names(batch)
    for task in scan_tasks(records.text, records.text_bounds, letters):
        yield NamedTask(task, names, letters=task.stop - task.start)


def query_names(batch: FragmentBatch) -> Strings:
    """Return each fragment's name, escaped for a table.

    A fragment goes by the name of its first record, or by that one's sequence if it has no name.
    """
    records = batch.sides[0]
    names = names_of(records)
    lengths = names.stops - names.starts
    capacity = np.where(lengths, _ESCAPED_BYTES * lengths, np.diff(records.text_bounds)).sum()
    escaped = Strings(np.empty(capacity, np.uint8), np.zeros(batch.size + 1, np.int64))
    _escape_names(records, names, batch.bounds[:-1], escaped)
    return escaped


def repeatable_names(batch: FragmentBatch) -> Strings:
    """Return `query_names` of single records, but for a long sequence its start and its CRC-32."""
    names = query_names(batch)
    own_names = names_of(batch.sides[0])
    is_long = (np.diff(names.bounds) > _LONGEST_AS_NAME) & (own_names.stops == own_names.starts)
    if not is_long.any():
        return names
    texts = [names.text[start:stop].tobytes() for start, stop in pairwise(names.bounds)]
    for record in np.flatnonzero(is_long):
        texts[record] = b"%b...%08x" % (texts[record][:_SHOWN_LETTERS], zlib.crc32(texts[record]))
    return Strings(np.frombuffer(b"".join(texts), np.uint8), np.cumsum([0, *map(len, texts)]))


@entry
def _escape_names(records: Records, names: Ranges, chosen: Words, escaped: Strings) -> None:
    """Write into `escaped` the name of each of the `chosen` records, with unsafe bytes escaped.

    A record without a name gets its sequence instead, which follows a line feed in `records.text`.
    `escaped.bounds[0]` must already be 0.
    """
    end = 0
    for index in range(len(chosen)):
        record = chosen[index]
        name = range_bytes(names, record)
        if len(name) == 0:
            name = records.text[records.text_bounds[record] + 1 : records.text_bounds[record + 1]]
        end = _write_escaped(name, escaped.text, end)
        escaped.bounds[index + 1] = end


@kernel
def _write_escaped(name: Bytes, output: Bytes, end: int) -> int:
    r"""Write `name` into `output` at `end`, with unsafe bytes as in \x09. Return the new end."""
    for index in range(len(name)):
        byte = name[index]
        is_control = byte < _SPACE or byte == _DELETE
        is_unsafe = is_control or (index == 0 and _has_unsafe_start(name))
        if is_unsafe or (byte == _BACKSLASH and _looks_escaped(name[index:])):
            output[end] = _BACKSLASH
            output[end + 1] = _LETTER_X
            output[end + 2] = _hex_digit(byte >> 4)
            output[end + 3] = _hex_digit(byte & 15)
            end += _ESCAPED_BYTES
        else:
            output[end] = byte
            end += 1
    return end


@kernel
def _has_unsafe_start(name: Bytes) -> bool:
    """Return whether a name begins with a quote, or as a formula does, as `escape_name` says."""
    if name[0] in (_QUOTE, _EQUALS, _AT):
        return True
    if name[0] in (_PLUS, _MINUS):
        for index in range(len(name)):
            if name[index] in _FORMULA_SIGNS:
                return True
    return False


@kernel
def _looks_escaped(text: Bytes) -> bool:
    """Return whether a backslash at the start of `text` would pass for that of an escape."""
    if len(text) < _ESCAPED_BYTES or text[1] != _LETTER_X:
        return False
    starts_ascii_code = 0 <= text[2] - _DIGIT_ZERO < 8
    ends_with_hex_digit = 0 <= text[3] - _DIGIT_ZERO < 10 or 0 <= text[3] - _LETTER_A < 6
    return starts_ascii_code and ends_with_hex_digit


@kernel
def _hex_digit(value: int) -> int:
    """Return the ASCII code of the lower-case hexadecimal digit for a value from 0 to 15."""
    return _DIGIT_ZERO + value if value < 10 else _LETTER_A + value - 10
