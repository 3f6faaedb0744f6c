"""The distinct sets of colors, each coded by how it differs from a *base*.

A base is an earlier set, no color, or all colors. The colors that differ are gaps in a Rice code,
which for a dense set is its bitmap. `docs/format.md` gives the bits. Decoding follows the chain of
bases, so the sets in use are kept as bitmaps in a cache of bounded size.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel, stage
from succinct_nk._base.native.ops import (
    clear_lowest,
    leading_zeros,
    low_bits,
    popcount,
    shift_left,
    trailing_zeros,
)
from succinct_nk._base.succinct.bitvector import ONES, next_bit
from succinct_nk._base.succinct.packed import Packed, get, read_word

NO_COLORS, ALL_COLORS = -1, -2  # the bases that are no set

CACHE_BYTES = 64 << 20
BATCH_BYTES = 4 << 20  # of bitmaps
_BATCH_ROWS = 1 << 16


class Sets(NamedTuple):
    colors: int
    length: int
    offsets: Packed  # where each starts in `bits`
    bits: Words


class Cache(NamedTuple):
    """A set can be in only one slot. It serves one thread at a time."""

    width: int  # the words of a bitmap
    tags: Words  # for each slot: the number of its set plus one, and the set's size
    bitmaps: Words


def bitmap_words(colors: int) -> int:
    return (colors + 63) >> 6


def batch_rows(colors: int) -> int:
    """How many bitmaps to hold at once."""
    return min(_BATCH_ROWS, BATCH_BYTES // (8 * bitmap_words(colors)) + 1)


def new_cache(colors: int, sets: int) -> Cache:
    width = bitmap_words(colors)
    slots = max(1, min(sets, CACHE_BYTES // (8 * (width + 2))))
    return Cache(width, np.zeros(2 * slots, np.int64), np.empty(width * slots, np.int64))


def bitmaps_of(sets: Sets, codes: Words, cache: Cache | None = None) -> Words:
    """A row for each, which is empty for a negative code."""
    cache = cache or new_cache(sets.colors, min(sets.length, len(codes)))
    rows = np.zeros((len(codes), cache.width), np.int64)
    _copy_bitmaps(sets, cache, codes, rows)
    return rows


def each_bitmap(sets: Sets) -> Iterator[tuple[slice, Words]]:
    """Those of all sets, a batch at a time."""
    step = batch_rows(sets.colors)
    cache = new_cache(sets.colors, min(sets.length, step))
    for start in range(0, sets.length, step):
        stop = min(start + step, sets.length)
        yield slice(start, stop), bitmaps_of(sets, np.arange(start, stop), cache)


def as_bitmap(members: list[int], colors: int) -> Words:
    flags = np.zeros(64 * bitmap_words(colors), bool)
    flags[members] = True
    return np.packbits(flags, bitorder="little").view(np.int64)


def as_flags(rows: Words, colors: int) -> np.ndarray:
    return np.unpackbits(rows.view(np.uint8), axis=1, count=colors, bitorder="little").view(bool)


def sizes_of(rows: Words) -> Words:
    return np.bitwise_count(rows.view(np.uint64)).sum(axis=1, dtype=np.int64)


@entry
def _copy_bitmaps(sets: Sets, cache: Cache, codes: Words, rows: Words) -> None:
    for row in range(len(codes)):
        if codes[row] >= 0:
            bitmap = bitmap_in(cache, slot_of(sets, cache, codes[row]))
            for word in range(cache.width):
                rows[row * cache.width + word] = bitmap[word]


@kernel
def list_members(bitmap: Words, members: Words) -> int:
    """Write the colors of a bitmap in order. Returns how many."""
    count = 0
    for index in range(len(bitmap)):
        word = bitmap[index]
        while word:
            members[count] = 64 * index + trailing_zeros(word)
            word, count = clear_lowest(word), count + 1
    return count


@kernel
def bitmap_in(cache: Cache, slot: int) -> Words:
    return cache.bitmaps[slot * cache.width : (slot + 1) * cache.width]


@kernel
def size_in(cache: Cache, slot: int) -> int:
    return cache.tags[2 * slot + 1]


@kernel
def _home(cache: Cache, code: int) -> int:
    slots = len(cache.tags) >> 1
    return code if code < slots else code % slots


@kernel
def slot_of(sets: Sets, cache: Cache, code: int) -> int:
    """Where a set is decoded, until another takes its slot."""
    slot = _home(cache, code)
    if cache.tags[2 * slot] != code + 1:
        _decode(sets, cache, code, slot)
    return slot


@stage
def _decode(sets: Sets, cache: Cache, code: int, slot: int) -> None:
    bitmap, known = bitmap_in(cache, slot), base_of(sets, code)[0]
    while known >= 0 and cache.tags[2 * _home(cache, known)] != known + 1:
        known = base_of(sets, known)[0]
    start = bitmap_in(cache, _home(cache, max(known, 0)))
    for word in range(len(bitmap)):
        bitmap[word] = start[word] if known >= 0 else _fixed_word(known, sets.colors, word)
    link, size = code, 0
    while link != known:  # differences commute
        link, at = base_of(sets, link)
        _toggle(sets, at, bitmap)
    for word in range(len(bitmap)):
        size += popcount(bitmap[word])
    cache.tags[2 * slot], cache.tags[2 * slot + 1] = code + 1, size


@kernel
def _fixed_word(base: int, colors: int, word: int) -> int:
    """Of the bitmap of NO_COLORS or ALL_COLORS."""
    return low_bits(-1, colors - 64 * word) if base == ALL_COLORS else 0


@kernel
def base_of(sets: Sets, code: int) -> tuple[int, int]:
    """And the place of the differences."""
    number, at = _read_gamma(sets.bits, get(sets.offsets, code))
    return -number if number <= 2 else code - (number - 2), at


@kernel
def _read_gamma(bits: Words, at: int) -> tuple[int, int]:
    """A number from 1 up, and the place after it."""
    one = next_bit(bits, ONES, at)
    width = one - at
    return (1 << width) | low_bits(read_word(bits, one + 1), width), one + 1 + width


@kernel
def rice_width(colors: int, differences: int) -> int:
    return 63 - leading_zeros(colors // max(differences, 1))


@kernel
def _toggle(sets: Sets, at: int, bitmap: Words) -> None:
    number, at = _read_gamma(sets.bits, at)
    width, color = rice_width(sets.colors, number - 1), -1
    for _ in range(number - 1):
        one = next_bit(sets.bits, ONES, at)
        color += 1 + (((one - at) << width) | low_bits(read_word(sets.bits, one + 1), width))
        bitmap[color >> 6] ^= shift_left(1, color & 63)
        at = one + 1 + width
