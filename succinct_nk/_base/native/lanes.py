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
_MASK = 0xFFFFFFFF

Operand: TypeAlias = "Lanes | int"  # a number stands for itself in every lane


def _lanewise(function: Callable[[int, int], int]) -> Callable[["Lanes", Operand], "Lanes"]:
    def apply(left: "Lanes", right: Operand) -> "Lanes":
        others = right.values if isinstance(right, Lanes) else repeat(right & _MASK)
        return Lanes([value & _MASK for value in map(function, left.values, others)])

    return apply


class Lanes:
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
    return Lanes([value & _MASK for value in values[start : start + LANES]])


def store_lanes(values: Ints, start: int, lanes: Lanes) -> None:
    for place, value in enumerate(lanes.values, start):
        values[place] = value - ((value >> 31) << 32)


def least(left: Lanes, right: Operand) -> Lanes:
    return _lanewise(min)(left, right)


def rising_windows(word: int) -> Lanes:
    """Lane i has the 32 bits of `word` from bit 2i on."""
    return Lanes([(word >> (2 * lane)) & _MASK for lane in range(LANES)])


def falling_windows(word: int) -> Lanes:
    """`rising_windows` with its lanes in the opposite order."""
    return Lanes(rising_windows(word).values[::-1])


def nonzero_lanes(lanes: Lanes) -> int:
    """Bit i says whether lane i is not zero."""
    return sum(1 << lane for lane, value in enumerate(lanes.values) if value)


def strided_lanes(words: Words, byte: int, stride: int) -> Lanes:
    """Lane i has the four bytes from `byte` + i * `stride` on."""
    return Lanes([load_bits(words, 8 * (byte + lane * stride)) & _MASK for lane in range(LANES)])


def byte_lanes(data: Bytes, start: int) -> Lanes:
    """64 bytes, four to a lane. They must exist."""
    places = range(start, start + 4 * LANES, 4)
    return Lanes([int.from_bytes(data[place : place + 4], "little") for place in places])


def bytes_between(lanes: Lanes, low: int, high: int) -> int:
    """Bit i says whether byte i of the 64 is from `low` to `high`."""
    data = b"".join(value.to_bytes(4, "little") for value in lanes.values)
    return signed(sum(1 << place for place, byte in enumerate(data) if low <= byte <= high))


def store_low_bytes(words: Words, index: int, lanes: Lanes) -> None:
    """The lowest byte of each lane, as two words."""
    data = bytes(value & 0xFF for value in lanes.values)
    for half in 0, 1:
        words[index + half] = int.from_bytes(data[8 * half : 8 * half + 8], "little", signed=True)
