"""Bit fields and fixed-width integers in an array of words.

Layout: bit i is bit i mod 64 of word i // 64. Integer i of a `Packed` takes the `width` bits from
bit i * `width` on, lowest bit first, and may cross into the next word. An array ends with a spare
word, so that any field can be read as two whole words without a branch.

Cost: `width` bits per integer, and one cache miss per read.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import (
    load_bits,
    low_bits,
    prefetch,
    shift_left,
    shift_pair,
    shift_right,
)


def zero_bits(count: int) -> Words:
    """Return zeroed words that hold `count` bits, followed by the spare word."""
    return spill.zeros((count >> 6) + 2)


@kernel
def get_bit(words: Words, position: int) -> int:
    """Return the bit at `position`, as 0 or 1."""
    return (words[position >> 6] >> (position & 63)) & 1


@kernel
def set_bit(words: Words, position: int) -> None:
    """Set the bit at `position` to 1."""
    words[position >> 6] |= shift_left(1, position & 63)


@kernel
def read_word(words: Words, position: int) -> int:
    """Return the 64 bits from bit `position` on, with the first of them lowest."""
    index = position >> 6
    return shift_pair(words[index], words[index + 1], position)


@kernel
def write_bits(words: Words, position: int, value: int) -> None:
    """Write `value` into `words` from bit `position` on, by OR: the field must hold zeros."""
    index = position >> 6
    offset = position & 63
    words[index] |= shift_left(value, offset)
    # This shifts by 64 - offset in two steps, since one shift by 64 is undefined.
    words[index + 1] |= shift_right(shift_right(value, 1), 63 - offset)


@kernel
def copy_bits(
    target: Words, target_start: int, source: Words, source_start: int, count: int
) -> None:
    """Copy `count` bits from `source` into a range of `target` that holds zeros."""
    while count > 64:
        write_bits(target, target_start, read_word(source, source_start))
        target_start += 64
        source_start += 64
        count -= 64
    write_bits(target, target_start, low_bits(read_word(source, source_start), count))


class Packed(NamedTuple):
    """An array of non-negative integers that take `width` bits each."""

    words: Words
    width: int  # at most 57, which is as many bits as `load_bits` promises


def zero_packed(count: int, width: int) -> Packed:
    """Return a packed array of `count` zeros, to be filled in with `put`."""
    return Packed(zero_bits(count * width), width)


@kernel
def get(packed: Packed, index: int) -> int:
    """Return the integer at `index` of a packed array."""
    return low_bits(load_bits(packed.words, index * packed.width), packed.width)


@kernel
def put(packed: Packed, index: int, value: int) -> None:
    """Write the low `packed.width` bits of `value` at `index`, which must still hold zero."""
    write_bits(packed.words, index * packed.width, low_bits(value, packed.width))


@kernel
def prefetch_item(packed: Packed, index: int) -> None:
    """Start to load the integer at `index` into the cache. Any index is safe."""
    prefetch(packed.words, (index * packed.width) >> 6)


@entry
def put_all(packed: Packed, first: int, values: Words) -> None:
    """Write `values` into `packed` from index `first` on, where it must still hold zeros."""
    for index in range(len(values)):
        put(packed, first + index, values[index])


@entry
def _get_all(packed: Packed, indexes: Words, values: Words) -> None:
    """Write into `values` the integers that `packed` has at `indexes`."""
    for item in range(len(indexes)):
        values[item] = get(packed, indexes[item])


def pack(values: Words) -> Packed:
    """Return non-negative `values` as a packed array, at the width that the largest needs."""
    width = int(values.max(initial=0)).bit_length()
    packed = zero_packed(len(values), width)
    put_all(packed, 0, values)
    return packed


def unpack(packed: Packed, indexes: Words) -> Words:
    """Return the integers that `packed` has at `indexes`, in a word each."""
    values = np.empty(len(indexes), np.int64)
    _get_all(packed, indexes, values)
    return values
