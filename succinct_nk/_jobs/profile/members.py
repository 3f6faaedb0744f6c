"""Which colors each color set has, asked in the two ways that a profile needs."""

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._dictionary.colors.reader import (
    SetReader,
    contains,
    list_members,
    new_reader,
    read_set,
)
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.profile.tallies import Totals


class Members:
    """The color sets of an index. One without colors has one set, with one color."""

    def __init__(self, index: Queries) -> None:
        self._reader = new_reader(index.colors.sets) if index.has_colors else None

    def sets_with(self, color: int) -> np.ndarray:
        """Return whether each set has `color`."""
        if not self._reader:
            return np.ones(1, bool)
        flags = np.empty(self._reader.sets.length, np.uint8)
        _flag_sets_with(self._reader, color, flags)
        return flags.view(bool)

    def totals_of_colors(self, of_sets: Totals, is_chosen: np.ndarray) -> Totals:
        """Return the totals of each color, over its sets that are chosen."""
        if not self._reader:
            return Totals(*(np.array(of_sets) * is_chosen))
        of_colors = Totals(*np.zeros((3, self._reader.sets.colors), np.int64))
        members = np.empty(self._reader.sets.colors, np.int64)
        set_ids = np.flatnonzero(is_chosen)
        _add_to_colors(self._reader, set_ids, of_sets, members, of_colors)
        return of_colors


@entry
def _flag_sets_with(reader: SetReader, color: int, flags: Bytes) -> None:
    """Write into `flags` whether each color set has `color`."""
    for set_id in range(len(flags)):
        flags[set_id] = contains(read_set(reader, set_id), color)


@entry
def _add_to_colors(
    reader: SetReader, set_ids: Words, of_sets: Totals, members: Words, of_colors: Totals
) -> None:
    """Add the totals of each set of `set_ids` to those of its colors. `members` is scratch."""
    for index in range(len(set_ids)):
        set_id = set_ids[index]
        kmers = of_sets.kmers[set_id]
        found = of_sets.found[set_id]
        occurrences = of_sets.occurrences[set_id]
        for member in range(list_members(read_set(reader, set_id), members)):
            color = members[member]
            of_colors.kmers[color] += kmers
            of_colors.found[color] += found
            of_colors.occurrences[color] += occurrences
