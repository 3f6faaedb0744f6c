"""Bit fields and fixed-width integers in an array of words.

Bit i is bit i mod 64 of word i // 64. Arrays end with a spare word, so that any field can be read
as two whole words without a branch. One cache miss per read.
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
    """Room for `count` bits, and the spare word."""
    return spill.zeros((count >> 6) + 2)


@kernel
def get_bit(words: Words, position: int) -> int:
    return (words[position >> 6] >> (position & 63)) & 1


@kernel
def set_bit(words: Words, position: int) -> None:
    words[position >> 6] |= shift_left(1, position & 63)


@kernel
def read_word(words: Words, position: int) -> int:
    """The 64 bits from `position` on."""
    return shift_pair(words[position >> 6], words[(position >> 6) + 1], position)


@kernel
def write_bits(words: Words, position: int, value: int) -> None:
    """Set the bits of `value` from `position` on. The field must hold zeros."""
    offset = position & 63
    words[position >> 6] |= shift_left(value, offset)
    words[(position >> 6) + 1] |= shift_right(shift_right(value, 1), 63 - offset)


@kernel
def copy_bits(target: Words, to: int, source: Words, start: int, count: int) -> None:
    """The target range must hold zeros."""
    while count > 64:
        write_bits(target, to, read_word(source, start))
        to, start, count = to + 64, start + 64, count - 64
    write_bits(target, to, low_bits(read_word(source, start), count))


class Packed(NamedTuple):
    """Integers below 2^57."""

    words: Words
    width: int


def zero_packed(count: int, width: int) -> Packed:
    return Packed(zero_bits(count * width), width)


@kernel
def get(packed: Packed, index: int) -> int:
    return low_bits(load_bits(packed.words, index * packed.width), packed.width)


@kernel
def put(packed: Packed, index: int, value: int) -> None:
    """Each index can be written once."""
    write_bits(packed.words, index * packed.width, low_bits(value, packed.width))


@kernel
def prefetch_item(packed: Packed, index: int) -> None:
    prefetch(packed.words, (index * packed.width) >> 6)


@entry
def put_all(packed: Packed, first: int, values: Words) -> None:
    for index in range(len(values)):
        put(packed, first + index, values[index])


@entry
def _get_all(packed: Packed, indexes: Words, values: Words) -> None:
    for place in range(len(indexes)):
        values[place] = get(packed, indexes[place])


def pack(values: Words) -> Packed:
    """Non-negative `values`, at the width of the largest."""
    packed = zero_packed(len(values), int(values.max(initial=0)).bit_length())
    put_all(packed, 0, values)
    return packed


def unpack(packed: Packed, indexes: Words) -> Words:
    values = np.empty(len(indexes), np.int64)
    _get_all(packed, indexes, values)
    return values
