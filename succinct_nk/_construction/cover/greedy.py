"""The greedy step: direct each path, and hang it on a k-mer that ends where the path starts.

The path is then a pendant, and the walk that it hangs on is its *host*. On one strand the
directions are given, and the result is a minimum necklace cover. On both strands the longest walk
without a direction gets one, and passes it on to every path that can then hang from it, and so on;
and then back to a walk on which it could hang itself.
"""

from functools import partial

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits
from succinct_nk._base.tasks.threads import in_pieces
from succinct_nk._construction.cover.forest import (
    ROOT,
    UNDIRECTED,
    Forest,
    is_undirected,
    list_walks,
)
from succinct_nk._construction.cover.matching import FREE, next_entrance
from succinct_nk._construction.graph.ends import (
    array_for_ends,
    direction_from,
    entrance_of,
    first_end,
    opposite_end,
    segment_of,
)
from succinct_nk._construction.graph.graph import (
    Graph,
    can_pass_from,
    end_at,
    junction_of,
    prefetch_junction,
)

_PREFETCH_ENDS = 16
_PREFETCH_SEGMENTS = 16

# A walk's sort key has its number in the low bits, and minus its length above them.
_WALK_BITS = 36
_LONGEST_IN_KEY = 1 << (63 - _WALK_BITS)  # longer walks sort as if they had this length


def necklace_cover(graph: Graph, partners: Numbers, threads: int = 1) -> Forest:
    """Return the necklace cover made by hanging the paths of the matching `partners` on others."""
    forest, walk_starts, sort_keys = list_walks(graph.bounds, partners)
    _replace_lengths_by_keys(sort_keys)
    sort_keys.sort()
    forest.directions.fill(UNDIRECTED)
    spill.release()
    queue = array_for_ends(len(partners), length=len(walk_starts))
    _direct_all_walks(graph, partners, walk_starts, sort_keys, queue, forest.directions)
    del walk_starts, sort_keys, queue
    in_pieces(partial(_choose_parents, graph, partners, forest), len(forest.parents), threads)
    return forest


@entry
def _replace_lengths_by_keys(lengths: Words) -> None:
    """Replace the length of each walk by a key that sorts the longest first and names the walk."""
    for walk in range(len(lengths)):
        length = min(lengths[walk], _LONGEST_IN_KEY)
        lengths[walk] = (-length << _WALK_BITS) | walk


@entry
def _direct_all_walks(
    graph: Graph,
    partners: Numbers,
    walk_starts: Numbers,
    sort_keys: Words,
    queue: Numbers,
    directions: Bytes,
) -> None:
    """Fill `directions`, so that each path and cycle runs one way and many paths have a host.

    Walks take their turns in the order of `sort_keys`. One that has no direction by then runs from
    its end in `walk_starts`. `queue` is scratch, with an item for each walk.
    """
    for turn in range(len(sort_keys)):
        walk = low_bits(sort_keys[turn], _WALK_BITS)
        start = walk_starts[walk]
        while start != FREE and is_undirected(directions, start):
            _direct_with_pendants(graph, partners, start, queue, directions)
            if partners[start] != FREE:  # a cycle needs no host
                break
            start = _start_of_new_host(graph, partners, start, directions)


@kernel
def _direct_walk(partners: Numbers, start: int, directions: Bytes) -> None:
    """Write the direction of each segment of the path or cycle that runs from the end `start`."""
    entrance = start
    while entrance != FREE and is_undirected(directions, entrance):
        directions[segment_of(entrance)] = direction_from(entrance)
        entrance = next_entrance(partners, entrance)


@kernel
def _direct_with_pendants(
    graph: Graph, partners: Numbers, start: int, queue: Numbers, directions: Bytes
) -> None:
    """Direct the walk from the end `start`, the paths that can then hang from it, and so on.

    The search is breadth-first. `queue` is scratch for the ends that those walks start from.
    """
    _direct_walk(partners, start, directions)
    queue[0] = start
    queued = 1
    done = 0
    while done < queued:
        host_start = queue[done]
        entrance = host_start
        while entrance != FREE:
            prefetch_junction(graph, entrance + _PREFETCH_ENDS)
            host_exit = opposite_end(entrance)
            queued = _direct_paths_after(graph, partners, host_exit, directions, queue, queued)
            entrance = partners[host_exit]
            if entrance == host_start:  # the host is a cycle
                break
        done += 1


@kernel
def _direct_paths_after(
    graph: Graph, partners: Numbers, host_exit: int, directions: Bytes, queue: Numbers, queued: int
) -> int:
    """Direct each undirected path that can start where a walk leaves a segment by `host_exit`.

    Append the ends that they start from to `queue`, which has `queued` items. Return its new size.
    """
    start, stop = junction_of(graph, host_exit)
    for member in range(start, stop):
        end = end_at(graph, member)
        is_branch = can_pass_from(graph, host_exit, member) and end != partners[host_exit]
        if is_branch and is_undirected(directions, end) and partners[end] == FREE:
            _direct_walk(partners, end, directions)
            queue[queued] = end
            queued += 1
    return queued


@kernel
def _start_of_new_host(graph: Graph, partners: Numbers, path_start: int, directions: Bytes) -> int:
    """Return the end from which to direct a walk, so that the path from `path_start` hangs on it.

    Return FREE if no undirected walk can be its host, or if a directed one already is.
    """
    start, stop = junction_of(graph, path_start)
    host_exit = FREE
    for member in range(start, stop):
        end = end_at(graph, member)
        if can_pass_from(graph, path_start, member):
            if is_undirected(directions, end):
                host_exit = end
            elif _is_exit(directions, end):
                return FREE
    if host_exit == FREE:
        return FREE
    return _start_of_walk(partners, host_exit)


@kernel
def _start_of_walk(partners: Numbers, exit_end: int) -> int:
    """Return the end from which a walk must start in order to leave a segment by `exit_end`.

    That is a free end of a path. On a cycle it is the partner of `exit_end`.
    """
    entrance = opposite_end(exit_end)
    while partners[entrance] != FREE and partners[entrance] != exit_end:
        entrance = opposite_end(partners[entrance])
    return entrance


@kernel
def _is_exit(directions: Bytes, end: int) -> bool:
    """Return whether the segment of `end`, which must have a direction, is left by that end."""
    return directions[segment_of(end)] != direction_from(end)


@entry
def _choose_parents(
    graph: Graph, partners: Numbers, forest: Forest, first_segment: int, stop_segment: int
) -> None:
    """Write into `forest` the parent of each segment in a range, once all have their directions.

    It is the segment before it on its walk. The first segment of a path hangs on a host, if it can.
    """
    for segment in range(first_segment, stop_segment):
        prefetch_junction(graph, first_end(segment + _PREFETCH_SEGMENTS))
        entrance = entrance_of(segment, forest.directions[segment])
        if partners[entrance] == FREE:
            forest.parents[segment] = _host_segment(graph, forest.directions, entrance)
        else:
            forest.parents[segment] = segment_of(partners[entrance])


@kernel
def _host_segment(graph: Graph, directions: Bytes, path_start: int) -> int:
    """Return the first segment that, in its direction, leads into the end `path_start`, or ROOT."""
    start, stop = junction_of(graph, path_start)
    for member in range(start, stop):
        end = end_at(graph, member)
        if _is_exit(directions, end) and can_pass_from(graph, path_start, member):
            return segment_of(end)
    return ROOT
