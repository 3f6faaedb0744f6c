"""How many k-mers each color has, and each two share. Every set counts once, with its k-mers."""

from collections.abc import Iterator

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._dictionary.colors.bitmaps import as_bitmap, list_bits, sizes_of
from succinct_nk._dictionary.colors.reader import each_bitmap
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import ids_per_code

_UNWANTED = -1


def _weighted_sets(index: Queries) -> Iterator[tuple[Words, Words]]:
    """Batches of bitmaps, and the k-mers of each."""
    runs, sets, _ = index.colors
    kmers = ids_per_code(runs, index.size, sets.length)
    return ((bitmaps, kmers[codes]) for codes, bitmaps in each_bitmap(sets))


def color_sizes(index: Queries) -> tuple[Words, Words]:
    """The k-mers of each color, and those that no other color has."""
    kmers, unique, members = np.zeros((3, index.colors.sets.colors), np.int64)
    for bitmaps, weights in _weighted_sets(index):
        is_alone = sizes_of(bitmaps) == 1
        _add_members(bitmaps, weights, members, kmers)
        _add_members(bitmaps[is_alone], weights[is_alone], members, unique)
    return kmers, unique


def color_overlaps(index: Queries, wanted: list[int]) -> Words:
    """The k-mers that each of the `wanted` colors shares with each color.

    A set costs the square of its size, so one with most colors is counted by those that it lacks:
    it has a and b, unless it lacks a or lacks b.
    """
    colors = index.colors.sets.colors
    distinct, order = np.unique(np.array(wanted, np.int64), return_inverse=True)
    rows = np.full(colors, _UNWANTED)
    rows[distinct] = np.arange(len(distinct))
    shared = np.zeros((len(distinct), colors), np.int64)
    (lacking, members), in_dense = np.zeros((2, colors), np.int64), 0
    every, some = as_bitmap(list(range(colors)), colors), as_bitmap(wanted, colors)
    for bitmaps, weights in _weighted_sets(index):
        is_dense = 2 * sizes_of(bitmaps) > colors
        bitmaps[is_dense] ^= every
        in_dense += int(weights[is_dense].sum())
        _add_members(bitmaps[is_dense], weights[is_dense], members, lacking)
        matters = (bitmaps & some).any(axis=1)
        _add_pairs(bitmaps[matters], weights[matters], rows, members, shared)
    shared += in_dense - lacking
    shared -= lacking[distinct, None]
    return shared[order]


@entry
def _add_members(bitmaps: Words, weights: Words, members: Words, totals: Words) -> None:
    width = (len(members) + 63) >> 6
    for row in range(len(weights)):
        for place in range(list_bits(bitmaps[row * width : (row + 1) * width], members)):
            totals[members[place]] += weights[row]


@entry
def _add_pairs(bitmaps: Words, weights: Words, rows: Words, members: Words, shared: Words) -> None:
    width = (len(members) + 63) >> 6
    for row in range(len(weights)):
        count = list_bits(bitmaps[row * width : (row + 1) * width], members)
        for first in range(count):
            if rows[members[first]] != _UNWANTED:
                totals, weight = shared[rows[members[first]] * len(members) :], weights[row]
                for second in range(count):
                    totals[members[second]] += weight
