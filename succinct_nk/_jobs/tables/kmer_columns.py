"""The last columns of a table with a row for each k-mer: its count and its colors.

A row may name every color, so such rows are written in blocks of bounded size.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.forks import cached_property
from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._dictionary.colors.reader import SetReader, list_members, new_reader, read_set
from succinct_nk._dictionary.colors.sets import no_sets
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.tables.cells import (
    NUMBER_BYTES,
    Strings,
    end_row,
    escaped_strings,
    list_bytes,
    write_list,
    write_number,
)

BLOCK_BYTES = 4 << 20
_CACHED_SETS = 1024  # each thread has a cache, and the text of a set takes longer than its decoding

_SET_ID, _LENGTH = range(2)  # the indexes of `_ColorCell.state`
_NOTHING_YET = -2  # in place of a color-set id; an absent k-mer has -1


class _ColorCell(NamedTuple):
    """The text of the color set that was written last, and what is needed to make the next.

    Neighbouring k-mers mostly have the same set. It serves one thread at a time.
    """

    reader: SetReader
    names: Strings
    members: Words  # scratch
    text: Bytes
    state: Words  # the color-set id, and the length of its text


class Block(NamedTuple):
    """A buffer for the rows of some k-mer ids, with the values for their last columns.

    A kernel writes the rows from `next_row[0]` on. It begins no row at or after `full_at`, moves
    `next_row[0]` to the first id that it has not dealt with, and returns how many bytes it wrote.
    """

    data: Bytes
    full_at: int
    next_row: Words
    counts: Words  # one for each id, or empty if the index has none
    set_ids: Words  # one for each id, or empty if the index has no colors
    color_cell: _ColorCell


class KmerColumns:
    """The count and color columns of one index, as far as it has them. Threads may share one."""

    def __init__(self, index: Queries, *, counts: bool = True, colors: bool = True) -> None:
        """Prepare for each of the two columns that is wanted, and that the index has."""
        self._has_counts = counts and index.has_counts
        self._has_colors = colors and index.has_colors
        self.header = ["count"] * self._has_counts + ["colors"] * self._has_colors
        self._index = index
        self._idle_cells: list[_ColorCell] = []

    def blocks(
        self, ids: Words, first_bytes: int, write_rows: Callable[[Block], int]
    ) -> Iterator[Bytes]:
        """Yield the rows for `ids` in blocks, each of which the kernel `write_rows` fills.

        That writes the first columns of a row, which take at most `first_bytes`, and then calls
        `end_kmer_row`.
        """
        index = self._index
        counts = index.counts(np.maximum(ids, ABSENT)) if self._has_counts else ids[:0]
        set_ids = index.color_set_ids(ids) if self._has_colors else ids[:0]
        next_row = np.zeros(1, np.int64)
        while next_row[0] < len(ids):
            color_cell = self._take_color_cell()
            longest_row = first_bytes + NUMBER_BYTES + len(color_cell.text)
            full_at = min(BLOCK_BYTES, len(ids) * longest_row)
            data = np.empty(full_at + longest_row, np.uint8)
            end = write_rows(Block(data, full_at, next_row, counts, set_ids, color_cell))
            self._idle_cells.append(color_cell)
            yield data[:end]

    @cached_property
    def _color_names(self) -> Strings:
        """The escaped names of the colors, or none if there is no column for them."""
        names = self._index.color_names if self._has_colors else ()
        return escaped_strings(names, in_list=True)

    def _take_color_cell(self) -> _ColorCell:
        """Return a `_ColorCell` that no other thread is using: an idle one, or else a new one."""
        try:
            return self._idle_cells.pop()
        except IndexError:
            sets = self._index.colors.sets if self._has_colors else no_sets(0)
            return _ColorCell(
                reader=new_reader(sets, sets_in_use=min(sets.length, _CACHED_SETS)),
                names=self._color_names,
                members=np.empty(sets.colors, np.int64),
                text=np.empty(list_bytes(self._color_names), np.uint8),
                state=np.array([_NOTHING_YET, 0]),
            )


@kernel
def end_kmer_row(block: Block, row: int, end: int) -> int:
    """Write the count, the colors and the line feed of a row into `block.data` at `end`.

    `row` is the k-mer's index among the block's ids. Return the new end.
    """
    if len(block.counts):
        end = write_number(block.counts[row], block.data, end)
    if len(block.set_ids):
        end = _write_colors(block.color_cell, block.set_ids[row], block.data, end)
    return end_row(block.data, end)


@kernel
def _write_colors(cell: _ColorCell, set_id: int, output: Bytes, end: int) -> int:
    """Write a tab and the names of a set's colors into `output` at `end`. Return the new end.

    A negative `set_id` stands for no colors.
    """
    if set_id != cell.state[_SET_ID]:
        count = list_members(read_set(cell.reader, set_id), cell.members) if set_id >= 0 else 0
        cell.state[_LENGTH] = write_list(cell.names, cell.members[:count], cell.text, 0)
        cell.state[_SET_ID] = set_id
    copy_bytes(output, end, cell.text, 0, cell.state[_LENGTH])
    return end + cell.state[_LENGTH]
