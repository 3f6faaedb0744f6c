"""Sort more rows than memory holds: tasks each sort a list of them, and those lists are merged.

Rows are ordered by their key, which is their first word. The lists are read in blocks, in the order
of the blocks' first keys. So all but the last block read from each list can be passed on at once,
however the keys are spread over the lists.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.spill_store import Slice, SpilledArray, SpillStore, read_all
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace

BLOCK_ROWS = 1 << 9
GROUP_BLOCKS = 1 << 9  # sorted at once, or up to four times as many if there are more lists

_MAX_KEY = np.iinfo(np.int64).max


class SortedList(NamedTuple):
    """One sorted list of rows, which waits in a spill store to be merged."""

    spilled: SpilledArray
    first_keys: Words  # of each block of BLOCK_ROWS rows


class _Group(NamedTuple):
    """Blocks of several lists that are read and sorted together."""

    slices: list[Slice]
    next_key: int  # the least key in any later group


def _sort_rows(rows: Words, is_merging: bool = False) -> Words:
    """Return a copy of the matrix `rows`, sorted by its first column.

    `is_merging` says that it consists of sorted parts. Only then is a stable sort the quicker one.
    """
    if rows.shape[1] == 1:
        return np.sort(rows, axis=0, stable=is_merging)
    return rows.take(np.argsort(rows[:, 0], stable=is_merging), axis=0)


def put_sorted(spill_store: SpillStore, rows: Words) -> SortedList:
    """Sort the matrix `rows` by its first column, and store it as a list for `Sorter.add`."""
    rows = _sort_rows(rows)
    first_keys = rows[::BLOCK_ROWS, 0].copy()
    return SortedList(spill_store.put(rows), first_keys)


class Sorter:
    """Collects sorted lists of rows of `width` words, and merges them."""

    def __init__(self, width: int, workspace: Workspace) -> None:
        self.rows = 0  # in all the lists so far
        self._width = width
        self._workspace = workspace
        self._lists: list[SortedList] = []

    @property
    def nbytes(self) -> int:
        """Return the bytes of all the rows so far."""
        return 8 * self._width * self.rows

    def spill_store(self, other_bytes: int = 0) -> SpillStore:
        """Return where to put the next list: in memory while the rows and `other_bytes` are few."""
        return self._workspace.spill_store(self.nbytes + other_bytes, share=8)

    def add(self, sorted_list: SortedList) -> None:
        self._lists.append(sorted_list)
        self.rows += sorted_list.spilled.words // self._width

    def merged(self) -> Iterator[Words]:
        """Yield all the rows in order, some at a time, and then discard the lists."""
        held_back = np.empty((0, self._width), np.int64)  # rows that a later group may precede
        groups = ordered_map(self._read_group, self._groups(), self._workspace.threads)
        for new_rows, next_key in groups:
            rows = _sort_rows(np.concatenate([held_back, new_rows]), is_merging=True)
            ready = rows[:, 0].searchsorted(next_key, "right")
            held_back = rows[ready:].copy()
            yield rows[:ready]
        while self._lists:
            self._lists.pop().spilled.discard()

    def _groups(self) -> Iterator[_Group]:
        """Yield the blocks of all the lists in groups, in the order of the blocks' first keys."""
        lists = self._lists
        group_size = max(GROUP_BLOCKS, min(len(lists), 4 * GROUP_BLOCKS))
        block_words = BLOCK_ROWS * self._width
        # _MAX_KEY sorts last, and is the next key of the last group.
        first_keys = np.concatenate([*(each.first_keys for each in lists), [_MAX_KEY]])
        order = np.argsort(first_keys, stable=True)
        blocks_per_list = [len(each.first_keys) for each in lists]
        list_of_block = np.repeat(np.arange(len(lists)), blocks_per_list)[order[:-1]]
        words_taken = [0] * len(lists)
        for first_block in range(0, len(list_of_block), group_size):
            stop_block = min(first_block + group_size, len(list_of_block))
            blocks_from_list = Counter(list_of_block[first_block:stop_block].tolist())
            slices = []
            for number, blocks in blocks_from_list.items():
                spilled = lists[number].spilled
                start = words_taken[number]
                stop = min(start + blocks * block_words, spilled.words)
                words_taken[number] = stop
                slices.append((spilled, start, stop))
            yield _Group(slices, next_key=first_keys[order[stop_block]])

    def _read_group(self, group: _Group) -> tuple[Words, int]:
        """Return the rows of `group`, sorted, and the least key in any later group."""
        rows = read_all(group.slices).reshape(-1, self._width)
        return _sort_rows(rows), group.next_key
