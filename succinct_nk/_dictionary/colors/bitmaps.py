"""Color sets as plain bitmaps: color c is bit c mod 64 of word c // 64.

Several bitmaps are the rows of a matrix, which a kernel sees as one flat array.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import clear_lowest, trailing_zeros

BATCH_BYTES = 4 << 20  # of the bitmaps that are held at once
_MOST_BATCH_ROWS = 1 << 16


class ColoredRuns(NamedTuple):
    """Some consecutive runs of k-mer ids, each with its colors. Neighbours may have equal ones."""

    starts: Words  # the first id of each run
    bitmaps: Words  # a row for each run


@kernel
def bitmap_words(color_count: int) -> int:
    """Return how many words a bitmap of `color_count` colors takes."""
    return (color_count + 63) >> 6


def batch_rows(color_count: int) -> int:
    """Return how many bitmaps of `color_count` colors to hold at once."""
    return min(_MOST_BATCH_ROWS, BATCH_BYTES // (8 * bitmap_words(color_count)) + 1)


def as_bitmap(members: Sequence[int], color_count: int) -> Words:
    """Return the bitmap in which just the colors `members` are set."""
    flags = np.zeros(64 * bitmap_words(color_count), bool)
    flags[members] = True
    return np.packbits(flags, bitorder="little").view(np.int64)


def as_flags(bitmaps: Words, color_count: int) -> np.ndarray:
    """Return a matrix of booleans, with a row for each bitmap and a column for each color."""
    as_bytes = bitmaps.view(np.uint8)
    return np.unpackbits(as_bytes, axis=1, count=color_count, bitorder="little").view(bool)


def sizes_of(bitmaps: Words) -> Words:
    """Return the number of colors in each row of `bitmaps`."""
    return np.bitwise_count(bitmaps.view(np.uint64)).sum(axis=1, dtype=np.int64)


@kernel
def bitmap_at(bitmaps: Words, row: int, width: int) -> Words:
    """Return one row of a flat matrix of bitmaps, each of which has `width` words."""
    return bitmaps[row * width : (row + 1) * width]


@kernel
def list_bits(bitmap: Words, members: Words) -> int:
    """Write the colors that are set in `bitmap` into `members`, ascending. Return how many."""
    count = 0
    for index in range(len(bitmap)):
        word = bitmap[index]
        while word:
            members[count] = 64 * index + trailing_zeros(word)
            count += 1
            word = clear_lowest(word)
    return count
