"""Choose k-mers by their colors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._dictionary.colors.bitmaps import as_bitmap, sizes_of
from succinct_nk._dictionary.colors.reader import each_bitmap
from succinct_nk._dictionary.queries import Queries


class Choice(NamedTuple):
    """Demands on a k-mer's colors: that it has all, any or none of some names, and how many."""

    all: Sequence[str] = ()
    any: Sequence[str] = ()  # no demand if it is empty
    none: Sequence[str] = ()
    min_colors: int = 1
    max_colors: int | None = None

    @property
    def has_demands(self) -> bool:
        """Return whether anything is asked beyond one color, which every colored k-mer has."""
        names_colors = bool(self.all or self.any or self.none)
        return names_colors or self.min_colors > 1 or self.max_colors is not None

    def check(self) -> None:
        """Raise ValueError unless the limits on the number of colors are whole and not negative."""
        most = self.min_colors if self.max_colors is None else self.max_colors
        for name, number in ("min_colors", self.min_colors), ("max_colors", most):
            if not isinstance(number, int | np.integer) or number < 0:
                raise ValueError(f"{name} must be a whole number from 0 up, not {number!r}")


def chosen_sets(index: Queries, choice: Choice) -> np.ndarray:
    """Return a boolean for each color-set id: whether that set meets every demand of `choice`."""
    choice.check()
    sets = index.colors.sets
    all_of = as_bitmap(index.color_numbers(choice.all), sets.colors)
    any_of = as_bitmap(index.color_numbers(choice.any), sets.colors)
    none_of = as_bitmap(index.color_numbers(choice.none), sets.colors)
    max_colors = sets.colors if choice.max_colors is None else choice.max_colors
    is_chosen = np.empty(sets.length, bool)
    for set_ids, bitmaps in each_bitmap(sets):
        has_all = ((bitmaps & all_of) == all_of).all(axis=1)
        has_any = (bitmaps & any_of).any(axis=1) | (not choice.any)
        has_none = ~(bitmaps & none_of).any(axis=1)
        sizes = sizes_of(bitmaps)
        has_right_size = (choice.min_colors <= sizes) & (sizes <= max_colors)
        is_chosen[set_ids] = has_all & has_any & has_none & has_right_size
    return is_chosen
