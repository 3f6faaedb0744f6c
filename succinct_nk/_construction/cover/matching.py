"""A maximum matching of the ends of segments, which gives a minimum cover by paths and cycles.

At a junction every end on one side can pass to every end on the other, so pairing as many as
possible there is optimal, and no augmenting path is needed.

A matching is an array, `partners`, that has for each end the end that it is paired with, or FREE.
Going through a segment, on to the partner of its exit, and so on, traces a *walk*: either a path
between two free ends, or a cycle.
"""

from functools import partial

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, entry, kernel
from succinct_nk._base.native.ops import prefetch
from succinct_nk._base.tasks.threads import in_pieces
from succinct_nk._construction.graph.ends import (
    array_for_ends,
    is_last_end,
    opposite_end,
    segment_of,
)
from succinct_nk._construction.graph.graph import (
    Graph,
    can_pass,
    can_pass_from,
    end_at,
    end_count,
    junction_of,
    junction_stop,
)

FREE = -1  # the partner of an end that has none

_NO_LEADER = -1
_PREFETCH_MEMBERS = 32


def match(graph: Graph, threads: int = 1) -> Numbers:
    """Return the partner of each end in a maximum matching.

    Every cycle that touches another path or cycle is spliced into it.
    """
    partners = empty_matching(graph)
    in_pieces(partial(_pair_at_junctions, graph, partners), len(partners), threads)
    splice_cycles(graph, partners)
    return partners


def empty_matching(graph: Graph) -> Numbers:
    """Return an array of partners in which every end of `graph` is FREE."""
    ends = end_count(graph)
    return array_for_ends(ends, length=ends, fill=FREE)


def splice_cycles(graph: Graph, partners: Numbers) -> None:
    """Change `partners` so that each cycle becomes part of a walk that it touches, if there is one.

    After the ends of the graph, `partners` may have the ends of copies of its segments.
    """
    segments = len(partners) // 2
    leaders = array_for_ends(len(partners), length=segments, fill=_NO_LEADER)
    is_cycle = spill.zeros(segments, np.uint8)
    _label_walks(partners, leaders, is_cycle)
    _splice(graph, partners, leaders, is_cycle)


@kernel
def pair_ends(partners: Numbers, end: int, other: int) -> None:
    """Make two ends each other's partner. If `other` is FREE, `end` is left free."""
    partners[end] = other
    if other != FREE:
        partners[other] = end


@kernel
def next_entrance(partners: Numbers, entrance: int) -> int:
    """Return the end by which a walk enters the segment after that of `entrance`, or FREE."""
    return partners[opposite_end(entrance)]


@entry
def _pair_at_junctions(
    graph: Graph, partners: Numbers, first_member: int, stop_member: int
) -> None:
    """Pair as many ends as possible at each junction whose first member is in the given range."""
    start = junction_stop(graph, first_member - 1)
    while start < stop_member:
        stop = junction_stop(graph, start)
        _pair_input_neighbours(graph, partners, start, stop)
        _pair_free_ends(graph, partners, start, stop)
        start = stop


@kernel
def _pair_input_neighbours(graph: Graph, partners: Numbers, start: int, stop: int) -> None:
    """Pair the segments that follow each other in the input, at one junction.

    Pairing these first keeps the input's strand and order. The junction has the members from
    `start` up to `stop`.
    """
    sentinel = len(partners)  # the last item of `graph.members`
    for member in range(start, stop):
        prefetch(partners, end_at(graph, min(member + _PREFETCH_MEMBERS, sentinel)))
        end = end_at(graph, member)
        has_next_segment = (
            member + 1 < stop and is_last_end(end) and end_at(graph, member + 1) == end + 1
        )
        if has_next_segment and can_pass(graph, member, member + 1):
            pair_ends(partners, end, end + 1)


@kernel
def _pair_free_ends(graph: Graph, partners: Numbers, start: int, stop: int) -> None:
    """Pair each free end of a junction with the first free one that a walk can pass to.

    The junction has the members from `start` up to `stop`.
    """
    for member in range(start, stop):
        for other_member in range(member + 1, stop):
            end = end_at(graph, member)
            other = end_at(graph, other_member)
            are_free = partners[end] == FREE and partners[other] == FREE
            if are_free and can_pass(graph, member, other_member):
                pair_ends(partners, end, other)


@entry
def _label_walks(partners: Numbers, leaders: Numbers, is_cycle: Bytes) -> None:
    """Write for each segment the leader of its walk, and whether that walk is a cycle.

    The leader is one of the walk's segments. Paths are labelled first, from their free ends, so
    whatever is left after them is on a cycle.
    """
    for doing_cycles in range(2):
        for start in range(len(partners)):
            if doing_cycles or partners[start] == FREE:
                entrance = start
                while entrance != FREE and leaders[segment_of(entrance)] == _NO_LEADER:
                    leaders[segment_of(entrance)] = segment_of(start)
                    is_cycle[segment_of(entrance)] = doing_cycles
                    entrance = next_entrance(partners, entrance)


@kernel
def find_leader(leaders: Numbers, segment: int) -> int:
    """Return the segment that stands for the set of `segment`, in the union-find `leaders`.

    The path to it is halved on the way.
    """
    while leaders[segment] != segment:
        leaders[segment] = leaders[leaders[segment]]
        segment = leaders[segment]
    return segment


@entry
def _splice(graph: Graph, partners: Numbers, leaders: Numbers, is_cycle: Bytes) -> None:
    """Make one walk of each cycle and another walk, by swapping partners at a shared junction.

    `leaders` is a union-find of the segments by walk. `is_cycle` says whether a segment was on a
    cycle at first, and for a leader, whether its walk still is one.
    """
    for end in range(end_count(graph)):
        if not is_cycle[segment_of(end)]:
            continue
        start, stop = junction_of(graph, end)
        for member in range(start, stop):
            other = end_at(graph, member)
            own_walk = find_leader(leaders, segment_of(end))
            other_walk = find_leader(leaders, segment_of(other))
            if is_cycle[own_walk] and own_walk != other_walk:
                # The cycle has an end on each side of the junction, so one can pass to `other`.
                cycle_end = end if can_pass_from(graph, end, member) else partners[end]
                _swap_partners(partners, cycle_end, other)
                leaders[own_walk] = other_walk


@kernel
def _swap_partners(partners: Numbers, end: int, other: int) -> None:
    """Pair `end` with `other`, and their old partners with each other. Only `other` may be free."""
    old_partner = partners[end]
    other_old_partner = partners[other]
    pair_ends(partners, end, other)
    pair_ends(partners, old_partner, other_old_partner)
