"""Sum up a sample's count of each id: by color set, and in histograms for groups of sets.

A count of HIDDEN marks a k-mer that is left out altogether. An index without colors has one set.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import leading_zeros
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import each_batch_of_runs

HIDDEN = -1

# A histogram has a bin for each count below 64, and then 32 bins for each doubling.
_BIN_BITS = 6
_BINS_PER_DOUBLING = 32


class Totals(NamedTuple):
    """Three sums over the k-mers of each color set, or of each color."""

    kmers: Words
    found: Words  # the k-mers that occur in the sample
    occurrences: Words  # the sum of their counts


def totals_of_sets(index: Queries, counts: Words) -> Totals:
    """Return the sums over the k-mers of each color set, given the count of each id."""
    set_count = index.colors.sets.length if index.has_colors else 1
    totals = Totals(*np.zeros((3, set_count), np.int64))
    for bounds, set_ids in _runs(index):
        _add_to_totals(counts, bounds, set_ids, totals)
    return totals


def histograms_of_groups(
    index: Queries, counts: Words, group_of_set: Words
) -> tuple[np.ndarray, Words]:
    """Return the count that each bin stands for, and each group's (a row's) k-mers in each bin.

    `group_of_set` numbers the groups from 0. Bins are exact up to 63, and then 3% wide at most.
    """
    bins = _bin_of(int(counts.max(initial=1))) + 1
    histograms = np.zeros((group_of_set.max() + 1, bins), np.int64)
    for bounds, set_ids in _runs(index):
        _add_to_histograms(counts, bounds, bins * group_of_set[set_ids], histograms)
    shifts = np.maximum(np.arange(bins) // _BINS_PER_DOUBLING - 1, 0)
    widths = 2.0**shifts
    lowest_counts = (np.arange(bins) - _BINS_PER_DOUBLING * shifts) * widths
    return lowest_counts + (widths - 1) / 2, histograms


def _runs(index: Queries) -> Iterator[tuple[Words, Words]]:
    """Return in batches the bounds of the runs of ids with one color set, and the ids of those."""
    if index.has_colors:
        return each_batch_of_runs(index.colors.runs, index.size)
    return iter([(np.array([0, index.size]), np.array([0]))])


@entry
def _add_to_totals(counts: Words, bounds: Words, set_ids: Words, totals: Totals) -> None:
    """Add the `counts` of each run i, from bounds[i] to bounds[i + 1], to the totals of its set."""
    for run in range(len(set_ids)):
        kmers = 0
        found = 0
        occurrences = 0
        for kmer_id in range(bounds[run], bounds[run + 1]):
            kmers += counts[kmer_id] != HIDDEN
            found += counts[kmer_id] > 0
            occurrences += max(counts[kmer_id], 0)
        totals.kmers[set_ids[run]] += kmers
        totals.found[set_ids[run]] += found
        totals.occurrences[set_ids[run]] += occurrences


@entry
def _add_to_histograms(counts: Words, bounds: Words, row_starts: Words, histograms: Words) -> None:
    """Add the `counts` of each run i to the histogram that begins at row_starts[i]."""
    for run in range(len(row_starts)):
        zeros = 0  # counted apart, since most counts are 0
        for kmer_id in range(bounds[run], bounds[run + 1]):
            zeros += counts[kmer_id] == 0
            if counts[kmer_id] > 0:
                histograms[row_starts[run] + _bin_of(counts[kmer_id])] += 1
        histograms[row_starts[run]] += zeros


@kernel
def _bin_of(count: int) -> int:
    """Return the bin of a count, which goes by its highest _BIN_BITS bits."""
    shift = max(64 - leading_zeros(count) - _BIN_BITS, 0)
    return _BINS_PER_DOUBLING * shift + (count >> shift)
