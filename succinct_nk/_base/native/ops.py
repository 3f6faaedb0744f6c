"""Machine operations that Python lacks. `lowering` gives each its compiled form.

Words are signed, so a result with its top bit set is negative, here as in compiled code.
"""

from array import array
from typing import cast

from succinct_nk._base.native.arguments import Bytes, Ints, Words

_WORD_MASK = (1 << 64) - 1
_SIGN_BIT = 1 << 63


def signed(value: int) -> int:
    """Return the low 64 bits of a constant as a signed word. Compiled code cannot call this."""
    return ((value + _SIGN_BIT) & _WORD_MASK) - _SIGN_BIT


def shift_left(word: int, bits: int) -> int:
    """Return `word` shifted left by 0 to 63 `bits`. Those that leave the word are lost."""
    return signed(word << bits)


def shift_right(word: int, bits: int) -> int:
    """Return `word` shifted right by 0 to 63 `bits`. Zeros come in, where `>>` copies the sign."""
    return signed((word & _WORD_MASK) >> bits)


def shift_pair(low: int, high: int, bits: int) -> int:
    """Return the word that starts `bits` mod 64 bits into the 128 bits of `low`, then `high`."""
    pair = (high << 64) | (low & _WORD_MASK)
    return signed(pair >> (bits & 63))


def low_bits(word: int, count: int) -> int:
    """Return the lowest `count` >= 0 bits of `word`, which is all of it if `count` >= 64."""
    return word if count >= 64 else word & ((1 << count) - 1)


def choose(condition: bool, if_true: int, if_false: int) -> int:
    """Return one of two numbers without a branch, for a `condition` that cannot be predicted."""
    return if_true if condition else if_false


def is_below(value: int, limit: int) -> bool:
    """Return whether 0 <= value < limit, in one comparison. The limit must not be negative."""
    return 0 <= value < limit


def multiply(left: int, right: int) -> int:
    """Return the low 64 bits of the product."""
    return signed(left * right)


def multiply_high(left: int, right: int) -> int:
    """Return the high 64 bits of the unsigned product.

    That maps a hash `left` to a number below `right` without dividing.
    """
    product = (left & _WORD_MASK) * (right & _WORD_MASK)
    return signed(product >> 64)


def popcount(word: int) -> int:
    """Return the number of set bits in `word`."""
    return (word & _WORD_MASK).bit_count()


def trailing_zeros(word: int) -> int:
    """Return the number of zeros below the lowest set bit of `word`, or 64 if it has none."""
    return (word & -word).bit_length() - 1 if word else 64


def leading_zeros(word: int) -> int:
    """Return the number of zeros above the highest set bit of `word`, or 64 if it has none."""
    return 64 - (word & _WORD_MASK).bit_length()


def clear_lowest(word: int) -> int:
    """Return `word` without its lowest set bit."""
    return signed(word & (word - 1))


def swap_bytes(word: int) -> int:
    """Return `word` with its eight bytes in the opposite order."""
    return int.from_bytes(word.to_bytes(8, "little", signed=True), "big", signed=True)


def has_fast_deposit() -> bool:
    """Return whether the processor does `deposit` in a few cycles. Compiled, it is a constant."""
    return False


def deposit(word: int, mask: int) -> int:
    """Return the low bits of `word` spread over the set bits of `mask`, as x86's PDEP does.

    A kernel may use the result only if `has_fast_deposit`.
    """
    positions = (position for position in range(64) if (mask >> position) & 1)
    return signed(sum(((word >> bit) & 1) << position for bit, position in enumerate(positions)))


def prefetch(values: Words, index: int) -> None:
    """Start to load `values[index]` into the cache. Any index is safe."""


def or_atomically(words: Words, index: int, bits: int) -> None:
    """Set `bits` in `words[index]`, where other threads may be setting other bits."""
    words[index] |= bits


def load_word(data: Bytes, start: int) -> int:
    """Return the eight bytes from `start` on as a little-endian word."""
    return int.from_bytes(data[start : start + 8], "little", signed=True)


def load_bits(words: Words, position: int) -> int:
    """Return the bits of `words` from bit `position` on, by one unaligned load.

    That gives at least 57 bits, and 64 from the start of a byte. Any above those are zero.
    """
    index = position >> 6
    start_of_byte = position & 0b111000  # in bits, within the word
    loaded = shift_pair(words[index], words[index + 1], start_of_byte)
    return shift_right(loaded, position & 7)


def match_bytes(words: Words, index: int, byte: int) -> int:
    """Return a number whose bit i says whether byte i of `words[index : index + 4]` is `byte`."""
    data = b"".join(
        int(words[index + step]).to_bytes(8, "little", signed=True) for step in range(4)
    )
    return sum(1 << position for position, value in enumerate(data) if value == byte)


def find_byte(data: Bytes, byte: int, start: int, stop: int) -> int:
    """Return the first position from `start` to `stop` at which `data` has `byte`, or `stop`."""
    found = bytes(data[start:stop]).find(byte)
    return stop if found < 0 else start + found


def copy_bytes(
    target: Bytes, target_start: int, source: Bytes, source_start: int, count: int
) -> None:
    """Copy `count` bytes from `source` into `target`. The two ranges may overlap."""
    target[target_start : target_start + count] = bytes(source[source_start : source_start + count])


def scratch_words(length: int) -> Words:
    """Return words on the stack, of constant `length` and undefined content.

    They are gone when the calling kernel returns, so it must never return them.
    """
    return cast(Words, memoryview(array("q", bytes(8 * length))))


def scratch_ints(length: int) -> Ints:
    """Return 32-bit integers on the stack, of constant `length` and undefined content.

    They are gone when the calling kernel returns, so it must never return them.
    """
    return cast(Ints, memoryview(array("i", bytes(4 * length))))


def scratch_bytes(length: int) -> Bytes:
    """Return bytes on the stack, of constant `length` and undefined content.

    They are gone when the calling kernel returns, so it must never return them.
    """
    return cast(Bytes, memoryview(bytearray(length)))
