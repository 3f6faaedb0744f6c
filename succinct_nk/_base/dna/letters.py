"""Letters in two bits: A=0, C=1, G=2, T=3, so that the complement is the bitwise inverse.

Inside the library a word holds 32 letters with the first in its lowest bits. Users' packed k-mers
run the other way; `reverse` converts.
"""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    leading_zeros,
    low_bits,
    multiply,
    shift_left,
    shift_right,
    signed,
    swap_bytes,
    trailing_zeros,
)
from succinct_nk._base.succinct.packed import read_word

WORD_LETTERS = 32
LOAD_LETTERS = 28  # that one `load_bits` gives, wherever they start
LOW_OF_EACH_LETTER = 0x5555555555555555  # the lower of the two bits of each letter in a word

UPPER_CASE_MASK = 0xDF  # clears the bit in which ASCII's two cases differ
A_OR_C_BIT = ord("A") ^ ord("C")  # the one bit in which these two bytes differ
_T_OR_U_BIT = ord("T") ^ ord("U")
_A, _G, _T = b"AGT"
_ALPHABET = int.from_bytes(b"ACGT", "little")

_EVEN_LETTERS = 0x3333333333333333
_EVEN_PAIRS = 0x0F0F0F0F0F0F0F0F

# Odd multipliers for the hashes.
_GOLDEN = signed(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_ROOT_THREE = signed(0xBB67AE8584CAA73B)  # the fraction of the square root of 3


@kernel
def is_letter(byte: int) -> bool:
    """Return whether an ASCII byte is A, C, G, T or U, in either case."""
    upper = byte & UPPER_CASE_MASK
    is_a_or_c = (upper & ~A_OR_C_BIT) == _A
    is_g = upper == _G
    is_t_or_u = (upper & ~_T_OR_U_BIT) == _T
    return is_a_or_c | is_g | is_t_or_u


@kernel
def letter_code(byte: int) -> int:
    """Return the two-bit code of an ASCII byte that `is_letter`. U gets the code of T."""
    return ((byte >> 1) ^ (byte >> 2)) & 3


@kernel
def letter_byte(code: int) -> int:
    """Return the upper-case ASCII byte of a two-bit code."""
    return (_ALPHABET >> (8 * code)) & 0xFF


@kernel
def letter_at(letters: Words, position: int) -> int:
    """Return the two-bit code of the letter at `position`."""
    word = letters[position >> 5]
    shift = 2 * (position & 31)
    return (word >> shift) & 3


@kernel
def letters_at(letters: Words, position: int) -> int:
    """Return the 32 letters from `position` on, with the first in the lowest bits."""
    return read_word(letters, 2 * position)


@kernel
def reverse(word: int) -> int:
    """Return the 32 letters of `word` in the opposite order."""
    # Reverse the bytes, then the two pairs in each byte, then the two letters in each pair.
    word = swap_bytes(word)
    word = shift_left(word & _EVEN_PAIRS, 4) | (shift_right(word, 4) & _EVEN_PAIRS)
    return shift_left(word & _EVEN_LETTERS, 2) | (shift_right(word, 2) & _EVEN_LETTERS)


@kernel
def reverse_complement(word: int) -> int:
    """Return the reverse complement of all 32 letters of `word`."""
    return reverse(~word)


@kernel
def letters_on_strand(
    letters: Words, start: int, length: int, is_reverse: int, offset: int, count: int
) -> int:
    """Return `count` letters, from 1 to 32, that begin `offset` letters into a string.

    The string is the `length` letters from `start` on, or their reverse complement if `is_reverse`.
    The bits above the returned letters are zero.
    """
    if is_reverse:
        word = reverse_complement(letters_at(letters, start + length - offset - count))
        return shift_right(word, 64 - 2 * count)
    return low_bits(letters_at(letters, start + offset), 2 * count)


@kernel
def append_reverse_complement(letters: Words, word_count: int) -> None:
    """Write the reverse complement of the first `word_count` words into the words after them."""
    for index in range(word_count):
        letters[2 * word_count - 1 - index] = reverse_complement(letters[index])


@kernel
def quick_hash(word: int) -> int:
    """Return a hash of `word` that costs one multiplication. Use only its high bits.

    The multiplier is odd, so different words have different hashes, and low zero bits stay zero.
    """
    return multiply(word, _GOLDEN)


@kernel
def hash_letters(low: int, high: int) -> int:
    """Return a hash of two words of letters, whose high bits depend on every letter."""
    # A product carries bits only upwards, so each word is first folded onto its lower half.
    mixed = multiply(low ^ shift_right(low, 31), _GOLDEN)
    return multiply(mixed ^ shift_right(mixed, 32) ^ high ^ shift_right(high, 29), _ROOT_THREE)


@kernel
def differences(left: Words, left_start: int, right: Words, right_start: int, count: int) -> int:
    """Return a word that is zero if, and only if, `count` letters from the two starts on agree."""
    first_words = letters_at(left, left_start) ^ letters_at(right, right_start)
    differing = low_bits(first_words, 2 * count)
    for done in range(WORD_LETTERS, count, WORD_LETTERS):
        words = letters_at(left, left_start + done) ^ letters_at(right, right_start + done)
        differing |= low_bits(words, 2 * (count - done))
    return differing


@kernel
def count_matches_after(
    left: Words, left_start: int, right: Words, right_start: int, limit: int
) -> int:
    """Return how many letters in a row agree from the two starts on, up to `limit`."""
    matched = 0
    while True:
        left_word = letters_at(left, left_start + matched)
        right_word = letters_at(right, right_start + matched)
        differences = left_word ^ right_word
        matched += trailing_zeros(differences) >> 1
        if differences or matched >= limit:
            return min(matched, limit)


@kernel
def count_matches_before(
    left: Words, left_stop: int, right: Words, right_stop: int, limit: int
) -> int:
    """Return how many letters in a row agree just before the two stops, up to `limit`."""
    compared = 0
    while True:
        count = min(limit - compared, WORD_LETTERS)
        compared += count
        left_word = letters_at(left, left_stop - compared)
        right_word = letters_at(right, right_stop - compared)
        differences = low_bits(left_word ^ right_word, 2 * count)
        if differences or compared == limit:
            # The word's letters up to the last one that differs do not count.
            unmatched_bits = 64 - leading_zeros(differences)
            unmatched_letters = (unmatched_bits + 1) >> 1
            return compared - unmatched_letters
