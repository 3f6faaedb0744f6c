"""Read color sets by their ids: one at a time in a kernel, or many as bitmaps from Python.

A kernel calls `read_set`, and asks the result for its `size`, or passes it to `list_members`,
`contains` or `add_to_bitmap`. The other fields of the tuples here are private to this folder,
except that the `words` of a set that `is_bitmap` may be read.

Decoding a set follows its chain of bases. So a reader keeps the sets in use in a cache of bounded
size, in which each set has only one possible slot. A set with few of the colors is kept as a list,
and any other as a bitmap. Either way it has the colors' own numbers, whatever their ranks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel, stage
from succinct_nk._base.succinct.packed import get_bit, set_bit
from succinct_nk._base.succinct.sorted_words import is_among
from succinct_nk._dictionary.colors.bitmaps import (
    as_flags,
    batch_rows,
    bitmap_at,
    bitmap_words,
    list_bits,
)
from succinct_nk._dictionary.colors.coding import (
    ALL_COLORS,
    apply_intervals,
    apply_single_colors,
    read_base,
)
from succinct_nk._dictionary.colors.sets import Sets, color_at, is_ordered
from succinct_nk._dictionary.colors.sparse_bitmap import (
    SparseBitmap,
    add_bitmap,
    add_number,
    count_numbers,
    flip_range,
    new_sparse_bitmap,
    take_bitmap,
    take_numbers,
)

CACHE_BYTES = 64 << 20
LIST_SHARE = 1 / 8  # a set is a list if that takes at most this share of the words of a bitmap

# A slot's color-set id plus one (0 if it is empty), the set's size, and its start in the store.
_TAG_WORDS = 3
_OWNER, _SIZE, _START = range(_TAG_WORDS)


class SetReader(NamedTuple):
    """The color sets of an index, with a cache of decoded ones. It serves one thread at a time."""

    sets: Sets
    by_intervals: bool  # how the sets are coded, even while they have no order yet
    width: int  # the words of a bitmap
    longest_list: int  # a set with more colors is kept as a bitmap
    tags: Words  # _TAG_WORDS for each slot
    store: Words  # the cached lists and bitmaps, one after another
    stored: Words  # one number: how many words of the store are in use
    decoded: SparseBitmap  # scratch, for the set that is being decoded
    ranks: Words  # scratch, for the ranks of its colors


class ColorSet(NamedTuple):
    """A set that has been read. It is valid until its reader reads another."""

    size: int  # its number of colors
    is_bitmap: bool  # as every larger set of its reader then is
    words: Words  # a bitmap, or the colors ascending


def new_reader(sets: Sets, sets_in_use: int | None = None) -> SetReader:
    """Return a reader of `sets`.

    `sets_in_use` is how many sets the caller will keep coming back to, if not all of them. It
    affects only memory and speed.
    """
    width = bitmap_words(sets.colors)
    longest_list = int(LIST_SHARE * width)
    wanted = sets.length if sets_in_use is None else sets_in_use
    cache_words = CACHE_BYTES // 8
    most_slots = cache_words // (2 * _TAG_WORDS)  # so that tags take at most half of the cache
    slots = max(1, min(wanted, most_slots))
    store_words = min(slots * width, cache_words - _TAG_WORDS * slots)
    store_words = max(store_words, width, longest_list)  # any one set must fit
    return SetReader(
        sets,
        by_intervals=is_ordered(sets),
        width=width,
        longest_list=longest_list,
        tags=np.zeros(_TAG_WORDS * slots, np.int64),
        store=np.empty(store_words, np.int64),
        stored=np.zeros(1, np.int64),
        decoded=new_sparse_bitmap(sets.colors),
        ranks=np.empty(sets.colors, np.int64),
    )


@kernel
def read_set(reader: SetReader, set_id: int) -> ColorSet:
    """Return the color set with this id, decoding it unless the reader still has it."""
    tag = _tag_of(reader, set_id)
    if tag[_OWNER] != set_id + 1:
        _decode(reader, set_id)
    is_bitmap = tag[_SIZE] > reader.longest_list
    length = reader.width if is_bitmap else tag[_SIZE]
    return ColorSet(tag[_SIZE], is_bitmap, reader.store[tag[_START] : tag[_START] + length])


@kernel
def list_members(color_set: ColorSet, members: Words) -> int:
    """Write the colors of a set into `members`, ascending. Return how many."""
    if color_set.is_bitmap:
        return list_bits(color_set.words, members)
    for index in range(color_set.size):
        members[index] = color_set.words[index]
    return color_set.size


@kernel
def contains(color_set: ColorSet, color: int) -> int:
    """Return 1 if the set has `color`, and 0 if not."""
    if color_set.is_bitmap:
        return get_bit(color_set.words, color)
    return int(is_among(color_set.words, color))


@kernel
def add_to_bitmap(color_set: ColorSet, bitmap: Words) -> None:
    """Set the bit of each of a set's colors in `bitmap`."""
    if color_set.is_bitmap:
        for word in range(len(color_set.words)):
            bitmap[word] |= color_set.words[word]
    else:
        for index in range(color_set.size):
            set_bit(bitmap, color_set.words[index])


