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
LOW_OF_EACH_LETTER = 0x5555555555555555

_ALPHABET = int.from_bytes(b"ACGT", "little")
_EVEN_LETTERS = 0x3333333333333333
_EVEN_PAIRS = 0x0F0F0F0F0F0F0F0F
_GOLDEN = signed(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_ROOT_THREE = signed(0xBB67AE8584CAA73B)  # the fraction of the square root of 3


@kernel
def is_letter(byte: int) -> bool:
    """Whether an ASCII byte is A, C, G, T or U, in either case."""
    upper = byte & 0xDF
    return ((upper & 0xDD) == 0x41) | (upper == 0x47) | ((upper & 0xDE) == 0x54)


@kernel
def letter_code(byte: int) -> int:
    """The code of a byte that `is_letter`."""
    return ((byte >> 1) ^ (byte >> 2)) & 3


@kernel
def letter_byte(code: int) -> int:
    return (_ALPHABET >> (8 * code)) & 0xFF


@kernel
def letter_at(letters: Words, position: int) -> int:
    return (letters[position >> 5] >> (2 * (position & 31))) & 3


@kernel
def letters_at(letters: Words, position: int) -> int:
    """The 32 letters from `position` on."""
    return read_word(letters, 2 * position)


@kernel
def reverse(word: int) -> int:
    """The 32 letters of `word` in the opposite order."""
    word = swap_bytes(word)
    word = shift_left(word & _EVEN_PAIRS, 4) | (shift_right(word, 4) & _EVEN_PAIRS)
    return shift_left(word & _EVEN_LETTERS, 2) | (shift_right(word, 2) & _EVEN_LETTERS)


@kernel
def reverse_complement(word: int) -> int:
    return reverse(~word)


@kernel
def letters_on_strand(
    letters: Words, start: int, count: int, flipped: int, done: int, taken: int
) -> int:
    """Of `count` letters or their reverse complement: `taken` <= 32 after the first `done`."""
    if flipped:
        word = reverse_complement(letters_at(letters, start + count - done - taken))
        return shift_right(word, 64 - 2 * taken)
    return low_bits(letters_at(letters, start + done), 2 * taken)


@kernel
def append_reverse_complement(letters: Words, words: int) -> None:
    """Follow the first `words` words with their reverse complement."""
    for index in range(words):
        letters[2 * words - 1 - index] = reverse_complement(letters[index])


@kernel
def quick_hash(word: int) -> int:
    """The cheapest hash. Use its high bits."""
    return multiply(word, _GOLDEN)


@kernel
def hash_letters(low: int, high: int) -> int:
    """A hash whose high bits depend on every letter."""
    mixed = multiply(low ^ shift_right(low, 31), _GOLDEN)
    return multiply(mixed ^ shift_right(mixed, 32) ^ high ^ shift_right(high, 29), _ROOT_THREE)


@kernel
def count_matches_after(left: Words, start: int, right: Words, other: int, limit: int) -> int:
    """How many letters agree from `start` in `left` and `other` in `right`, up to `limit`."""
    done = 0
    while True:
        differences = letters_at(left, start + done) ^ letters_at(right, other + done)
        done += trailing_zeros(differences) >> 1
        if differences or done >= limit:
            return min(done, limit)


@kernel
def count_matches_before(left: Words, stop: int, right: Words, other: int, limit: int) -> int:
    """The same for the letters before `stop` and `other`, going back."""
    done = 0
    while True:
        count = min(limit - done, WORD_LETTERS)
        done += count
        differences = letters_at(left, stop - done) ^ letters_at(right, other - done)
        differences = low_bits(differences, 2 * count)
        if differences or done == limit:
            return done - ((65 - leading_zeros(differences)) >> 1)
