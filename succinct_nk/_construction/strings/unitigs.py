"""Maximal unitigs: the longest walks that pass no branch.

On both strands a *palindromic* node, which is its own reverse complement, is always a branch, since
a walk can turn back there. The graph has no junction at such a node if the input passes it only
once, so those nodes are looked for in the input.
"""

from collections.abc import Sequence

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import WORD_LETTERS, letters_on_strand
from succinct_nk._base.native import Numbers, Words, entry, kernel
from succinct_nk._construction.cover.matching import FREE, empty_matching, pair_ends
from succinct_nk._construction.graph.ends import FORWARD, REVERSE, array_for_ends, is_last_end
from succinct_nk._construction.graph.graph import Graph, can_pass, end_at, end_count, junction_stop
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.plain import Strings, write_strings


def unitigs(graph: Graph, chunks: Sequence[Chunk], k: int, canonical: bool) -> Strings:
    """Return the maximal unitigs of `graph`, with their letters from `chunks`."""
    bounds = graph.bounds
    partners = empty_matching(graph)
    _pair_unbranched(graph, partners)
    can_have_palindromes = canonical and (k - 1) % 2 == 0
    if can_have_palindromes and chunks:
        palindromes = np.concatenate([_palindromic_nodes(chunk, k) for chunk in chunks])
        bounds, partners = _cut_at_nodes(bounds, partners, palindromes)
    return write_strings(bounds, partners, chunks, k)


@entry
def _pair_unbranched(graph: Graph, partners: Numbers) -> None:
    """Pair the ends at each junction that has just two, if a walk can pass between them."""
    start = 0
    while start < end_count(graph):
        stop = junction_stop(graph, start)
        if stop == start + 2 and can_pass(graph, start, start + 1):
            pair_ends(partners, end_at(graph, start), end_at(graph, start + 1))
        start = stop


def _palindromic_nodes(chunk: Chunk, k: int) -> Words:
    """Return the input positions of the (k-1)-mers of `chunk` that are their reverse complement."""
    node_length = k - 1
    positions = np.empty(chunk.length - node_length + 1, np.int64)
    found = _find_palindromes(chunk.letters.read(), node_length // 2, positions)
    return chunk.first + positions[:found]


@entry
def _find_palindromes(letters: Words, half_length: int, positions: Words) -> int:
    """Write into `positions` where 2 * `half_length` letters are their own reverse complement.

    Every position below `len(positions)` is tried. Return how many were found.
    """
    found = 0
    for position in range(len(positions)):
        positions[found] = position
        found += _is_palindrome(letters, position, half_length)
    return found


@kernel
def _is_palindrome(letters: Words, start: int, half_length: int) -> bool:
    """Return whether 2 * `half_length` letters from `start` on are their own reverse complement."""
    middle = start + half_length
    for done in range(0, half_length, WORD_LETTERS):
        taken = min(half_length - done, WORD_LETTERS)
        left_reversed = letters_on_strand(letters, start, half_length, REVERSE, done, taken)
        right = letters_on_strand(letters, middle, half_length, FORWARD, done, taken)
        if left_reversed != right:
            return False
    return True


def _cut_at_nodes(bounds: Words, partners: Numbers, positions: Words) -> tuple[Words, Numbers]:
    """Return new bounds and partners, in which no walk passes the nodes at the input `positions`.

    A segment with such a node inside is split there, and ends that lie at one are made free.
    """
    most_ends = len(bounds) + 2 * len(positions)
    new_numbers = array_for_ends(most_ends, length=len(bounds))
    new_bounds = spill.empty(most_ends)
    ends = _insert_ends(bounds, partners, positions, new_numbers, new_bounds)
    new_partners = array_for_ends(ends, length=ends, fill=FREE)
    _renumber_partners(partners, new_numbers, new_partners)
    return new_bounds[:ends], new_partners


@entry
def _insert_ends(
    bounds: Words, partners: Numbers, positions: Words, new_numbers: Numbers, new_bounds: Words
) -> int:
    """Copy `bounds` to `new_bounds`, with two more ends at each of `positions` inside a segment.

    `positions` must be sorted. An old end that lies at one of them is made FREE in `partners`.
    `new_numbers` gets the new number of each old end. Return how many ends there are now.
    """
    new_end = 0
    cursor = 0  # in `positions`
    for end in range(len(bounds)):
        while cursor < len(positions) and positions[cursor] < bounds[end]:
            is_inside_segment = is_last_end(end) and positions[cursor] > bounds[end - 1]
            if is_inside_segment:
                new_bounds[new_end] = positions[cursor]
                new_bounds[new_end + 1] = positions[cursor]
                new_end += 2
            cursor += 1
        if cursor < len(positions) and positions[cursor] == bounds[end]:
            partners[end] = FREE
        new_numbers[end] = new_end
        new_bounds[new_end] = bounds[end]
        new_end += 1
    return new_end


@entry
def _renumber_partners(partners: Numbers, new_numbers: Numbers, new_partners: Numbers) -> None:
    """Copy the pairs of `partners` into `new_partners`, with each end under its new number."""
    for end in range(len(partners)):
        if partners[end] != FREE:
            new_partners[new_numbers[end]] = new_numbers[partners[end]]
