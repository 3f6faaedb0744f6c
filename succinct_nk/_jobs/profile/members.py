"""Which colors each color set has, asked in the ways that a profile needs."""

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._dictionary.colors.reader import SetReader, list_members, new_reader, read_set
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.profile.tallies import Groups


class Members:
    """The color sets of an index. One without colors has one set, with one color."""

    def __init__(self, index: Queries) -> None:
        self._reader = new_reader(index.colors.sets) if index.has_colors else None
        self.colors = index.colors.sets.colors if index.has_colors else 1
        self._scratch = np.empty(self.colors, np.int64)

    def sums_by_color(self, of_sets: Words, set_ids: Words) -> Words:
        """Return for each row of `of_sets`, and each color, the sum over its sets in `set_ids`."""
        chosen = np.ascontiguousarray(of_sets[:, set_ids].T)
        if not self._reader:
            return chosen.sum(axis=0)[:, None]
        of_colors = np.zeros((self.colors, len(of_sets)), np.int64)
        _add_to_colors(self._reader, set_ids, chosen, self._scratch, of_colors)
        return of_colors.T

    def best_members(self, ranks: Words, set_ids: Words) -> tuple[Words, np.ndarray]:
        """Return the lowest of its colors' `ranks` for each set, and who is outdone in any."""
        best = np.full(len(set_ids), ranks[0])
        is_outdone = np.zeros(self.colors, np.int64)
        if self._reader:
            _find_best(self._reader, set_ids, ranks, self._scratch, best, is_outdone)
        return best, is_outdone > 0

    def groups(self, colors: Words, set_count: int) -> Groups:
        """Return all the sets in groups by which of `colors` they have. Those are numbered anew."""
        if not self._reader:
            return Groups(np.zeros(1, np.int64), np.array([0, len(colors)]), np.arange(len(colors)))
        # Random labels have sums that tell sets of colors apart.
        labels = np.zeros(self.colors, np.int64)
        labels[colors] = np.random.default_rng(0).integers(1 << 63, size=len(colors))
        sums, sizes = np.zeros((2, set_count), np.int64)
        _sum_labels(self._reader, labels, self._scratch, sums, sizes)
        _, examples, of_set = np.unique(sums, return_index=True, return_inverse=True)
        numbers = np.full(self.colors, -1)
        numbers[colors] = np.arange(len(colors))
        bounds = np.append(0, sizes[examples].cumsum())
        candidates = np.empty(bounds[-1], np.int64)
        _list_numbers(self._reader, examples, numbers, self._scratch, candidates)
        return Groups(of_set, bounds, candidates)


@entry
def _add_to_colors(
    reader: SetReader, set_ids: Words, of_sets: Words, members: Words, of_colors: Words
) -> None:
    """Add row i of `of_sets` to the row of each color of set_ids[i]. `members` is scratch."""
    width = len(of_colors) // len(members)
    for index in range(len(set_ids)):
        for member in range(list_members(read_set(reader, set_ids[index]), members)):
            for field in range(width):
                of_colors[width * members[member] + field] += of_sets[width * index + field]


@entry
def _find_best(
    reader: SetReader, set_ids: Words, ranks: Words, members: Words, best: Words, is_outdone: Words
) -> None:
    """Write each set's lowest rank into `best`, and 1 into `is_outdone` for its other colors."""
    for index in range(len(set_ids)):
        size = list_members(read_set(reader, set_ids[index]), members)
        best[index] = len(ranks)
        for member in range(size):
            best[index] = min(best[index], ranks[members[member]])
        for member in range(size):
            is_outdone[members[member]] |= ranks[members[member]] > best[index]


@entry
def _sum_labels(
    reader: SetReader, labels: Words, members: Words, sums: Words, sizes: Words
) -> None:
    """Write for each set the exclusive or of its colors' `labels`, and how many are not 0."""
    for set_id in range(len(sums)):
        for member in range(list_members(read_set(reader, set_id), members)):
            sums[set_id] ^= labels[members[member]]
            sizes[set_id] += labels[members[member]] != 0


@entry
def _list_numbers(
    reader: SetReader, set_ids: Words, numbers: Words, members: Words, listed: Words
) -> None:
    """Write into `listed` the `numbers` that are not negative of the colors of each set in turn."""
    end = 0
    for index in range(len(set_ids)):
        for member in range(list_members(read_set(reader, set_ids[index]), members)):
            if numbers[members[member]] >= 0:
                listed[end] = numbers[members[member]]
                end += 1
