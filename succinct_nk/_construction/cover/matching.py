"""A maximum matching of ends, which gives a minimum cover by paths and cycles.

At a junction every end on one side can pass to every end on the other, so pairing as many as
possible there is optimal, and no augmenting path is needed. `mates[end]` is its partner, or FREE.
"""

from functools import partial

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, entry, kernel
from succinct_nk._base.native.ops import prefetch
from succinct_nk._base.tasks.threads import in_pieces
from succinct_nk._construction.graph.graph import (
    Graph,
    can_pass,
    end_at,
    for_ends,
    junction_of,
    junction_stop,
)

FREE = -1
_AHEAD = 32


def match(graph: Graph, threads: int = 1) -> Numbers:
    """The matching, with every cycle that touches another path or cycle spliced into it."""
    mates = unmatched(graph)
    in_pieces(partial(_pair, graph, mates), len(mates), threads)
    return splice_cycles(graph, mates)


def unmatched(graph: Graph) -> Numbers:
    return for_ends(len(graph.places), len(graph.places), FREE)


def splice_cycles(graph: Graph, mates: Numbers) -> Numbers:
    """In place. After the ends of the graph, `mates` may have those of copies of its segments."""
    leaders = for_ends(len(mates), len(mates) // 2, -1)
    is_cycle = spill.zeros(len(leaders), np.uint8)
    _label_walks(mates, leaders, is_cycle)
    _splice(graph, mates, leaders, is_cycle)
    return mates


@kernel
def link(mates: Numbers, end: int, other: int) -> None:
    mates[end] = other
    if other != FREE:
        mates[other] = end


@entry
def _pair(graph: Graph, mates: Numbers, first: int, limit: int) -> None:
    """At the junctions that start in a range of places.

    Ends that follow each other in the input pair first, which keeps its strand and order.
    """
    start = junction_stop(graph, first - 1)
    while start < limit:
        stop = junction_stop(graph, start)
        for place in range(start, stop):
            prefetch(mates, end_at(graph, min(place + _AHEAD, len(mates))))
            end = end_at(graph, place)
            follows = place + 1 < stop and (end & 1) == 1 and end_at(graph, place + 1) == end + 1
            if follows and can_pass(graph, place, place + 1):
                link(mates, end, end + 1)
        for place in range(start, stop):
            for other in range(place + 1, stop):
                end, partner = end_at(graph, place), end_at(graph, other)
                if mates[end] == FREE and mates[partner] == FREE and can_pass(graph, place, other):
                    link(mates, end, partner)
        start = stop


@entry
def _label_walks(mates: Numbers, leaders: Numbers, is_cycle: Bytes) -> None:
    """Give the segments of each path, then of each cycle, one of them as leader."""
    for cycles in range(2):
        for first in range(len(mates)):
            if cycles or mates[first] == FREE:
                end = first
                while end != FREE and leaders[end >> 1] < 0:
                    leaders[end >> 1], is_cycle[end >> 1] = first >> 1, cycles
                    end = mates[end ^ 1]


@kernel
def leader_of(leaders: Numbers, segment: int) -> int:
    while leaders[segment] != segment:
        leaders[segment] = leaders[leaders[segment]]
        segment = leaders[segment]
    return segment


@entry
def _splice(graph: Graph, mates: Numbers, leaders: Numbers, is_cycle: Bytes) -> None:
    """Swapping partners at a shared junction makes one walk of a cycle and another walk."""
    for end in range(len(graph.places)):
        if not is_cycle[end >> 1]:
            continue
        start, stop = junction_of(graph, end)
        for place in range(start, stop):
            other = end_at(graph, place)
            cycle, walk = leader_of(leaders, end >> 1), leader_of(leaders, other >> 1)
            if is_cycle[cycle] and cycle != walk:
                near = end if can_pass(graph, graph.places[end], place) else mates[end]
                far, left_over = mates[near], mates[other]
                link(mates, near, other)
                link(mates, far, left_over)
                leaders[cycle] = walk
