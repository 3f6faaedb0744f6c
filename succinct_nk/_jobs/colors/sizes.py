"""Count the k-mers of each color, and those that each two colors share.

Every color set is visited once, with its *weight*: the number of k-mers that have it.
"""

from collections.abc import Iterator

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._dictionary.colors.bitmaps import (
    as_bitmap,
    bitmap_at,
    bitmap_words,
    list_bits,
    sizes_of,
)
from succinct_nk._dictionary.colors.reader import each_bitmap
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import ids_per_code

_NO_ROW = -1


def _weighted_sets(index: Queries) -> Iterator[tuple[Words, Words]]:
    """Return all color sets in batches: their bitmaps, and how many k-mers have each set."""
    runs, sets, _ = index.colors
    weights = ids_per_code(runs, index.size, sets.length)
    return ((bitmaps, weights[set_ids]) for set_ids, bitmaps in each_bitmap(sets))


def color_sizes(index: Queries) -> tuple[Words, Words]:
    """Return how many k-mers each color has, and how many of them no other color has."""
    kmers, unique, members = np.zeros((3, index.colors.sets.colors), np.int64)
    for bitmaps, weights in _weighted_sets(index):
        has_one_color = sizes_of(bitmaps) == 1
        _add_to_members(bitmaps, weights, members, kmers)
        _add_to_members(bitmaps[has_one_color], weights[has_one_color], members, unique)
    return kmers, unique


def color_overlaps(index: Queries, wanted: list[int]) -> Words:
    """Return how many k-mers each of the `wanted` colors (a row) shares with each color (a column).

    A set costs the square of its size, so a *dense* one, with most colors, is counted by those that
    it lacks. The k-mers of dense sets that have both a and b are all their k-mers, less those that
    lack a, less those that lack b, plus those that lack both.
    """
    color_count = index.colors.sets.colors
    distinct, rows_in_order = np.unique(np.array(wanted, np.int64), return_inverse=True)
    row_of_color = np.full(color_count, _NO_ROW)
    row_of_color[distinct] = np.arange(len(distinct))
    all_colors = as_bitmap(range(color_count), color_count)
    wanted_colors = as_bitmap(wanted, color_count)
    members = np.empty(color_count, np.int64)

    shared = np.zeros((len(distinct), color_count), np.int64)
    dense_kmers = 0
    dense_kmers_lacking = np.zeros(color_count, np.int64)
    for bitmaps, weights in _weighted_sets(index):
        is_dense = 2 * sizes_of(bitmaps) > color_count
        bitmaps[is_dense] ^= all_colors
        dense_kmers += int(weights[is_dense].sum())
        _add_to_members(bitmaps[is_dense], weights[is_dense], members, dense_kmers_lacking)
        has_wanted = (bitmaps & wanted_colors).any(axis=1)
        _add_to_pairs(bitmaps[has_wanted], weights[has_wanted], row_of_color, members, shared)
    shared += dense_kmers - dense_kmers_lacking
    shared -= dense_kmers_lacking[distinct, None]
    return shared[rows_in_order]


@entry
def _add_to_members(bitmaps: Words, weights: Words, members: Words, totals: Words) -> None:
    """Add the weight of each bitmap to totals[color], for every color that is set in it.

    `members` is scratch, with an item for each color.
    """
    width = bitmap_words(len(members))
    for row in range(len(weights)):
        for index in range(list_bits(bitmap_at(bitmaps, row, width), members)):
            totals[members[index]] += weights[row]


@entry
def _add_to_pairs(
    bitmaps: Words, weights: Words, row_of_color: Words, members: Words, shared: Words
) -> None:
    """Add the weight of each bitmap to the matrix `shared`, for every two colors that it has.

    The cell for colors a and b is in row row_of_color[a], unless that is _NO_ROW, and column b.
    `members` is scratch, with an item for each color.
    """
    color_count = len(members)
    width = bitmap_words(color_count)
    for number in range(len(weights)):
        weight = weights[number]
        count = list_bits(bitmap_at(bitmaps, number, width), members)
        for first in range(count):
            row = row_of_color[members[first]]
            if row != _NO_ROW:
                totals = shared[row * color_count :]
                for second in range(count):
                    totals[members[second]] += weight
