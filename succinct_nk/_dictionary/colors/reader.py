"""Read color sets by their ids: one at a time in a kernel, or many as bitmaps from Python.

A kernel calls `read_set`, and asks the result for its `size`, or passes it to `list_members`,
`contains` or `add_to_bitmap`. The other fields of the tuples here are private to this folder.

Decoding a set follows its chain of bases. So a reader keeps the sets in use as bitmaps, in a cache
of bounded size in which each set has only one possible slot.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel, stage
from succinct_nk._base.native.ops import popcount
from succinct_nk._base.succinct.packed import get_bit
from succinct_nk._dictionary.colors.bitmaps import (
    as_flags,
    batch_rows,
    bitmap_at,
    bitmap_words,
    list_bits,
)
from succinct_nk._dictionary.colors.coding import apply_differences, fixed_base_word, read_base
from succinct_nk._dictionary.colors.sets import Sets

CACHE_BYTES = 64 << 20

_TAG_WORDS = 2
_OWNER, _SIZE = range(_TAG_WORDS)  # a slot's color-set id plus one (0 if empty), and the set's size


class SetReader(NamedTuple):
    """The color sets of an index, with a cache of decoded ones. It serves one thread at a time."""

    sets: Sets
    width: int  # the words of a bitmap
    tags: Words  # _TAG_WORDS for each slot
    bitmaps: Words  # one for each slot


class ColorSet(NamedTuple):
    """A set that has been read. It is valid until its reader reads another."""

    size: int  # its number of colors
    bitmap: Words


def new_reader(sets: Sets, sets_in_use: int | None = None) -> SetReader:
    """Return a reader of `sets`.

    `sets_in_use` is how many sets the caller will keep coming back to, if not all of them. It
    affects only memory and speed.
    """
    width = bitmap_words(sets.colors)
    wanted = sets.length if sets_in_use is None else sets_in_use
    slots = max(1, min(wanted, CACHE_BYTES // (8 * (width + _TAG_WORDS))))
    tags = np.zeros(_TAG_WORDS * slots, np.int64)
    return SetReader(sets, width, tags, np.empty(width * slots, np.int64))


@kernel
def read_set(reader: SetReader, set_id: int) -> ColorSet:
    """Return the color set with this id, decoding it unless the reader still has it."""
    slot = _slot_of(reader, set_id)
    if not _holds(reader, slot, set_id):
        _decode(reader, set_id, slot)
    size = reader.tags[_TAG_WORDS * slot + _SIZE]
    return ColorSet(size, bitmap_at(reader.bitmaps, slot, reader.width))


@kernel
def list_members(color_set: ColorSet, members: Words) -> int:
    """Write the colors of a set into `members`, ascending. Return how many."""
    return list_bits(color_set.bitmap, members)


@kernel
def contains(color_set: ColorSet, color: int) -> int:
    """Return 1 if the set has `color`, and 0 if not."""
    return get_bit(color_set.bitmap, color)


@kernel
def add_to_bitmap(color_set: ColorSet, bitmap: Words) -> None:
    """Set the bit of each of a set's colors in `bitmap`."""
    for word in range(len(color_set.bitmap)):
        bitmap[word] |= color_set.bitmap[word]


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
def _slot_of(reader: SetReader, set_id: int) -> int:
    """Return the only slot of the cache in which a set can be."""
    slots = len(reader.tags) // _TAG_WORDS
    return set_id if set_id < slots else set_id % slots  # mostly spares the division


@kernel
def _holds(reader: SetReader, slot: int, set_id: int) -> bool:
    """Return whether a slot of the cache has this set in it."""
    return reader.tags[_TAG_WORDS * slot + _OWNER] == set_id + 1


@stage
def _decode(reader: SetReader, set_id: int, slot: int) -> None:
    """Decode a set into a slot of the cache.

    Start from the nearest base in its chain that is fixed or cached, and apply the differences of
    all sets on the way there. Their order does not matter.
    """
    sets = reader.sets
    origin, _ = read_base(sets, set_id)
    while origin >= 0 and not _holds(reader, _slot_of(reader, origin), origin):
        origin, _ = read_base(sets, origin)

    bitmap = bitmap_at(reader.bitmaps, slot, reader.width)
    cached = bitmap_at(reader.bitmaps, _slot_of(reader, max(origin, 0)), reader.width)
    for word in range(len(bitmap)):
        bitmap[word] = cached[word] if origin >= 0 else fixed_base_word(origin, sets.colors, word)
    link = set_id
    while link != origin:
        link, position = read_base(sets, link)
        apply_differences(sets, position, bitmap)

    size = 0
    for word in range(len(bitmap)):
        size += popcount(bitmap[word])
    reader.tags[_TAG_WORDS * slot + _OWNER] = set_id + 1
    reader.tags[_TAG_WORDS * slot + _SIZE] = size
