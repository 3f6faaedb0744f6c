"""A masked superstring by global greedy merging (Sladký, Veselý and Břinda, 2023).

The longest overlaps are merged first, and never so as to close a cycle. Eulertigs are the result of
all merges by k-1 letters, so the rest happen between their ends.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import letter_at, letter_byte
from succinct_nk._base.native import Bytes, Numbers, Words, entry
from succinct_nk._construction.strings.overlaps import (
    NONE,
    Entrances,
    all_ends,
    is_exit,
    list_after,
    list_entrances,
)
from succinct_nk._construction.strings.plain import Strings, batches, string_length

_LOWER_CASE = 0x20


class _Chains(NamedTuple):
    """Strings merged so far, by end."""

    mates: Numbers  # or NONE
    overlaps: Bytes  # with the mate
    far: Numbers  # for an end with no mate, the other end of its chain


def masked_superstring(strings: Strings, canonical: bool) -> Iterator[Bytes]:
    """In pieces of ASCII. One occurrence of each k-mer starts with a capital, and nothing else."""
    chains = _merge(strings, canonical)
    entrances, lengths = (spill.empty(len(strings.offsets) - 1) for _ in range(2))
    _line_up(strings, chains, entrances, lengths)
    for batch, size in batches(len(lengths), lengths.__getitem__):
        data = spill.empty(size, np.uint8)
        _spell(strings, entrances[batch], lengths[batch], data)
        yield from spill.in_parts(data)


def _merge(strings: Strings, canonical: bool) -> _Chains:
    free, far = all_ends(strings), all_ends(strings)
    far ^= 1
    chains = _Chains(spill.full(len(free), NONE, free.dtype), spill.zeros(len(free), np.uint8), far)
    for overlap in range(strings.k - 2, 0, -1):
        table = list_entrances(strings, free, overlap, canonical)
        _merge_overlapping(table, free, chains)
        del table  # before the next is made
        free = free[: _keep_free(free, chains.mates)]
    return chains


@entry
def _keep_free(ends: Numbers, mates: Numbers) -> int:
    kept = 0
    for index in range(len(ends)):
        ends[kept] = ends[index]
        kept += mates[ends[index]] == NONE
    return kept


@entry
def _merge_overlapping(table: Entrances, exits: Numbers, chains: _Chains) -> None:
    """Taken entrances leave their list when met, so a search passes at most two that stay."""
    mates, far = chains.mates, chains.far
    for index in range(len(exits)):
        end = exits[index]
        if mates[end] != NONE or not is_exit(table, end):
            continue
        head = list_after(table, end)
        previous, other = NONE, table.slots[head]
        while other != NONE and (mates[other] != NONE or other == end or other == far[end]):
            if mates[other] == NONE:
                previous = other
            elif previous == NONE:
                table.slots[head] = table.following[other]
            else:
                table.following[previous] = table.following[other]
            other = table.following[other]
        if other != NONE:
            mates[end], mates[other] = other, end
            chains.overlaps[end] = chains.overlaps[other] = table.overlap
            first, last = far[end], far[other]
            far[first], far[last] = last, first


@entry
def _line_up(strings: Strings, chains: _Chains, entrances: Words, lengths: Words) -> None:
    """The end by which each string is entered, in order, and its letters before the next starts."""
    done = 0
    for first in range(len(chains.mates)):
        last = chains.far[first]
        # Each chain once, and from an even end if it has one.
        if chains.mates[first] == NONE and (first & 1, first) < (last & 1, last):
            end = first
            while end != NONE:
                entrances[done] = end
                lengths[done] = string_length(strings, end >> 1) - chains.overlaps[end ^ 1]
                end, done = chains.mates[end ^ 1], done + 1


@entry
def _spell(strings: Strings, entrances: Words, lengths: Words, data: Bytes) -> None:
    done = 0
    for index in range(len(entrances)):
        string, flipped = entrances[index] >> 1, entrances[index] & 1
        kmers = string_length(strings, string) - strings.k + 1
        start, step = strings.offsets[string + flipped] - flipped, 1 - 2 * flipped
        for place in range(lengths[index]):
            code = letter_at(strings.letters, start + step * place) ^ (3 * flipped)
            data[done + place] = letter_byte(code) | (_LOWER_CASE * (place >= kmers))
        done += lengths[index]
