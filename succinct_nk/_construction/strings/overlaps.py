"""Find the ends of strings that overlap by a given number of letters.

A walk leaves one string by an *exit* and comes into the next by an *entrance*. On one strand, exits
are the strings' last ends and entrances their first ends. On both strands every end is both.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, hash_letters, letters_on_strand
from succinct_nk._base.native import Numbers, entry, kernel, numbers_below
from succinct_nk._base.native.ops import multiply_high
from succinct_nk._construction.graph.ends import (
    array_for_ends,
    direction_from,
    is_last_end,
    opposite_end,
    segment_of,
)
from succinct_nk._construction.strings.plain import Strings

NONE = -1  # no end

# A slot of the hash table is three numbers.
_LIST_HEAD = 0  # the first entrance of its list, or NONE; callers index this directly
_EXAMPLE = 1  # an entrance with the slot's letters, even once the list is empty; NONE if unused
_FINGERPRINT = 2  # some bits of the hash of those letters
_SLOT_NUMBERS = 3

_FINGERPRINT_SHIFT = 8
_FINGERPRINT_MASK = (1 << 31) - 1  # so that it fits a narrow number

_AS_ENTRANCE, _AS_EXIT = range(2)  # the role in which the letters at an end are read


class Entrances(NamedTuple):
    """A hash table from the first `overlap` letters after an entrance to a list of entrances."""

    strings: Strings
    overlap: int  # in letters
    canonical: bool  # whether a string may be read as its reverse complement
    slots: Numbers  # for each: the head of its list, an example entrance and a fingerprint
    capacity: int  # in slots
    following: Numbers  # by entrance: the next in its list, or NONE


def all_ends(strings: Strings) -> Numbers:
    """Return the numbers of all the ends of `strings`, in order."""
    ends = 2 * (len(strings.offsets) - 1)
    return spill.arange(ends, numbers_below(ends))


def list_entrances(strings: Strings, ends: Numbers, overlap: int, canonical: bool) -> Entrances:
    """Return a table of the entrances among `ends`, by the `overlap` letters that follow each."""
    entrances = len(ends) if canonical else len(ends) // 2
    most_keys = min(entrances, 4**overlap)
    capacity = 3 * most_keys // 2 + 1  # so that it is under two thirds full
    end_limit = 2 * len(strings.offsets)
    table = Entrances(
        strings=strings,
        overlap=overlap,
        canonical=canonical,
        slots=array_for_ends(end_limit, length=_SLOT_NUMBERS * capacity, fill=NONE),
        capacity=capacity,
        following=array_for_ends(end_limit, length=end_limit),
    )
    _insert_entrances(table, ends)
    return table


@kernel
def is_exit(table: Entrances, end: int) -> bool:
    """Return whether a walk may leave a string by `end`: on one strand, only by its last end."""
    return table.canonical | is_last_end(end)


@kernel
def overlap_list_head(table: Entrances, end: int) -> int:
    """Return the index in `table.slots` of the first entrance that overlaps the exit `end`.

    The item there is NONE if no entrance does. `table.following` leads on to the others.
    """
    slot_start, _ = _find_slot(table, end, _AS_EXIT)
    return slot_start + _LIST_HEAD


@entry
def _insert_entrances(table: Entrances, ends: Numbers) -> None:
    """Add each of `ends` that is an entrance to the list, in `table`, for the letters after it."""
    for index in range(len(ends) - 1, -1, -1):  # backwards, so that the lists are in order
        end = ends[index]
        is_entrance = is_exit(table, opposite_end(end))
        if is_entrance:
            slot_start, fingerprint = _find_slot(table, end, _AS_ENTRANCE)
            table.following[end] = table.slots[slot_start + _LIST_HEAD]
            table.slots[slot_start + _LIST_HEAD] = end
            table.slots[slot_start + _EXAMPLE] = end
            table.slots[slot_start + _FINGERPRINT] = fingerprint


@kernel
def _find_slot(table: Entrances, end: int, role: int) -> tuple[int, int]:
    """Return where the slot for the letters at `end` starts in `slots`, and their fingerprint.

    If the table lacks them, it is the unused slot that they would get. `role` says whether the
    letters are read _AS_ENTRANCE or _AS_EXIT.
    """
    hashed = 0
    for done in range(0, table.overlap, WORD_LETTERS):
        hashed = hash_letters(_overlap_word(table, end, role, done), hashed)
    fingerprint = (hashed >> _FINGERPRINT_SHIFT) & _FINGERPRINT_MASK
    slot = multiply_high(hashed, table.capacity)
    while True:
        slot_start = _SLOT_NUMBERS * slot
        example = table.slots[slot_start + _EXAMPLE]
        if example == NONE:
            return slot_start, fingerprint
        may_match = table.slots[slot_start + _FINGERPRINT] == fingerprint
        if may_match and _has_letters_of(table, end, role, example):
            return slot_start, fingerprint
        slot = slot + 1 if slot + 1 < table.capacity else 0


@kernel
def _has_letters_of(table: Entrances, end: int, role: int, entrance: int) -> bool:
    """Return whether the `table.overlap` letters at `end` are those that follow `entrance`.

    `role` says whether the letters at `end` are read _AS_ENTRANCE or _AS_EXIT.
    """
    differences = 0
    for done in range(0, table.overlap, WORD_LETTERS):
        letters = _overlap_word(table, end, role, done)
        differences |= letters ^ _overlap_word(table, entrance, _AS_ENTRANCE, done)
    return differences == 0


@kernel
def _overlap_word(table: Entrances, end: int, role: int, done: int) -> int:
    """Return up to 32 of the `table.overlap` letters at a string's `end`, after the first `done`.

    They are read as a walk reads them that comes in by that end, if `role` is _AS_ENTRANCE, or that
    goes out by it, if `role` is _AS_EXIT.
    """
    offsets = table.strings.offsets
    string = segment_of(end)
    is_last = is_last_end(end)
    start = offsets[string + is_last] - table.overlap * is_last
    direction = direction_from(end) ^ role  # a walk that goes out by an end runs the other way
    taken = min(table.overlap - done, WORD_LETTERS)
    return letters_on_strand(table.strings.letters, start, table.overlap, direction, done, taken)
