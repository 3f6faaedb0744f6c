"""Greedy matchtigs (Schmidt, Khan, Alanko, Pibiri and Tomescu, 2023): strings that repeat k-mers.

A new string costs k-1 letters, so two Eulertigs are better joined by a bridge of up to k-1 k-mers
that are spelled again. The shortest bridges are taken first. A bridge is made of *copies* of
segments, which are numbered after the segments of the graph.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Numbers, Words, entry, kernel, numbers_below
from succinct_nk._construction.cover.matching import (
    FREE,
    find_leader,
    match,
    pair_ends,
    splice_cycles,
)
from succinct_nk._construction.graph.ends import (
    array_for_ends,
    opposite_end,
    same_end_of,
    segment_of,
)
from succinct_nk._construction.graph.graph import Graph, end_at, end_count, junction_stop
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.bridges import NONE, Search, find_bridge, new_search
from succinct_nk._construction.strings.plain import Strings, write_strings

BATCH_ENDS = 1 << 16  # from which one call of a kernel searches for bridges


class _Components(NamedTuple):
    """The connected components of the graph."""

    leaders: Numbers  # by segment: the one that stands for its component
    free_ends: Numbers  # by leader: how many ends of its component are free


class _Bridged(NamedTuple):
    """A matching of the graph's segments and their copies. The arrays may have spare capacity."""

    originals: Numbers  # by segment: the one that it is a copy of, or itself
    partners: Numbers  # by end


def matchtigs(graph: Graph, chunks: Sequence[Chunk], k: int) -> Strings:
    """Return the greedy matchtigs of `graph`, with their letters from `chunks`."""
    return join_by_bridges(graph, match(graph), chunks, k)


def join_by_bridges(graph: Graph, partners: Numbers, chunks: Sequence[Chunk], k: int) -> Strings:
    """Return the greedy matchtigs, given the matching of the Eulertigs, which is left as it is."""
    bridged = _add_bridges(graph, partners, longest=k - 1)
    splice_cycles(graph, bridged.partners)  # those that bridges have closed
    new_bounds, new_partners = _in_input_order(graph, bridged)
    del bridged
    return write_strings(new_bounds, new_partners, chunks, k)


def _add_bridges(graph: Graph, partners: Numbers, longest: int) -> _Bridged:
    """Return a copy of a matching, with free ends joined by bridges of up to `longest` k-mers."""
    ends = len(partners)
    segments = ends // 2  # it grows, as copies are added
    components = _Components(
        leaders=spill.arange(segments, numbers_below(ends)),
        free_ends=array_for_ends(ends + 1, length=segments, fill=0),
    )
    _label_components(graph, partners, components)
    search = new_search(graph, longest)
    bridged = _Bridged(
        originals=spill.arange(segments, partners.dtype),
        partners=array_for_ends(ends * (longest + 1), length=ends),
    )
    bridged.partners[:] = partners
    for length in range(1, longest + 1):
        for first in range(0, ends, BATCH_ENDS):
            batch = slice(first, min(first + BATCH_ENDS, ends))
            is_free = bridged.partners[batch] == FREE
            may_reach_another = search.distances[batch] <= length
            starts = first + np.flatnonzero(is_free & may_reach_another)
            capacity = segments + length * len(starts)  # each copy has at least one k-mer
            bridged = _Bridged(
                originals=spill.grown(bridged.originals, capacity),
                partners=spill.grown(bridged.partners, 2 * capacity),
            )
            segments = _build_bridges(graph, search, components, starts, length, bridged, segments)
    return _Bridged(bridged.originals[:segments], bridged.partners[: 2 * segments])


@entry
def _label_components(graph: Graph, partners: Numbers, components: _Components) -> None:
    """Fill `components` by union-find, and count the ends of each that are free in `partners`.

    At the start each segment must be its own leader, and each count zero.
    """
    leaders = components.leaders
    start = 0
    while start < end_count(graph):
        stop = junction_stop(graph, start)
        leader = find_leader(leaders, segment_of(end_at(graph, start)))
        for member in range(start + 1, stop):
            other_leader = find_leader(leaders, segment_of(end_at(graph, member)))
            leaders[other_leader] = leader
        start = stop
    for end in range(len(partners)):
        leader = find_leader(leaders, segment_of(end))
        leaders[segment_of(end)] = leader
        components.free_ends[leader] += partners[end] == FREE


