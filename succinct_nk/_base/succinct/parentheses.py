"""Balanced parentheses with `find_open` and `find_close`.

Layout: a bitvector in which a one opens and a zero closes, and a range min-max tree (Navarro and
Sadakane, 2014). The *excess* at a position is the depth of nesting just before it. The tree is a
packed heap with one leaf per word, and each node holds the least excess in its range, both ends
included. These two searches never ask for a maximum, so that half of the tree is left out.

Cost: a bit per parenthesis, the counts for rank, and about 0.2 bits more for the tree, since
nesting is shallow. A search looks in its own word first, which is one cache miss. Beyond that it
uses the tree, in time that is logarithmic in the distance.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, popcount, shift_left, shift_right
from succinct_nk._base.succinct.bitvector import Bitvector, bitvector, rank
from succinct_nk._base.succinct.packed import Packed, get, get_bit, pack, set_bit, zero_bits

# The sides of a node in the tree. Each is also the lowest bit of a child on that side.
_LEFT = 0
_RIGHT = 1


class Parentheses(NamedTuple):
    """A sequence of balanced parentheses, with the tree in which matching ones are found."""

    bits: Bitvector  # a one opens, and a zero closes
    minima: Packed  # least excess by node: node 1 is the root, and i has children 2i and 2i + 1
    first_leaf: int  # the node of the first word; a power of two


def parentheses(words: Words, length: int) -> Parentheses:
    """Return parentheses that can be searched, from the first `length` bits of `words`."""
    first_leaf = 1 << (length >> 6).bit_length()
    minima = spill.zeros(2 * first_leaf)
    _fill_minima(words, length, minima)
    return Parentheses(bitvector(words, length), pack(minima), first_leaf)


def outermost(shape: Parentheses) -> Bitvector:
    """Return a bitvector with a one at each opening parenthesis that no pair encloses."""
    words = zero_bits(shape.bits.length)
    _flag_outermost(shape.bits, words)
    return bitvector(words, shape.bits.length)


@kernel
def _excess_change(words: Words, position: int) -> int:
    """Return 1 if the parenthesis at `position` opens, and -1 if it closes."""
    return 2 * get_bit(words, position) - 1


@entry
def _fill_minima(words: Words, length: int, minima: Words) -> None:
    """Write into the zeroed heap `minima` the least excess in the range of each of its nodes."""
    first_leaf = len(minima) >> 1
    excess = 0
    for start in range(0, length, 64):
        least = excess
        for position in range(start, min(start + 64, length)):
            excess += _excess_change(words, position)
            least = min(least, excess)
        minima[first_leaf + (start >> 6)] = least
    for node in range(first_leaf - 1, 0, -1):
        minima[node] = min(minima[2 * node], minima[2 * node + 1])


@entry
def _flag_outermost(bits: Bitvector, flags: Words) -> None:
    """Set the bit of `flags` at each opening parenthesis of `bits` that no pair encloses."""
    excess = 0
    for position in range(bits.length):
        if excess == 0:
            set_bit(flags, position)
        excess += _excess_change(bits.words, position)


@kernel
def _excess(shape: Parentheses, position: int) -> int:
    """Return how many more parentheses open than close before `position`."""
    return 2 * rank(shape.bits, position) - position


@kernel
def _nearest_word(shape: Parentheses, word_index: int, target: int, side: int) -> int:
    """Return the index of the nearest other word in which the excess falls to `target`.

    It is looked for on one `side` of `word_index`, _LEFT or _RIGHT, and must exist.
    """
    # Climb until the node's sibling, node ^ 1, is on that side and falls far enough.
    node = shape.first_leaf + word_index
    while (node & 1) == side or get(shape.minima, node ^ 1) > target:
        node >>= 1
    node ^= 1
    # Descend from the sibling, into the nearer child wherever that falls far enough.
    while node < shape.first_leaf:
        node = 2 * node + 1 - side
        if get(shape.minima, node) > target:
            node ^= 1
    return node - shape.first_leaf


@kernel
def _match_in_word(word: int, unmatched: int, limit: int, from_top: bool) -> tuple[int, int]:
    """Pass up to `limit` bits of `word`, and stop early once no parenthesis is `unmatched`.

    A one matches an unmatched parenthesis, and a zero is one more to match. The bits are taken from
    the highest down if `from_top`, or else from the lowest up. Return how many bits were passed,
    and how many parentheses are unmatched then.
    """
    passed = 0
    remaining = unmatched
    while (remaining > 0) & (passed < limit):
        # Each remaining parenthesis needs a bit to match it, so that many can be passed at once.
        passed = min(passed + remaining, limit)
        passed_bits = shift_right(word, 64 - passed) if from_top else low_bits(word, passed)
        remaining = unmatched + passed - 2 * popcount(passed_bits)
    return passed, remaining


@kernel
def find_open(shape: Parentheses, closing: int) -> int:
    """Return the position of the opening parenthesis that matches the one at `closing`."""
    position = closing
    unmatched = 1
    while True:  # the second turn, if there is one, is in the word that holds the answer
        bits_before = ((position - 1) & 63) + 1
        openings = shift_left(shape.bits.words[(position - 1) >> 6], 64 - bits_before)
        passed, unmatched = _match_in_word(openings, unmatched, bits_before, from_top=True)
        position -= passed
        if unmatched == 0:
            return position
        target = _excess(shape, position) - unmatched
        word_index = _nearest_word(shape, position >> 6, target, _LEFT)
        position = 64 * word_index + 64
        unmatched = _excess(shape, position) - target


@kernel
def find_close(shape: Parentheses, opening: int) -> int:
    """Return the position of the closing parenthesis that matches the one at `opening`."""
    position = opening + 1
    unmatched = 1
    while True:  # the second turn, if there is one, is in the word that holds the answer
        offset = position & 63
        closings = (~shape.bits.words[position >> 6]) >> offset
        passed, unmatched = _match_in_word(closings, unmatched, 64 - offset, from_top=False)
        position += passed
        if unmatched == 0:
            return position - 1
        target = _excess(shape, position) - unmatched
        word_index = _nearest_word(shape, (position >> 6) - 1, target, _RIGHT)
        position = 64 * word_index
        unmatched = _excess(shape, position) - target
