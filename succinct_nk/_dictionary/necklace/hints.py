"""Hints: a small bitmap that tells most lookups that no parenthesis is near their letters.

It has two bits for each word of 32 letters. An even bit is a *break* hint: it is set if a stretch
starts within its word. An odd bit is a *fork* hint: it is set if a `(` comes before one of its 32
letters. Forks come in clusters, so the letters that share a fork hint are 256 apart, within the
8,192 letters whose hints fill one cache line.
"""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    leading_zeros,
    load_bits,
    low_bits,
    prefetch,
    trailing_zeros,
)
from succinct_nk._base.succinct.packed import get_bit, zero_bits

_LINE_LETTERS = 1 << 13  # the letters whose hints share a cache line
_FORK_SPACING = 256
_LETTERS_PER_BIT_SHIFT = 4  # two bits for 32 letters
_RANGE_WORDS = 13  # that `unbroken_range` sees on each side, so that one load covers them
_BREAK_BITS = 0x5555555555555555


def empty_hints(size: int) -> Words:
    """Return hints with no bit set, in whole cache lines, for a string of `size` letters."""
    last_of_line = size | (_LINE_LETTERS - 1)
    return zero_bits(fork_bit(last_of_line))


@kernel
def break_bit(position: int) -> int:
    """Return which bit of the hints says that a stretch may start at `position`."""
    return 2 * (position >> 5)


@kernel
def fork_bit(position: int) -> int:
    """Return which bit of the hints says that a `(` may come just before `position`."""
    line_start = (position & -_LINE_LETTERS) >> _LETTERS_PER_BIT_SHIFT
    in_line = 2 * (position & (_FORK_SPACING - 1)) + 1
    return line_start | in_line


@kernel
def prefetch_hints(hints: Words, position: int) -> None:
    """Start to load the hints round the letter at `position`, which may be in two cache lines."""
    bit = break_bit(position)
    prefetch(hints, (bit - 2 * _RANGE_WORDS) >> 6)
    prefetch(hints, (bit >> 6) + 1)


@kernel
def may_fork(hints: Words, position: int) -> bool:
    """Return whether a `(` may come just before the letter at `position`. False is certain."""
    return get_bit(hints, fork_bit(position)) == 1


@kernel
def may_break(hints: Words, first: int, last: int) -> bool:
    """Return whether a stretch may start at a position from `first` to `last`. False is certain.

    One load must cover them, so they are at most 864 letters apart.
    """
    words = (last >> 5) - (first >> 5) + 1
    in_range = (1 << (2 * words)) - 1
    return (load_bits(hints, break_bit(first)) & _BREAK_BITS & in_range) != 0


@kernel
def is_unbroken(hints: Words, first: int, last: int) -> bool:
    """Return True only if the letters from `first` to `last` exist and lie in one stretch."""
    return first >= 0 and not may_break(hints, first, last)


@kernel
def unbroken_range(hints: Words, position: int) -> tuple[int, int]:
    """Return the start and stop of whole words of letters round `position` that are in its stretch.

    They may reach past the end of the string. If the word of `position` may itself have a seam, the
    range is empty, and its start is after its stop.
    """
    word = position >> 5
    first_word = max(word - _RANGE_WORDS, 0)
    breaks = load_bits(hints, 2 * first_word) & _BREAK_BITS
    own_bit = 2 * (word - first_word)
    bits_through_last_break = 64 - leading_zeros(low_bits(breaks, own_bit + 1))
    start_word = first_word + ((bits_through_last_break + 1) >> 1)
    stop_word = word + min(trailing_zeros(breaks >> own_bit) >> 1, _RANGE_WORDS)
    return 32 * start_word, 32 * stop_word