@entry
def _build_bridges(
    graph: Graph,
    search: Search,
    components: _Components,
    starts: Words,
    length: int,
    bridged: _Bridged,
    segments: int,
) -> int:
    """Add to `bridged` a bridge of up to `length` k-mers from each end in `starts` that has one.

    `bridged` has `segments` segments so far, with the copies. Return the new number.
    """
    for index in range(len(starts)):
        end = starts[index]
        component = components.leaders[segment_of(end)]
        # A component needs one string in any case, so joining its last two free ends saves nothing.
        if bridged.partners[end] == FREE and components.free_ends[component] > 2:
            target, last_step = find_bridge(graph, bridged.partners, search, end, length)
            if target != NONE:
                segments = _copy_bridge(search, last_step, target, bridged, segments)
                components.free_ends[component] -= 2
    return segments


@kernel
def _copy_bridge(
    search: Search, last_step: int, target: int, bridged: _Bridged, segments: int
) -> int:
    """Join the free end `target` to the start of `search`, through copies of its steps' segments.

    The copies are appended to `bridged`, which has `segments` segments. Return the new number.
    """
    entrance = target
    for step in range(last_step, 0, -1):
        copy = segments
        segments += 1
        bridged.originals[copy] = segment_of(search.exits[step])
        copy_exit = same_end_of(copy, search.exits[step])
        pair_ends(bridged.partners, copy_exit, entrance)
        entrance = opposite_end(copy_exit)
    pair_ends(bridged.partners, search.exits[0], entrance)
    return segments


def _in_input_order(graph: Graph, bridged: _Bridged) -> tuple[Words, Numbers]:
    """Return the bounds and partners of `bridged`, renumbered so that copies follow their original.

    Letters are fetched from the input in the order of the segments, so that must be the input's.
    """
    ends = len(bridged.partners)
    new_numbers = array_for_ends(ends, length=ends // 2)
    new_bounds = spill.empty(ends)
    new_partners = array_for_ends(ends, length=ends)
    cursors = array_for_ends(ends, length=end_count(graph) // 2, fill=0)
    _rank_by_original(bridged.originals, cursors, new_numbers)
    del cursors
    _renumber(graph.bounds, bridged, new_numbers, new_bounds, new_partners)
    return new_bounds, new_partners


@entry
def _rank_by_original(originals: Numbers, cursors: Numbers, ranks: Numbers) -> None:
    """Write into `ranks` where each segment or copy comes in a stable counting sort by original.

    `cursors` is scratch, and must start with a zero for each segment of the graph.
    """
    for segment in range(len(originals)):
        cursors[originals[segment]] += 1
    for original in range(1, len(cursors)):
        cursors[original] += cursors[original - 1]
    for segment in range(len(originals) - 1, -1, -1):
        cursors[originals[segment]] -= 1
        ranks[segment] = cursors[originals[segment]]


@entry
def _renumber(
    graph_bounds: Words,
    bridged: _Bridged,
    new_numbers: Numbers,
    new_bounds: Words,
    new_partners: Numbers,
) -> None:
    """Write the input position and the partner of each end of `bridged`, under new numbers.

    `new_numbers` has the new number of each segment. A copy gets the positions of its original.
    """
    for end in range(len(new_partners)):
        new_end = _renumbered_end(new_numbers, end)
        original_end = same_end_of(bridged.originals[segment_of(end)], end)
        partner = bridged.partners[end]
        new_bounds[new_end] = graph_bounds[original_end]
        new_partners[new_end] = FREE if partner == FREE else _renumbered_end(new_numbers, partner)


@kernel
def _renumbered_end(new_numbers: Numbers, end: int) -> int:
    """Return the number that `end` has once each segment s is renumbered to `new_numbers[s]`."""
    return same_end_of(new_numbers[segment_of(end)], end)
