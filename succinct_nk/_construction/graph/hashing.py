"""What the hash tables of records and of nodes share: their sizes, their probes and their keys.

Both use linear probing, in an array of words whose length is a power of two.
"""

from succinct_nk._base.dna.letters import WORD_LETTERS, count_matches_after, letters_at, quick_hash
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import leading_zeros, low_bits, shift_right

_MIXING_SHIFT = 29  # brings the well-mixed high bits of a hash down to the low ones


@kernel
def table_size(items: int) -> int:
    """Return the number of slots of a hash table that `items` fill from an eighth to a quarter.

    At that load, few probes meet another item.
    """
    item_bits = 64 - leading_zeros(items)
    return 1 << (item_bits + 2)


@kernel
def first_slot(table: Words, key: int) -> int:
    """Return the slot of a hash table at which the search for `key` starts."""
    unused_bits = leading_zeros(len(table)) + 1  # 64 - log2 of the length, a power of two
    return shift_right(quick_hash(key), unused_bits)


@kernel
def next_slot(table: Words, slot: int) -> int:
    """Return the slot of a hash table to probe after `slot`, wrapping round at the end."""
    return (slot + 1) & (len(table) - 1)


@kernel
def key_of_letters(letters: Words, position: int, length: int) -> int:
    """Return one word for the `length` letters from `position` on.

    Up to 32 letters are their own key. More are hashed, so their keys can collide.
    """
    hashed = 0
    while length > WORD_LETTERS:
        hashed = quick_hash(hashed ^ letters_at(letters, position))
        hashed ^= shift_right(hashed, _MIXING_SHIFT)
        position += WORD_LETTERS
        length -= WORD_LETTERS
    return hashed ^ low_bits(letters_at(letters, position), 2 * length)


@kernel
def have_same_letters(letters: Words, position: int, other_position: int, length: int) -> bool:
    """Return whether the same `length` letters start at both positions."""
    return count_matches_after(letters, position, letters, other_position, length) == length
