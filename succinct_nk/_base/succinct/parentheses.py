"""Balanced parentheses with `find_open` and `find_close`.

A one opens and a zero closes. The excess at a position is the depth of nesting just before it. A
search looks at its own word first, then uses a range min-max tree (Navarro and Sadakane, 2014):
a heap with one leaf per word, holding the least excess in its range, both ends included. These two
searches never ask for a maximum, so that half is left out. Nesting is shallow, so the packed tree
costs about 0.2 bits per parenthesis. Time is logarithmic in the distance.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, popcount, shift_left, shift_right
from succinct_nk._base.succinct.bitvector import Bitvector, bitvector, rank
from succinct_nk._base.succinct.packed import Packed, get, get_bit, pack, set_bit, zero_bits


class Parentheses(NamedTuple):
    bits: Bitvector
    minima: Packed  # node 1 is the root; node i has children 2i and 2i + 1
    first_leaf: int


def parentheses(words: Words, length: int) -> Parentheses:
    first_leaf = 1 << (length >> 6).bit_length()
    minima = spill.zeros(2 * first_leaf)
    _fill_minima(words, length, minima)
    return Parentheses(bitvector(words, length), pack(minima), first_leaf)


def outermost(shape: Parentheses) -> Bitvector:
    """Marks the opening parentheses that no pair encloses."""
    words = zero_bits(shape.bits.length)
    _mark_outermost(shape.bits, words)
    return bitvector(words, shape.bits.length)


@kernel
def _step(words: Words, position: int) -> int:
    return 2 * get_bit(words, position) - 1


@entry
def _fill_minima(words: Words, length: int, minima: Words) -> None:
    first_leaf = len(minima) >> 1
    excess = 0
    for start in range(0, length, 64):
        least = excess
        for position in range(start, min(start + 64, length)):
            excess += _step(words, position)
            least = min(least, excess)
        minima[first_leaf + (start >> 6)] = least
    for node in range(first_leaf - 1, 0, -1):
        minima[node] = min(minima[2 * node], minima[2 * node + 1])


@entry
def _mark_outermost(bits: Bitvector, marks: Words) -> None:
    excess = 0
    for position in range(bits.length):
        if excess == 0:
            set_bit(marks, position)
        excess += _step(bits.words, position)


@kernel
def _excess(shape: Parentheses, position: int) -> int:
    return 2 * rank(shape.bits, position) - position


@kernel
def _nearest_word(shape: Parentheses, word: int, target: int, rightward: int) -> int:
    """The nearest other word on one side in which the excess falls to `target`."""
    node = shape.first_leaf + word
    while (node & 1) == rightward or get(shape.minima, node ^ 1) > target:
        node >>= 1
    node ^= 1
    while node < shape.first_leaf:
        node = 2 * node + 1 - rightward  # the nearer child
        if get(shape.minima, node) > target:
            node ^= 1
    return node - shape.first_leaf


@kernel
def _settle(partners: int, unmatched: int, room: int, from_top: bool) -> tuple[int, int]:
    """Go through up to `room` bits, whose ones each match a parenthesis, until none is unmatched.

    Returns the bits taken, and how many are unmatched then. At least that many more are needed, so
    each turn takes them at once.
    """
    taken, left = 0, unmatched
    while (left > 0) & (taken < room):
        taken = min(taken + left, room)
        passed = shift_right(partners, 64 - taken) if from_top else low_bits(partners, taken)
        left = unmatched + taken - 2 * popcount(passed)
    return taken, left


@kernel
def find_open(shape: Parentheses, close: int) -> int:
    """The partner of the closing parenthesis at `close`."""
    position, unmatched = close, 1
    while True:
        room = ((position - 1) & 63) + 1
        word = shift_left(shape.bits.words[(position - 1) >> 6], 64 - room)
        taken, unmatched = _settle(word, unmatched, room, True)
        position -= taken
        if unmatched == 0:
            return position
        target = _excess(shape, position) - unmatched
        position = 64 * _nearest_word(shape, position >> 6, target, 0) + 64
        unmatched = _excess(shape, position) - target


@kernel
def find_close(shape: Parentheses, opening: int) -> int:
    """The partner of the opening parenthesis at `opening`."""
    position, unmatched = opening + 1, 1
    while True:
        word = ~shape.bits.words[position >> 6] >> (position & 63)
        taken, unmatched = _settle(word, unmatched, 64 - (position & 63), False)
        position += taken
        if unmatched == 0:
            return position - 1
        target = _excess(shape, position) - unmatched
        position = 64 * _nearest_word(shape, (position >> 6) - 1, target, 1)
        unmatched = _excess(shape, position) - target
