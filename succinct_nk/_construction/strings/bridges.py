"""Find a *bridge* from a free end of a matching: a short walk that leads to another free end.

The search is depth-first, with a limit on the length. Free ends only get fewer, so a search that
fails proves for good how far they are from each end that it passed. That bound can rise at most k
times, so all searches together pass each segment about as often, however dense the graph is.

A bridge never turns back the way it came, as it could at a node that is its own reverse complement.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, Words, kernel
from succinct_nk._construction.cover.matching import FREE
from succinct_nk._construction.graph.ends import opposite_end, segment_of
from succinct_nk._construction.graph.graph import (
    Graph,
    can_pass_from,
    end_at,
    end_count,
    junction_of,
    segment_length,
)

NONE = -1  # no end
_FAR = 255  # a distance that is more than any k


class Search(NamedTuple):
    """The stack of a depth-first search for a bridge, and what failed searches have proved.

    Step 0 is the free end that the search starts from. Each other step goes through one segment.
    """

    distances: Bytes  # by end: at least so many k-mers lie between it and the next free end
    exits: Words  # by step: the end at which it leaves its segment
    untried: Words  # by step: the first member of the junction there that is still to be tried


def new_search(graph: Graph, longest: int) -> Search:
    """Return the state for all searches in `graph` for bridges of up to `longest` k-mers."""
    return Search(
        distances=spill.zeros(end_count(graph), np.uint8),
        exits=np.empty(longest + 1, np.int64),
        untried=np.empty(longest + 1, np.int64),
    )


@kernel
def find_bridge(
    graph: Graph, partners: Numbers, search: Search, end: int, kmers_left: int
) -> tuple[int, int]:
    """Search from the free `end` for another that a walk of at most `kmers_left` k-mers reaches.

    Return that end, or NONE, and the number of the walk's last step. `search.exits` then has the
    walk, from step 0 to that one.
    """
    step = 0
    search.exits[0] = end
    search.untried[0] = 0
    while step >= 0:
        entrance = _next_entrance_to_try(graph, partners, search, step, kmers_left)
        if entrance == NONE:  # step back
            _raise_distance(graph, partners, search, search.exits[step])
            kmers_left += segment_length(graph.bounds, segment_of(search.exits[step]))
            step -= 1
        elif _is_target(partners, search, entrance):
            return entrance, step
        else:
            kmers_left -= segment_length(graph.bounds, segment_of(entrance))
            step += 1
            search.exits[step] = opposite_end(entrance)
            search.untried[step] = 0
    return NONE, step


@kernel
def _next_entrance_to_try(
    graph: Graph, partners: Numbers, search: Search, step: int, kmers_left: int
) -> int:
    """Return the next end by which the search can go on after `step`, or NONE. Note it as tried.

    It is either a free end that finishes the bridge, or may lead to one within `kmers_left` k-mers.
    """
    exit_end = search.exits[step]
    start, stop = junction_of(graph, exit_end)
    for member in range(max(start, search.untried[step]), stop):
        if can_pass_from(graph, exit_end, member):
            entrance = end_at(graph, member)
            is_target = _is_target(partners, search, entrance)
            if is_target or _distance_through(graph, search, entrance) <= kmers_left:
                search.untried[step] = member + 1
                return entrance
    return NONE


@kernel
def _is_target(partners: Numbers, search: Search, end: int) -> bool:
    """Return whether the bridge that is being searched for can finish at `end`.

    Any free end will do but the one that it starts from. On both strands a walk may turn back to
    that, and an end cannot be its own partner.
    """
    return partners[end] == FREE and end != search.exits[0]


@kernel
def _distance_through(graph: Graph, search: Search, entrance: int) -> int:
    """Return a lower bound on the k-mers from `entrance`, through its segment, to a free end."""
    beyond_segment = search.distances[opposite_end(entrance)]
    return segment_length(graph.bounds, segment_of(entrance)) + beyond_segment


@kernel
def _raise_distance(graph: Graph, partners: Numbers, search: Search, end: int) -> None:
    """Set the lower bound on the distance from `end` to a free end, from those of the ways on."""
    start, stop = junction_of(graph, end)
    least = _FAR
    for member in range(start, stop):
        if can_pass_from(graph, end, member):
            entrance = end_at(graph, member)
            is_free = partners[entrance] == FREE
            distance = 0 if is_free else _distance_through(graph, search, entrance)
            least = min(least, distance)
    search.distances[end] = least
