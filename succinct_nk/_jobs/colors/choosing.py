"""Choose k-mers by their colors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._dictionary.colors.bitmaps import as_bitmap, sizes_of
from succinct_nk._dictionary.colors.reader import each_bitmap
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.queries import Queries


class Choice(NamedTuple):
    all: Sequence[str] = ()
    any: Sequence[str] = ()  # no demand if it is empty
    none: Sequence[str] = ()
    min_colors: int = 1
    max_colors: int | None = None

    def check(self) -> None:
        most = self.min_colors if self.max_colors is None else self.max_colors
        for name, number in ("min_colors", self.min_colors), ("max_colors", most):
            if not isinstance(number, int | np.integer) or number < 0:
                raise ValueError(f"{name} must be a whole number from 0 up, not {number!r}")


def chosen_sets(index: Queries, choice: Choice) -> np.ndarray:
    """Whether each set of colors meets the choice."""
    choice.check()
    sets = index.colors.sets
    every, some, none = (as_bitmap(index.color_numbers(names), sets.colors) for names in choice[:3])
    most = sets.colors if choice.max_colors is None else choice.max_colors
    is_chosen = np.empty(sets.length, bool)
    for codes, bitmaps in each_bitmap(sets):
        sizes = sizes_of(bitmaps)
        is_chosen[codes] = (
            ((bitmaps & every) == every).all(axis=1)
            & ((bitmaps & some).any(axis=1) | (not choice.any))
            & ~(bitmaps & none).any(axis=1)
            & (choice.min_colors <= sizes)
            & (sizes <= most)
        )
    return is_chosen


class InColors:
    """An index in which a k-mer is absent unless it has one of some colors."""

    def __init__(self, index: Queries, names: Sequence[str]) -> None:
        self.k, self._index = index.k, index
        self._is_hidden = np.append(~chosen_sets(index, Choice(any=names)), False)  # for no set

    def _hide(self, ids: Words) -> Words:
        ids[self._is_hidden[self._index.color_set_ids(ids)]] = ABSENT
        return ids

    def scan(self, data: Bytes, ids: Words, threads: int | None, no_kmer: int) -> None:
        self._index.scan(data, ids, threads, no_kmer)
        self._hide(ids)

    def lookup(self, packed: np.ndarray) -> Words:
        return self._hide(self._index.lookup(packed))
