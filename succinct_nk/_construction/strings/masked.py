"""A masked superstring by global greedy merging (Sladký, Veselý and Břinda, 2023).

The longest overlaps are merged first, and never so as to close a cycle. Eulertigs are the result of
all merges by k-1 letters, so the rest happen between their ends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import letter_at, letter_byte
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._construction.graph.ends import (
    REVERSE,
    direction_from,
    is_last_end,
    opposite_end,
    segment_of,
)
from succinct_nk._construction.strings.overlaps import (
    NONE,
    Entrances,
    all_ends,
    is_exit,
    list_entrances,
    overlap_list_head,
)
from succinct_nk._construction.strings.plain import Strings, batches, string_length

_LOWER_CASE = 0x20  # the bit that makes an ASCII capital small
_COMPLEMENT = 3  # xor with this complements a letter


class _Chains(NamedTuple):
    """The merges so far. Strings that have been merged, one after another, form a *chain*."""

    partners: Numbers  # by end: the end that it is merged with, or NONE if it is free
    overlaps: Bytes  # by end: the letters that it shares with its partner
    far_ends: Numbers  # by free end: the free end at the other side of its chain


def masked_superstring(strings: Strings, canonical: bool) -> Iterator[Bytes]:
    """Yield, in pieces of ASCII, one string that contains all of `strings`, which are Eulertigs.

    One occurrence of each k-mer starts with a capital. Every other letter is small.
    """
    chains = _merge_greedily(strings, canonical)
    string_count = len(strings.offsets) - 1
    entrances = spill.empty(string_count)
    lengths = spill.empty(string_count)
    _order_strings(strings, chains, entrances, lengths)
    for batch, size in batches(string_count, lengths.__getitem__):
        text = spill.empty(size, np.uint8)
        _spell_masked(strings, entrances[batch], lengths[batch], text)
        yield from spill.in_parts(text)


def _merge_greedily(strings: Strings, canonical: bool) -> _Chains:
    """Return the chains made by merging the ends of `strings`, from overlaps of k-2 down to 1."""
    free_ends = all_ends(strings)
    far_ends = all_ends(strings)
    far_ends ^= 1  # each string is a chain, so these are the opposite ends
    chains = _Chains(
        partners=spill.full(len(free_ends), NONE, free_ends.dtype),
        overlaps=spill.zeros(len(free_ends), np.uint8),
        far_ends=far_ends,
    )
    for overlap in range(strings.k - 2, 0, -1):
        table = list_entrances(strings, free_ends, overlap, canonical)
        _merge_overlapping(table, free_ends, chains)
        del table  # before the next is made
        free_ends = free_ends[: _keep_free(free_ends, chains.partners)]
    return chains


@entry
def _keep_free(ends: Numbers, partners: Numbers) -> int:
    """Move the `ends` that have no partner to the front, in order. Return how many there are."""
    kept = 0
    for index in range(len(ends)):
        ends[kept] = ends[index]
        kept += partners[ends[index]] == NONE
    return kept


@entry
def _merge_overlapping(table: Entrances, ends: Numbers, chains: _Chains) -> None:
    """Merge each free exit among `ends` with an entrance of another chain that overlaps it, if any.

    `table` lists the entrances by their first `table.overlap` letters.
    """
    for index in range(len(ends)):
        end = ends[index]
        if chains.partners[end] != NONE or not is_exit(table, end):
            continue
        entrance = _find_free_entrance(table, chains, end)
        if entrance != NONE:
            _join_chains(chains, end, entrance, table.overlap)


@kernel
def _find_free_entrance(table: Entrances, chains: _Chains, exit_end: int) -> int:
    """Return the first free entrance of another chain that overlaps `exit_end`, or NONE.

    Entrances that have a partner are unlinked from the list as they are met. So the search passes
    at most two that stay: the ends of its own chain.
    """
    list_head = overlap_list_head(table, exit_end)
    previous = NONE
    entrance = table.slots[list_head]
    while entrance != NONE:
        if chains.partners[entrance] == NONE:
            if entrance != exit_end and entrance != chains.far_ends[exit_end]:
                return entrance
            previous = entrance
        elif previous == NONE:
            table.slots[list_head] = table.following[entrance]
        else:
            table.following[previous] = table.following[entrance]
        entrance = table.following[entrance]
    return NONE


@kernel
def _join_chains(chains: _Chains, end: int, other: int, overlap: int) -> None:
    """Make one chain of two, whose free ends `end` and `other` share `overlap` letters."""
    chains.partners[end] = other
    chains.partners[other] = end
    chains.overlaps[end] = overlap
    chains.overlaps[other] = overlap
    far_end = chains.far_ends[end]
    other_far_end = chains.far_ends[other]
    chains.far_ends[far_end] = other_far_end
    chains.far_ends[other_far_end] = far_end


@entry
def _order_strings(strings: Strings, chains: _Chains, entrances: Words, lengths: Words) -> None:
    """List the strings in the order in which the superstring has them, chain after chain.

    `entrances` gets the end by which each is entered, and `lengths` how many of its letters come
    before the next string starts.
    """
    listed = 0
    for start in range(len(chains.partners)):
        if chains.partners[start] == NONE and _is_better_start(start, chains.far_ends[start]):
            entrance = start
            while entrance != NONE:
                exit_end = opposite_end(entrance)
                length = string_length(strings, segment_of(entrance))
                entrances[listed] = entrance
                lengths[listed] = length - chains.overlaps[exit_end]
                listed += 1
                entrance = chains.partners[exit_end]


@kernel
def _is_better_start(end: int, far_end: int) -> bool:
    """Return whether a chain is to be read from `end`, and not from its other free end.

    The first end of a string is preferred, which keeps its strand, and then the lower number.
    """
    if is_last_end(end) != is_last_end(far_end):
        return is_last_end(far_end)
    return end < far_end


@entry
def _spell_masked(strings: Strings, entrances: Words, lengths: Words, text: Bytes) -> None:
    """Write into `text`, as ASCII, the first `lengths[i]` letters after each `entrances[i]`.

    A string that is entered by its last end is read as its reverse complement. A letter is a
    capital if one of the string's own k-mers starts there.
    """
    written = 0
    for index in range(len(entrances)):
        string = segment_of(entrances[index])
        kmers = string_length(strings, string) - strings.k + 1
        is_reversed = direction_from(entrances[index]) == REVERSE
        start = strings.offsets[string + 1] - 1 if is_reversed else strings.offsets[string]
        step = -1 if is_reversed else 1
        for offset in range(lengths[index]):
            letter = letter_at(strings.letters, start + step * offset) ^ (_COMPLEMENT * is_reversed)
            is_masked = offset >= kmers
            text[written + offset] = letter_byte(letter) | (_LOWER_CASE * is_masked)
        written += lengths[index]
