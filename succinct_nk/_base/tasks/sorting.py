"""Sort more rows than memory holds: tasks each sort some, and those lists are merged.

Rows go by their first word. The lists are read in blocks, in the order of the blocks' first rows.
So all but the last block read from each list can be given on at once, however the rows are spread.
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
GROUP_BLOCKS = 1 << 9  # sorted at once, or more if there are more lists


class Sorted(NamedTuple):
    spilled: SpilledArray
    firsts: Words  # of its blocks


def _sorted(rows: Words, is_merging: bool = False) -> Words:
    """A stable sort is quick only if it has just to merge."""
    if rows.shape[1] == 1:
        return np.sort(rows, axis=0, stable=is_merging)
    return rows.take(np.argsort(rows[:, 0], stable=is_merging), axis=0)


def put_sorted(spill_store: SpillStore, rows: Words) -> Sorted:
    rows = _sorted(rows)
    return Sorted(spill_store.put(rows), rows[::BLOCK_ROWS, 0].copy())


class Sorter:
    """Collects sorted lists of rows of `width` words."""

    def __init__(self, width: int, workspace: Workspace) -> None:
        self.rows = 0
        self._width, self._workspace = width, workspace
        self._lists: list[Sorted] = []

    @property
    def nbytes(self) -> int:
        return 8 * self._width * self.rows

    def spill_store(self, beside: int = 0) -> SpillStore:
        """For the next list, if so many bytes more are held."""
        return self._workspace.spill_store(self.nbytes + beside, share=8)

    def add(self, rows: Sorted) -> None:
        self._lists.append(rows)
        self.rows += rows.spilled.words // self._width

    def merged(self) -> Iterator[Words]:
        """All the rows in order, some at a time. The lists are gone afterwards."""
        waiting = np.empty((0, self._width), np.int64)
        for group, limit in ordered_map(self._read, self._groups(), self._workspace.threads):
            rows = _sorted(np.concatenate([waiting, group]), is_merging=True)
            ready = rows[:, 0].searchsorted(limit, "right")
            waiting = rows[ready:].copy()
            yield rows[:ready]
        while self._lists:
            self._lists.pop().spilled.discard()

    def _groups(self) -> Iterator[tuple[list[Slice], int]]:
        """The blocks of each, and the least that any later block holds."""
        lists, size = self._lists, max(GROUP_BLOCKS, min(len(self._lists), 4 * GROUP_BLOCKS))
        firsts = np.concatenate([*(each.firsts for each in lists), [np.iinfo(np.int64).max]])
        order = np.argsort(firsts, stable=True)
        owners = np.repeat(np.arange(len(lists)), [len(each.firsts) for each in lists])[order[:-1]]
        cursors = [0] * len(lists)
        for first in range(0, len(owners), size):
            slices = []
            for owner, blocks in Counter(owners[first : first + size].tolist()).items():
                spilled, start = lists[owner].spilled, cursors[owner]
                cursors[owner] = min(start + blocks * BLOCK_ROWS * self._width, spilled.words)
                slices.append((spilled, start, cursors[owner]))
            yield slices, firsts[order[min(first + size, len(owners))]]

    def _read(self, group: tuple[list[Slice], int]) -> tuple[Words, int]:
        return _sorted(read_all(group[0]).reshape(-1, self._width)), group[1]
