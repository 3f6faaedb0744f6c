"""The greedy step: direct each path, and hang it on a k-mer that ends where it starts.

On one strand the directions are given, and the result is a minimum necklace cover. On both strands
the longest walk without a direction gets one, and passes it on to every path that can then hang
from it, and so on; and then back to a walk on which it could hang itself.
"""

from functools import partial

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, prefetch
from succinct_nk._base.tasks.threads import in_pieces
from succinct_nk._construction.cover.forest import UNDIRECTED, Forest, list_walks
from succinct_nk._construction.cover.matching import FREE
from succinct_nk._construction.graph.graph import (
    Graph,
    can_pass,
    end_at,
    for_ends,
    junction_of,
)

_AHEAD = 16
_WALK_BITS = 36


def necklace_cover(graph: Graph, mates: Numbers, threads: int = 1) -> Forest:
    forest, firsts, order = list_walks(graph.bounds, mates)
    _rank_by_length(order)
    order.sort()
    forest.flipped.fill(UNDIRECTED)
    spill.release()
    _spread(graph, mates, firsts, order, for_ends(len(mates), len(firsts)), forest.flipped)
    del firsts, order
    in_pieces(partial(_choose_parents, graph, mates, forest), len(forest.parents), threads)
    return forest


@entry
def _rank_by_length(lengths: Words) -> None:
    """Replace each by a number that sorts the longest first, and ends with the walk's own."""
    for walk in range(len(lengths)):
        lengths[walk] = (-min(lengths[walk], 1 << (63 - _WALK_BITS)) << _WALK_BITS) | walk


@kernel
def _direct_walk(mates: Numbers, end: int, flipped: Bytes) -> None:
    while end != FREE and flipped[end >> 1] == UNDIRECTED:
        flipped[end >> 1] = end & 1
        end = mates[end ^ 1]


@entry
def _spread(
    graph: Graph, mates: Numbers, firsts: Numbers, order: Words, queue: Numbers, flipped: Bytes
) -> None:
    """Fill `flipped`, such that each path and cycle runs one way."""
    for turn in range(len(order)):
        root = firsts[low_bits(order[turn], _WALK_BITS)]
        while root != FREE and flipped[root >> 1] == UNDIRECTED:
            _direct_tree(graph, mates, root, queue, flipped)
            root = _host_for(graph, mates, root, flipped) if mates[root] == FREE else FREE


@kernel
def _direct_tree(graph: Graph, mates: Numbers, root: int, queue: Numbers, flipped: Bytes) -> None:
    """Direct the walk from `root`, the paths that can then hang from it, and so on."""
    _direct_walk(mates, root, flipped)
    queue[0], served, queued = root, 0, 1
    while served < queued:
        end = queue[served]
        while end != FREE:
            prefetch(graph.members, graph.places[min(end + _AHEAD, len(mates) - 1)])
            queued = _adopt_paths(graph, mates, end ^ 1, flipped, queue, queued)
            end = mates[end ^ 1] if mates[end ^ 1] != queue[served] else FREE
        served += 1


@kernel
def _host_for(graph: Graph, mates: Numbers, first: int, flipped: Bytes) -> int:
    """Where to start an undirected walk so that the path from `first` can hang on it.

    FREE if there is none, or if the path has a host already.
    """
    start, stop = junction_of(graph, first)
    host = FREE
    for place in range(start, stop):
        end = end_at(graph, place)
        if can_pass(graph, graph.places[first], place):
            if flipped[end >> 1] == UNDIRECTED:
                host = end
            elif flipped[end >> 1] != (end & 1):
                return FREE
    if host == FREE:
        return FREE
    end = host ^ 1
    while mates[end] != FREE and mates[end] != host:
        end = mates[end] ^ 1
    return end


@kernel
def _adopt_paths(
    graph: Graph, mates: Numbers, host: int, flipped: Bytes, queue: Numbers, queued: int
) -> int:
    """Direct and queue the paths that could start after the end `host`."""
    start, stop = junction_of(graph, host)
    for place in range(start, stop):
        end = end_at(graph, place)
        if can_pass(graph, graph.places[host], place) and end != mates[host]:  # noqa: SIM102
            if flipped[end >> 1] == UNDIRECTED and mates[end] == FREE:
                _direct_walk(mates, end, flipped)
                queue[queued] = end
                queued += 1
    return queued


@entry
def _choose_parents(graph: Graph, mates: Numbers, forest: Forest, low: int, high: int) -> None:
    flipped, parents = forest.flipped, forest.parents
    for segment in range(low, high):
        prefetch(graph.members, graph.places[min(2 * (segment + _AHEAD), len(mates) - 1)])
        first = 2 * segment + flipped[segment]
        parents[segment] = mates[first] >> 1  # ROOT if it is FREE
        if mates[first] == FREE:
            start, stop = junction_of(graph, first)
            for place in range(start, stop):
                host = end_at(graph, place)
                if (host & 1) != flipped[host >> 1] and can_pass(graph, graph.places[first], place):
                    parents[segment] = host >> 1
                    break
