"""Choose k-mers by their colors."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.values import check_whole_number
from succinct_nk._dictionary.colors.bitmaps import as_bitmap, sizes_of
from succinct_nk._dictionary.colors.reader import each_bitmap
from succinct_nk._dictionary.colors.renumbering import DROPPED, renumbered_runs
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.colors.carrying import Renaming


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
            check_whole_number(name, number, least=0)


def chosen_sets(index: Queries, choice: Choice, renaming: Renaming | None = None) -> np.ndarray:
    """Return a boolean for each color-set id: whether that set meets every demand of `choice`.

    The demands hold for the colors after `renaming`, if there is one. No empty set is chosen.
    """
    choice.check()
    sets = index.colors.sets
    color_count = len(renaming.names) if renaming else sets.colors
    is_chosen = np.zeros(sets.length, bool)
    all_of, any_of, none_of = (
        as_bitmap(_numbers_of(names, index, renaming), color_count)
        for names in (choice.all, choice.any, choice.none)
    )
    if color_count == 0:
        return is_chosen
    max_colors = color_count if choice.max_colors is None else choice.max_colors
    batches: Iterable[tuple[Any, Words]] = each_bitmap(sets)
    if renaming:
        every_set = np.arange(sets.length)  # each as a run that starts at its own color-set id
        batches = renumbered_runs([(every_set, every_set)], sets, renaming.new_numbers, color_count)
    for set_ids, bitmaps in batches:
        has_all = ((bitmaps & all_of) == all_of).all(axis=1)
        has_any = (bitmaps & any_of).any(axis=1) | (not choice.any)
        has_none = ~(bitmaps & none_of).any(axis=1)
        sizes = sizes_of(bitmaps)
        has_right_size = (max(choice.min_colors, 1) <= sizes) & (sizes <= max_colors)
        is_chosen[set_ids] = has_all & has_any & has_none & has_right_size
    return is_chosen


def _numbers_of(names: Sequence[str], index: Queries, renaming: Renaming | None) -> list[int]:
    """Return the numbers of the named colors after any `renaming`.

    A name is that of a new color, or else of an old one. Raise ValueError for a dropped one.
    """
    if not renaming:
        return index.color_numbers(names)
    new_colors = {name: number for number, name in enumerate(renaming.names)}
    old_names = [name for name in names if name not in new_colors]
    numbers = renaming.new_numbers[index.color_numbers(old_names)].tolist()
    if DROPPED in numbers:
        name = old_names[numbers.index(DROPPED)]
        raise ValueError(f"the color {name!r} is dropped, so nothing can be demanded of it")
    return numbers + [new_colors[name] for name in names if name in new_colors]
