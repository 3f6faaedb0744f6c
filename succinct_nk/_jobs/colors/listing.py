"""Sets of colors as names: in Python, and in the last column of a table."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.escaping import escape_name
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes, find_byte
from succinct_nk._dictionary.colors.bitmaps import as_flags
from succinct_nk._dictionary.colors.reader import (
    SetReader,
    bitmaps_of,
    list_members,
    new_reader,
    read_set,
)
from succinct_nk._dictionary.queries import Queries

BLOCK_BYTES = 4 << 20

_TAB, _LF, _COMMA = b"\t\n,"
_READ, _ROW = range(2)  # the indexes of `_Job.done`


class Fields(NamedTuple):
    """The names of the colors, as a table shows them."""

    text: Bytes
    bounds: Words


def fields_of(names: Sequence[str], in_list: bool) -> Fields:
    shown = [escape_name(name, in_list).encode() for name in names]
    return Fields(np.frombuffer(b"".join(shown), np.uint8), np.cumsum([0, *map(len, shown)]))


def flags_of_ids(index: Queries, ids: Words) -> np.ndarray:
    """A row of flags for each id, with none set for a negative one."""
    sets = index.colors.sets
    reader = new_reader(sets, sets_in_use=min(sets.length, len(ids)))
    return as_flags(bitmaps_of(reader, index.color_set_ids(ids)), sets.colors)


@kernel
def write_names(fields: Fields, colors: Words, output: Bytes, end: int) -> int:
    """A tab, and the names joined by commas. Returns the new end of `output`."""
    output[end] = _TAB
    for place in range(len(colors)):
        start, stop = fields.bounds[colors[place]], fields.bounds[colors[place] + 1]
        copy_bytes(output, end + 1, fields.text, start, stop - start)
        end += 1 + stop - start
        output[end] = _COMMA
    return end + (len(colors) == 0)


class _Lister(NamedTuple):
    reader: SetReader
    fields: Fields
    members: Words


class _Job(NamedTuple):
    rows: Bytes
    codes: Words
    done: Words


class ColorColumn:
    """Adds the colors to rows of k-mers. It serves one thread."""

    def __init__(self, index: Queries) -> None:
        sets, fields = index.colors.sets, fields_of(index.color_names, in_list=True)
        self._index = index
        self._lister = _Lister(new_reader(sets), fields, np.empty(sets.colors, np.int64))
        self._longest = len(fields.text) + sets.colors + 2

    def added(self, rows: Bytes, ids: Words) -> Iterator[Bytes]:
        """In blocks of bounded size, since each row may name every color."""
        job = _Job(rows, self._index.color_set_ids(ids), np.zeros(2, np.int64))
        while job.done[_ROW] < len(ids):
            room = min(BLOCK_BYTES, len(ids) * self._longest)
            output = np.empty(len(rows) + room + self._longest, np.uint8)
            yield output[: _add_column(self._lister, job, room, output)]


@entry
def _add_column(lister: _Lister, job: _Job, room: int, output: Bytes) -> int:
    """Go on until `room` bytes are written."""
    read, row = job.done[_READ], job.done[_ROW]
    end = last = length = 0  # `last` and `length` are of the names in the row before
    while row < len(job.codes) and end < room:
        stop = find_byte(job.rows, _LF, read, len(job.rows))
        copy_bytes(output, end, job.rows, read, stop - read)
        end, code, count = end + stop - read, job.codes[row], 0
        if length and code == job.codes[row - 1]:
            copy_bytes(output, end, output, last, length)
        else:
            if code >= 0:
                count = list_members(read_set(lister.reader, code), lister.members)
            last = end
            length = write_names(lister.fields, lister.members[:count], output, end) - end
        output[end + length] = _LF
        end, read, row = end + length + 1, stop + 1, row + 1
    job.done[_READ], job.done[_ROW] = read, row
    return end
