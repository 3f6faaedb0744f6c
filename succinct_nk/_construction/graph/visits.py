"""List the visits of a bin's records to their nodes, and chain those to the same node.

A node is held on one of its strands. Most are visited once, by a record that passes through, and
cost one probe of a table that fits the processor's cache. The others are *due* to be settled.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, count_matches_after, letter_at
from succinct_nk._base.native import Bytes, Words, kernel, stage
from succinct_nk._base.native.ops import (
    choose,
    load_word,
    low_bits,
    shift_left,
    shift_right,
    trailing_zeros,
)
from succinct_nk._construction.graph.cut import ENTERS, LEAVES, NODE_BITS, nodes_in
from succinct_nk._construction.graph.merge import (
    Distinct,
    are_equal,
    fold,
    home_in,
    strands_of,
    table_bits,
)

NONE = -1

# A visit's origin is its record, the node's place in that, and these flags.
FLIPPED, PALINDROME = 1, 2
RECORD_SHIFT = 2 + NODE_BITS


class Visits(NamedTuple):
    """In input order."""

    table: Words  # the last visit to each node, counted on from those of the bins before
    keys: Words  # the same on both strands
    origins: Words
    earlier: Words  # the visit before to the same node, or NONE
    is_due: Bytes  # 1 for the last visit to such a node


def room_for_visits(most: int) -> Visits:
    columns = spill.empty(most), spill.empty(most), spill.empty(most)
    return Visits(spill.zeros(1 << table_bits(most)), *columns, spill.empty(most + 8, np.uint8))


@stage
def list_visits(distinct: Distinct, first: int, stop: int, visits: Visits) -> None:
    visit = 0
    for record in range(first, stop, distinct.width):
        header = distinct.words[record]
        if distinct.k - 1 <= WORD_LETTERS:
            _roll_along(distinct, record, visits, visit)
        else:
            _fold_each(distinct, record, visits, visit)
        visits.is_due[visit] |= (header & ENTERS) == 0
        visit += nodes_in(header)
        visits.is_due[visit - 1] |= (header & LEAVES) == 0


@kernel
def _note(visits: Visits, visit: int, key: int, origin: int, is_palindrome: bool) -> None:
    visits.keys[visit], visits.origins[visit] = key, origin | (PALINDROME * is_palindrome)
    visits.earlier[visit], visits.is_due[visit] = NONE, is_palindrome


@kernel
def _roll_along(distinct: Distinct, record: int, visits: Visits, visit: int) -> None:
    """For nodes that fit a word, and so are their own keys."""
    words, length, mask = distinct.words, distinct.k - 1, low_bits(-1, 2 * distinct.k - 2)
    forward, backward = strands_of(distinct, record, words[record] & ENTERS, length)
    one, other = fold(words, forward, length), fold(words, backward, length)
    for node in range(nodes_in(words[record])):
        flipped, origin = distinct.canonical & (other < one), (record << RECORD_SHIFT) | (node << 2)
        key = other if flipped else one
        _note(visits, visit + node, key, origin | flipped, distinct.canonical & (other == one))
        letter = letter_at(words, forward + length + node)
        one = shift_right(one, 2) | shift_left(letter, 2 * length - 2)
        other = (shift_left(other, 2) | (3 - letter)) & mask


@kernel
def _fold_each(distinct: Distinct, record: int, visits: Visits, visit: int) -> None:
    words, length = distinct.words, distinct.k - 1
    forward, backward = strands_of(distinct, record, words[record] & ENTERS, length)
    for node in range(nodes_in(words[record])):
        same = (
            count_matches_after(words, forward, words, backward, length)
            if distinct.canonical
            else 0
        )
        is_mirror_first = letter_at(words, backward + same) < letter_at(words, forward + same)
        flipped = distinct.canonical & (same < length) & is_mirror_first
        key = fold(words, choose(flipped, backward, forward), length)
        _note(
            visits,
            visit + node,
            key,
            (record << RECORD_SHIFT) | (node << 2) | flipped,
            same == length,
        )
        forward, backward = forward + 1, backward - 1


@stage
def chain_visits(distinct: Distinct, count: int, base: int, visits: Visits) -> None:
    """An entry below `base` is left from an earlier bin, so the table needs no clearing."""
    table = visits.table[: 1 << table_bits(count)]
    for visit in range(count):
        place = home_in(table, visits.keys[visit])
        while table[place] >= base:
            before = table[place] - base
            if _are_one_node(distinct, visits, before, visit):
                visits.earlier[visit], visits.is_due[before], visits.is_due[visit] = before, 0, 1
                break
            place = (place + 1) & (len(table) - 1)
        table[place] = base + visit


@kernel
def next_due(is_due: Bytes, visit: int, count: int) -> int:
    """From `visit` on; `count` or more if there is none."""
    while visit < count:
        if load_word(is_due, visit):
            return visit + (trailing_zeros(load_word(is_due, visit)) >> 3)
        visit += 8
    return visit


@kernel
def offset_of(distinct: Distinct, origin: int) -> int:
    """Of a visit's node, among the letters of its record."""
    return (distinct.words[origin >> RECORD_SHIFT] & ENTERS) + low_bits(origin >> 2, NODE_BITS)


@kernel
def _held_at(distinct: Distinct, origin: int) -> int:
    offset = offset_of(distinct, origin)
    forward, backward = strands_of(distinct, origin >> RECORD_SHIFT, offset, distinct.k - 1)
    return backward if origin & FLIPPED else forward


@kernel
def _are_one_node(distinct: Distinct, visits: Visits, visit: int, other: int) -> bool:
    if visits.keys[visit] != visits.keys[other] or distinct.k - 1 <= WORD_LETTERS:
        return visits.keys[visit] == visits.keys[other]
    one, two = _held_at(distinct, visits.origins[visit]), _held_at(distinct, visits.origins[other])
    return are_equal(distinct.words, one, two, distinct.k - 1)
