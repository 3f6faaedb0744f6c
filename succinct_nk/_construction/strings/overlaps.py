"""Find the ends of strings that overlap by a given number of letters.

A walk leaves one string by an *exit* and comes into the next by an *entrance*. On one strand exits
are odd ends and entrances even ones; on both strands every end is both.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, hash_letters, letters_on_strand
from succinct_nk._base.native import Numbers, entry, kernel, numbers_below
from succinct_nk._base.native.ops import multiply_high
from succinct_nk._construction.graph.graph import for_ends
from succinct_nk._construction.strings.plain import Strings

NONE = -1
_SLOT_NUMBERS = 3
_CHECK_MASK = (1 << 31) - 1


class Entrances(NamedTuple):
    """A hash table from the first `overlap` letters after an entrance to a list of entrances."""

    strings: Strings
    overlap: int
    canonical: bool
    slots: Numbers  # the list's head, an entrance with its letters, and some bits of their hash
    capacity: int
    following: Numbers  # in the list, by end


def all_ends(strings: Strings) -> Numbers:
    ends = 2 * (len(strings.offsets) - 1)
    return spill.arange(ends, numbers_below(ends))


def list_entrances(strings: Strings, ends: Numbers, overlap: int, canonical: bool) -> Entrances:
    """The table of the entrances among `ends`."""
    capacity = 3 * min(len(ends) // (1 if canonical else 2), 4**overlap) // 2 + 1
    most = 2 * len(strings.offsets)
    slots, following = for_ends(most, _SLOT_NUMBERS * capacity, NONE), for_ends(most, most)
    table = Entrances(strings, overlap, canonical, slots, capacity, following)
    _insert(table, ends)
    return table


@kernel
def is_exit(table: Entrances, end: int) -> bool:
    return table.canonical | ((end & 1) == 1)


@kernel
def _word(table: Entrances, end: int, as_exit: int, done: int) -> int:
    """Of the letters next to `end`, as a walk reads them: up to 32 after the first `done`."""
    strings, count = table.strings, table.overlap
    start = strings.offsets[(end + 1) >> 1] - count * (end & 1)
    taken = min(count - done, WORD_LETTERS)
    return letters_on_strand(strings.letters, start, count, (end & 1) ^ as_exit, done, taken)


@kernel
def _overlaps(table: Entrances, end: int, as_exit: int, entrance: int) -> bool:
    differences = 0
    for done in range(0, table.overlap, WORD_LETTERS):
        differences |= _word(table, end, as_exit, done) ^ _word(table, entrance, 0, done)
    return differences == 0


@kernel
def _slot_of(table: Entrances, end: int, as_exit: int) -> tuple[int, int]:
    """Where in `slots` the letters of `end` are, or would go; and the bits of their hash."""
    hashed = 0
    for done in range(0, table.overlap, WORD_LETTERS):
        hashed = hash_letters(_word(table, end, as_exit, done), hashed)
    slot, check = multiply_high(hashed, table.capacity), (hashed >> 8) & _CHECK_MASK
    while True:
        at = _SLOT_NUMBERS * slot
        example = table.slots[at + 1]
        if example == NONE or (
            table.slots[at + 2] == check and _overlaps(table, end, as_exit, example)
        ):
            return at, check
        slot = slot + 1 if slot + 1 < table.capacity else 0


@kernel
def list_after(table: Entrances, end: int) -> int:
    """Where in `slots` the list of the entrances that overlap the exit `end` has its head."""
    return _slot_of(table, end, 1)[0]


@entry
def _insert(table: Entrances, ends: Numbers) -> None:
    for index in range(len(ends) - 1, -1, -1):  # so that lists are in order
        end = ends[index]
        if is_exit(table, end ^ 1):
            at, check = _slot_of(table, end, 0)
            table.following[end] = table.slots[at]
            table.slots[at], table.slots[at + 1], table.slots[at + 2] = end, end, check
