"""Sum up a sample's counts: by color set, by color, and in histograms for groups of sets.

Each sum is one pass over the runs of ids with one color set. An index without colors has one set.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import leading_zeros
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import each_batch_of_runs
from succinct_nk._jobs.profile.counting import Counts

STRETCHES = 16  # into which a color's ids are cut, to see whether its hits are spread

# A histogram has a bin for each count below 32, and then 16 bins for each doubling.
_BIN_BITS = 5
_BINS_PER_DOUBLING = 16


class Totals(NamedTuple):
    """Sums over the k-mers of each color set, or of each color."""

    kmers: Words
    found: Words  # the k-mers that occur in the sample
    occurrences: Words  # the sum of their counts
    score: Words  # the sum of about the logarithm of one more than each count


class Groups(NamedTuple):
    """The color sets in *groups*, by which of some candidate colors they have."""

    of_set: Words
    bounds: Words  # group i has the candidates from bounds[i] to bounds[i + 1] of `candidates`
    candidates: Words


class _Runs(NamedTuple):
    """Some runs of ids with one color set. Run i has the ids from bounds[i] to bounds[i + 1]."""

    bounds: Words
    set_ids: Words
    counts: Counts  # from the start that is at or before the first id


def _each_batch(index: Queries, counts: Counts) -> Iterator[_Runs]:
    """Yield all the runs of an index in batches."""
    whole = [(np.array([0, index.size]), np.array([0]))]
    for bounds, set_ids in (
        each_batch_of_runs(index.colors.runs, index.size) if index.has_colors else whole
    ):
        first = counts.starts.searchsorted(bounds[0], "right") - 1
        yield _Runs(bounds, set_ids, Counts(counts.starts[first:], counts.values[first:]))


@kernel
def _next_piece(runs: _Runs, run: int, start: int, change: int) -> tuple[int, int]:
    """Return where the ids of a run from `start` on stop having one count, and that count's index.

    `change` is the index, in `runs.counts`, for some id before.
    """
    while runs.counts.starts[change + 1] <= start:
        change += 1
    return min(runs.counts.starts[change + 1], runs.bounds[run + 1]), change


def totals_of_sets(index: Queries, counts: Counts) -> Totals:
    """Return the sums over the k-mers of each color set."""
    set_count = index.colors.sets.length if index.has_colors else 1
    totals = Totals(*np.zeros((len(Totals._fields), set_count), np.int64))
    for runs in _each_batch(index, counts):
        _add_to_totals(runs, totals)
    return totals


@entry
def _add_to_totals(runs: _Runs, totals: Totals) -> None:
    """Add the ids of each run to the totals of its set."""
    change = 0
    for run in range(len(runs.set_ids)):
        set_id = runs.set_ids[run]
        start = runs.bounds[run]
        while start < runs.bounds[run + 1]:
            stop, change = _next_piece(runs, run, start, change)
            count = runs.counts.values[change]
            totals.kmers[set_id] += stop - start
            totals.found[set_id] += (stop - start) * (count > 0)
            totals.occurrences[set_id] += (stop - start) * count
            totals.score[set_id] += (stop - start) * _score_of(count)
            start = stop


@kernel
def _score_of(count: int) -> int:
    """Return about the logarithm of `count` + 1, in steps of which a doubling has 16."""
    return _bin_of((count + 1) * _BINS_PER_DOUBLING) - _BINS_PER_DOUBLING


@kernel
def _bin_of(count: int) -> int:
    """Return the bin of a count, which goes by its highest _BIN_BITS bits."""
    shift = max(64 - leading_zeros(count) - _BIN_BITS, 0)
    return _BINS_PER_DOUBLING * shift + (count >> shift)


def histograms_of_groups(
    index: Queries, counts: Counts, groups: Groups
) -> tuple[np.ndarray, Words]:
    """Return the count that each bin stands for, and each group's (a row's) k-mers in each bin.

    Bins are exact up to 31, and then 6% wide at most.
    """
    bins = _bin_of(int(counts.values.max(initial=2))) + 1
    histograms = np.zeros((len(groups.bounds) - 1, bins), np.int64)
    for runs in _each_batch(index, counts):
        _add_to_histograms(runs, bins * groups.of_set[runs.set_ids], histograms)
    shifts = np.maximum(np.arange(bins) // _BINS_PER_DOUBLING - 1, 0)
    widths = 2.0**shifts
    lowest_counts = (np.arange(bins) - _BINS_PER_DOUBLING * shifts) * widths
    return lowest_counts + (widths - 1) / 2, histograms


@entry
def _add_to_histograms(runs: _Runs, row_starts: Words, histograms: Words) -> None:
    """Add the ids of each run i to the histogram that begins at row_starts[i]."""
    change = 0
    for run in range(len(row_starts)):
        start = runs.bounds[run]
        while start < runs.bounds[run + 1]:
            stop, change = _next_piece(runs, run, start, change)
            histograms[row_starts[run] + _bin_of(runs.counts.values[change])] += stop - start
            start = stop


def breadths(index: Queries, counts: Counts, groups: Groups, kmers: Words) -> np.ndarray:
    """Return for each candidate, which has so many `kmers`, the share of its stretches with a hit.

    Ids run along a genome, so a stretch of them is a region of it.
    """
    has_hit = np.zeros(len(kmers), np.int64)  # a bit for each stretch
    ids_so_far = np.zeros_like(has_hit)
    for runs in _each_batch(index, counts):
        _flag_stretches(runs, groups, kmers, ids_so_far, has_hit)
    return np.bitwise_count(has_hit) / np.minimum(kmers, STRETCHES)


@entry
def _flag_stretches(
    runs: _Runs, groups: Groups, kmers: Words, ids_so_far: Words, has_hit: Words
) -> None:
    """Set the bits of the stretches in which the runs have found ids, and count all their ids."""
    change = 0
    for run in range(len(runs.set_ids)):
        group = groups.of_set[runs.set_ids[run]]
        members = groups.candidates[groups.bounds[group] : groups.bounds[group + 1]]
        start = runs.bounds[run]
        while start < runs.bounds[run + 1]:
            stop, change = _next_piece(runs, run, start, change)
            is_found = runs.counts.values[change] > 0
            while is_found and stop < runs.bounds[run + 1] and runs.counts.values[change + 1] > 0:
                change += 1
                stop = min(runs.counts.starts[change + 1], runs.bounds[run + 1])
            for member in range(len(members)):
                candidate = members[member]
                if is_found:
                    has_hit[candidate] |= _stretch_bits(
                        ids_so_far[candidate], stop - start, kmers[candidate]
                    )
                ids_so_far[candidate] += stop - start
            start = stop


@kernel
def _stretch_bits(first: int, count: int, kmers: int) -> int:
    """Return a bit for each stretch that has one of `count` of a color's `kmers`, from `first`."""
    stretches = min(kmers, STRETCHES)
    lowest = first * stretches // kmers
    highest = (first + count - 1) * stretches // kmers
    return (2 << highest) - (1 << lowest)
