"""A bitmap that is listed and emptied in a time that follows its set bits, and hardly its length.

A second bitmap has a bit for each word of the first that may not be zero.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    clear_lowest,
    low_bits,
    popcount,
    shift_left,
    trailing_zeros,
)
from succinct_nk._dictionary.colors.bitmaps import bitmap_words


class SparseBitmap(NamedTuple):
    """Scratch for gathering numbers in any order, and getting them back ascending."""

    words: Words
    is_touched: Words  # a bit for each of the words


def new_sparse_bitmap(length: int) -> SparseBitmap:
    """Return an empty bitmap for the numbers below `length`."""
    width = bitmap_words(length)
    return SparseBitmap(np.zeros(width, np.int64), np.zeros(bitmap_words(width), np.int64))


@kernel
def _touch(bitmap: SparseBitmap, word: int) -> None:
    """Note that word number `word` may no longer be zero."""
    bitmap.is_touched[word >> 6] |= shift_left(1, word & 63)


@kernel
def add_number(bitmap: SparseBitmap, number: int) -> None:
    """Set the bit of `number`."""
    bitmap.words[number >> 6] |= shift_left(1, number & 63)
    _touch(bitmap, number >> 6)


@kernel
def add_bitmap(bitmap: SparseBitmap, plain: Words) -> None:
    """Set each bit that is set in the bitmap `plain`, which is as long."""
    for word in range(len(plain)):
        bitmap.words[word] |= plain[word]
    for group in range(len(bitmap.is_touched)):
        bitmap.is_touched[group] = low_bits(-1, len(plain) - 64 * group)


@kernel
def flip_range(bitmap: SparseBitmap, start: int, stop: int) -> None:
    """Flip the bits from `start` up to, but not including, `stop`."""
    while start < stop:
        count = min(stop - start, 64 - (start & 63))
        bitmap.words[start >> 6] ^= shift_left(low_bits(-1, count), start & 63)
        _touch(bitmap, start >> 6)
        start += count


@kernel
def take_numbers(bitmap: SparseBitmap, numbers: Words) -> int:
    """Write the set bits into `numbers`, ascending, and leave the bitmap empty. Return how many."""
    count = 0
    for group in range(len(bitmap.is_touched)):
        touched = bitmap.is_touched[group]
        bitmap.is_touched[group] = 0
        while touched:
            index = 64 * group + trailing_zeros(touched)
            touched = clear_lowest(touched)
            word = bitmap.words[index]
            bitmap.words[index] = 0
            while word:
                numbers[count] = 64 * index + trailing_zeros(word)
                count += 1
                word = clear_lowest(word)
    return count


@kernel
def take_bitmap(bitmap: SparseBitmap, plain: Words) -> None:
    """Copy all the words into the bitmap `plain`, and leave this one empty."""
    for word in range(len(plain)):
        plain[word] = bitmap.words[word]
        bitmap.words[word] = 0
    for group in range(len(bitmap.is_touched)):
        bitmap.is_touched[group] = 0


@kernel
def count_numbers(bitmap: SparseBitmap) -> int:
    """Return how many bits are set."""
    count = 0
    for group in range(len(bitmap.is_touched)):
        touched = bitmap.is_touched[group]
        while touched:
            count += popcount(bitmap.words[64 * group + trailing_zeros(touched)])
            touched = clear_lowest(touched)
    return count
