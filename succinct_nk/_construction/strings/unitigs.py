"""Maximal unitigs: the longest walks that pass no branch.

On both strands a node that is its own reverse complement is always a branch, since a walk can turn
back there. The graph has no junction at such a node if the input passes it only once.
"""

from collections.abc import Sequence

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, letters_on_strand
from succinct_nk._base.native import Numbers, Words, entry, kernel
from succinct_nk._construction.cover.matching import FREE, unmatched
from succinct_nk._construction.graph.graph import Graph, can_pass, end_at, for_ends, junction_stop
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.plain import Strings, write_strings


def unitigs(graph: Graph, chunks: Sequence[Chunk], k: int, canonical: bool) -> Strings:
    bounds, mates = graph.bounds, unmatched(graph)
    _pair_unbranched(graph, mates)
    if canonical and k % 2 and chunks:
        palindromes = np.concatenate([_palindromic_nodes(chunk, k) for chunk in chunks])
        bounds, mates = _cut(bounds, mates, palindromes)
    return write_strings(bounds, mates, chunks, k)


@entry
def _pair_unbranched(graph: Graph, mates: Numbers) -> None:
    start = 0
    while start < len(mates):
        stop = junction_stop(graph, start)
        if stop == start + 2 and can_pass(graph, start, start + 1):
            end, other = end_at(graph, start), end_at(graph, start + 1)
            mates[end], mates[other] = other, end
        start = stop


def _palindromic_nodes(chunk: Chunk, k: int) -> Words:
    positions = np.empty(chunk.length - k + 2, np.int64)
    found = _find_palindromes(chunk.letters.read(), k // 2, positions)
    return chunk.first + positions[:found]


@entry
def _find_palindromes(letters: Words, half: int, positions: Words) -> int:
    found = 0
    for position in range(len(positions)):
        positions[found] = position
        found += _is_palindrome(letters, position, half)
    return found


@kernel
def _is_palindrome(letters: Words, start: int, half: int) -> bool:
    for done in range(0, half, WORD_LETTERS):
        taken = min(half - done, WORD_LETTERS)
        mirrored = letters_on_strand(letters, start, half, 1, done, taken)
        if mirrored != letters_on_strand(letters, start + half, half, 0, done, taken):
            return False
    return True


def _cut(bounds: Words, mates: Numbers, positions: Words) -> tuple[Words, Numbers]:
    """Let no walk pass the nodes at `positions`: part the ends there, and split the segments."""
    most = len(bounds) + 2 * len(positions)
    numbers, new_bounds = for_ends(most, len(bounds)), spill.empty(most)
    ends = _insert_ends(bounds, mates, positions, numbers, new_bounds)
    new_mates = for_ends(ends, ends, FREE)
    _move_mates(mates, numbers, new_mates)
    return new_bounds[:ends], new_mates


@entry
def _insert_ends(
    bounds: Words, mates: Numbers, positions: Words, numbers: Numbers, new_bounds: Words
) -> int:
    """Give each old end its new number. Returns how many there then are."""
    ends = at = 0
    for end in range(len(bounds)):
        while at < len(positions) and positions[at] < bounds[end]:
            if end & 1 and positions[at] > bounds[end - 1]:
                new_bounds[ends] = new_bounds[ends + 1] = positions[at]
                ends += 2
            at += 1
        if at < len(positions) and positions[at] == bounds[end]:
            mates[end] = FREE
        numbers[end], new_bounds[ends], ends = ends, bounds[end], ends + 1
    return ends


@entry
def _move_mates(mates: Numbers, numbers: Numbers, new_mates: Numbers) -> None:
    for end in range(len(mates)):
        if mates[end] != FREE:
            new_mates[numbers[end]] = numbers[mates[end]]
