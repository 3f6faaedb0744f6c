"""Machine operations that Python lacks. `lowering` gives each its compiled form.

Words are signed, so a result with its top bit set is negative, here as in compiled code.
"""

from array import array
from typing import cast

from succinct_nk._base.native.arguments import Bytes, Ints, Words

_ALL = (1 << 64) - 1


def signed(value: int) -> int:
    """The word with the low 64 bits of `value`. For constants; not callable from a kernel."""
    return ((value + (1 << 63)) & _ALL) - (1 << 63)


def shift_left(word: int, bits: int) -> int:
    """0 <= bits < 64. Bits that leave the word are lost."""
    return signed(word << bits)


def shift_right(word: int, bits: int) -> int:
    """0 <= bits < 64. Zeros come in."""
    return signed((word & _ALL) >> bits)


def shift_pair(low: int, high: int, bits: int) -> int:
    """The word that starts `bits` mod 64 bits into the 128 bits of `low`, then `high`."""
    return signed(((high << 64) | (low & _ALL)) >> (bits & 63))


def low_bits(word: int, count: int) -> int:
    """The lowest `count` >= 0 bits; all of them from 64 up."""
    return word if count >= 64 else word & ((1 << count) - 1)


def choose(condition: bool, yes: int, no: int) -> int:
    """A choice that stays free of a branch, for a condition that cannot be predicted."""
    return yes if condition else no


def is_below(value: int, limit: int) -> bool:
    """0 <= value < limit, in one comparison. The limit must not be negative."""
    return 0 <= value < limit


def multiply(left: int, right: int) -> int:
    """The low word of the product."""
    return signed(left * right)


def multiply_high(left: int, right: int) -> int:
    """The high word of the unsigned product: maps a hash to [0, right) without dividing."""
    return signed(((left & _ALL) * (right & _ALL)) >> 64)


def popcount(word: int) -> int:
    return (word & _ALL).bit_count()


def trailing_zeros(word: int) -> int:
    return (word & -word).bit_length() - 1 if word else 64


def leading_zeros(word: int) -> int:
    return 64 - (word & _ALL).bit_length()


def clear_lowest(word: int) -> int:
    """`word` without its lowest set bit."""
    return signed(word & (word - 1))


def swap_bytes(word: int) -> int:
    return int.from_bytes(word.to_bytes(8, "little", signed=True), "big", signed=True)


def has_fast_deposit() -> bool:
    """Whether this processor does `deposit` in a few cycles. A constant once compiled."""
    return False


def deposit(word: int, mask: int) -> int:
    """The low bits of `word`, spread over the set bits of `mask`. Only if `has_fast_deposit`."""
    places = (place for place in range(64) if (mask >> place) & 1)
    return signed(sum(((word >> bit) & 1) << place for bit, place in enumerate(places)))


def prefetch(values: Words, index: int) -> None:
    """Start to load `values[index]` into the cache. Any index is safe."""


def or_atomically(words: Words, index: int, bits: int) -> None:
    """Set bits in a word in which other threads may be setting others."""
    words[index] |= bits


def load_word(data: Bytes, start: int) -> int:
    """Eight bytes as a little-endian word."""
    return int.from_bytes(data[start : start + 8], "little", signed=True)


def load_bits(words: Words, position: int) -> int:
    """The bits from `position` on, by one load: at least 57, and 64 from the start of a byte."""
    index, byte = position >> 6, position & 56
    return shift_right(shift_pair(words[index], words[index + 1], byte), position & 7)


def find_byte(data: Bytes, byte: int, start: int, stop: int) -> int:
    """The first place of `byte` in data[start:stop], or `stop`."""
    found = bytes(data[start:stop]).find(byte)
    return stop if found < 0 else start + found


def copy_bytes(target: Bytes, to: int, source: Bytes, start: int, count: int) -> None:
    """The two ranges may overlap."""
    target[to : to + count] = bytes(source[start : start + count])


def scratch_words(length: int) -> Words:
    """A stack array of constant length and undefined content. Never return it."""
    return cast(Words, memoryview(array("q", bytes(8 * length))))


def scratch_ints(length: int) -> Ints:
    return cast(Ints, memoryview(array("i", bytes(4 * length))))


def scratch_bytes(length: int) -> Bytes:
    return cast(Bytes, memoryview(bytearray(length)))