@kernel
def add_to_sparse_bitmap(color_set: ColorSet, bitmap: SparseBitmap) -> None:
    """Set the bit of each of a set's colors in `bitmap`."""
    if color_set.is_bitmap:
        add_bitmap(bitmap, color_set.words)
    else:
        for index in range(color_set.size):
            add_number(bitmap, color_set.words[index])


def bitmaps_of(reader: SetReader, set_ids: Words) -> Words:
    """Return a matrix with the bitmap of each set as a row. A negative id gives an empty row."""
    bitmaps = np.zeros((len(set_ids), reader.width), np.int64)
    _fill_bitmaps(reader, set_ids, bitmaps)
    return bitmaps


def flags_of(sets: Sets, set_ids: Words) -> np.ndarray:
    """Return whether each set (a row) has each color (a column). A negative id has none."""
    reader = new_reader(sets, sets_in_use=min(sets.length, len(set_ids)))
    return as_flags(bitmaps_of(reader, set_ids), sets.colors)


def each_bitmap(sets: Sets) -> Iterator[tuple[slice, Words]]:
    """Yield all sets in batches: a range of color-set ids, and a matrix of their bitmaps."""
    step = batch_rows(sets.colors)
    reader = new_reader(sets, sets_in_use=min(sets.length, step))
    for start in range(0, sets.length, step):
        stop = min(start + step, sets.length)
        yield slice(start, stop), bitmaps_of(reader, np.arange(start, stop))


@entry
def _fill_bitmaps(reader: SetReader, set_ids: Words, bitmaps: Words) -> None:
    """Write each set into its row of `bitmaps`, which must hold zeros. Skip negative ids."""
    for row in range(len(set_ids)):
        if set_ids[row] >= 0:
            add_to_bitmap(read_set(reader, set_ids[row]), bitmap_at(bitmaps, row, reader.width))


@kernel
def _tag_of(reader: SetReader, set_id: int) -> Words:
    """Return the tag of the only slot of the cache in which a set can be."""
    slots = len(reader.tags) // _TAG_WORDS
    slot = set_id if set_id < slots else set_id % slots  # mostly spares the division
    return reader.tags[_TAG_WORDS * slot : _TAG_WORDS * (slot + 1)]


@kernel
def cache_entry(reader: SetReader, set_id: int, size: int) -> Words:
    """Return where to put the list or bitmap of a set of `size` colors, which is then cached.

    If the store is full, the whole cache is emptied first.
    """
    length = reader.width if size > reader.longest_list else size
    if reader.stored[0] + length > len(reader.store):
        reader.stored[0] = 0
        for word in range(len(reader.tags)):
            reader.tags[word] = 0
    start = reader.stored[0]
    reader.stored[0] += length
    tag = _tag_of(reader, set_id)
    tag[_OWNER] = set_id + 1
    tag[_SIZE] = size
    tag[_START] = start
    return reader.store[start : start + length]


@stage
def _decode(reader: SetReader, set_id: int) -> None:
    """Decode a set into the cache, by applying the differences of each set in its chain of bases.

    The differences only flip bits, so the order in which they are applied does not matter.
    """
    sets = reader.sets
    decoded = reader.decoded
    link = set_id
    while link >= 0:
        link, position = read_base(sets, link)
        if reader.by_intervals:
            apply_intervals(sets, position, decoded)
        else:
            apply_single_colors(sets, position, decoded)
    if link == ALL_COLORS:
        flip_range(decoded, 0, sets.colors)
    if is_ordered(sets):  # turn the ranks into colors
        for index in range(take_numbers(decoded, reader.ranks)):
            add_number(decoded, color_at(sets, reader.ranks[index]))

    size = count_numbers(decoded)
    words = cache_entry(reader, set_id, size)
    if size > reader.longest_list:
        take_bitmap(decoded, words)
    else:
        take_numbers(decoded, words)
