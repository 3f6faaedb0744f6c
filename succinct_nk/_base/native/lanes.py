"""Sixteen unsigned 32-bit numbers worked on at once. `lowering_lanes` gives the compiled form.

LLVM maps them to whatever vectors the processor has. Its own vectorizer is no substitute here: on
short loops it gives up, or picks gathers.
"""

import operator
from collections.abc import Callable
from itertools import repeat
from typing import TypeAlias

from succinct_nk._base.native.arguments import Bytes, Ints, Words
from succinct_nk._base.native.ops import load_bits, signed

LANES = 16
LANE_BYTES = 4
_LANE_MASK = 0xFFFFFFFF

Operand: TypeAlias = "Lanes | int"  # a number stands for itself in every lane


def _lanewise(function: Callable[[int, int], int]) -> Callable[["Lanes", Operand], "Lanes"]:
    """Return an operation that applies `function` in each lane, and keeps the low 32 bits."""

    def apply(left: "Lanes", right: Operand) -> "Lanes":
        right_values = right.values if isinstance(right, Lanes) else repeat(right & _LANE_MASK)
        return Lanes([value & _LANE_MASK for value in map(function, left.values, right_values)])

    return apply


class Lanes:
    """A vector of LANES unsigned 32-bit numbers, whose operators work in each lane and wrap."""

    def __init__(self, values: list[int]) -> None:
        self.values = values

    __add__ = _lanewise(operator.add)
    __mul__ = _lanewise(operator.mul)
    __and__ = _lanewise(operator.and_)
    __or__ = _lanewise(operator.or_)
    __xor__ = _lanewise(operator.xor)
    __lshift__ = _lanewise(operator.lshift)
    __rshift__ = _lanewise(operator.rshift)


def load_lanes(values: Ints, start: int) -> Lanes:
    """Return the LANES items of `values` from `start` on, taken as unsigned."""
    return Lanes([value & _LANE_MASK for value in values[start : start + LANES]])


def store_lanes(values: Ints, start: int, lanes: Lanes) -> None:
    """Write `lanes` into `values` from `start` on. Those with the top bit set turn negative."""
    for index, value in enumerate(lanes.values, start):
        top_bit = value >> 31
        values[index] = value - (top_bit << 32)


def least(left: Lanes, right: Operand) -> Lanes:
    """Return the unsigned minimum of `left` and `right` in each lane."""
    return _lanewise(min)(left, right)


def rising_windows(word: int) -> Lanes:
    """Return lanes of which lane i has the 32 bits of `word` from bit 2i, or letter i, on."""
    return Lanes([(word >> (2 * lane)) & _LANE_MASK for lane in range(LANES)])


def falling_windows(word: int) -> Lanes:
    """Return lanes of which lane i has the 32 bits of `word` from bit 30 - 2i on."""
    return Lanes(rising_windows(word).values[::-1])


def nonzero_lanes(lanes: Lanes) -> int:
    """Return a number whose bit i says whether lane i is not zero."""
    return sum(1 << lane for lane, value in enumerate(lanes.values) if value)


def strided_lanes(words: Words, byte: int, stride: int) -> Lanes:
    """Return lanes of which lane i has the four bytes of `words` from `byte` + i * `stride` on."""
    starts = [byte + lane * stride for lane in range(LANES)]
    return Lanes([load_bits(words, 8 * start) & _LANE_MASK for start in starts])


def byte_lanes(data: Bytes, start: int) -> Lanes:
    """Return the 64 bytes from `start` on, four to a lane. They must all exist."""
    firsts = range(start, start + LANE_BYTES * LANES, LANE_BYTES)
    return Lanes([int.from_bytes(data[first : first + LANE_BYTES], "little") for first in firsts])


def bytes_between(lanes: Lanes, low: int, high: int) -> int:
    """Return a word whose bit i says whether low <= byte i <= high, for the 64 bytes of `lanes`."""
    data = b"".join(value.to_bytes(LANE_BYTES, "little") for value in lanes.values)
    return signed(sum(1 << index for index, byte in enumerate(data) if low <= byte <= high))


def store_low_bytes(words: Words, index: int, lanes: Lanes) -> None:
    """Write the lowest byte of each lane into `words[index]` and the word after it."""
    data = bytes(value & 0xFF for value in lanes.values)
    words[index] = int.from_bytes(data[:8], "little", signed=True)
    words[index + 1] = int.from_bytes(data[8:], "little", signed=True)
