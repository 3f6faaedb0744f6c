"""A necklace cover as a forest of segments, and the simplest one: the walks of a matching."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._construction.cover.matching import FREE, next_entrance
from succinct_nk._construction.graph.ends import array_for_ends, direction_from, segment_of
from succinct_nk._construction.graph.graph import write_segment_lengths

ROOT = -1  # the parent of a segment that has none
UNDIRECTED = 2  # in `Forest.directions`, for a segment that has not been reached yet

# The passes of `_follow_walks`. Starting from a segment's first end keeps the input's strand.
_PATHS_FROM_FIRST_ENDS, _PATHS_FROM_LAST_ENDS, _CYCLES, _PASSES = range(4)


class Forest(NamedTuple):
    """A necklace cover, in which each segment has a direction and at most one parent.

    In spite of the name, following the parents can lead round a cycle: that is a closed necklace.
    """

    bounds: Words  # by end: its input position, as in `Graph`
    directions: Bytes  # by segment: FORWARD, or REVERSE if it is read as its reverse complement
    parents: Numbers  # by segment: the one that ends where it starts, or ROOT


class Walks(NamedTuple):
    """The paths and cycles of a matching."""

    paths: Forest  # each walk as an open necklace without branches, so cycles are cut open
    starts: Numbers  # by walk: the end that it starts from; a segment's first end if it can be
    lengths: Words  # by walk: its k-mers


def list_walks(bounds: Words, partners: Numbers) -> Walks:
    """Return the paths and cycles of the matching `partners`, over segments with these `bounds`."""
    ends = len(partners)
    segments = ends // 2
    paths = Forest(
        bounds=bounds,
        directions=spill.full(segments, UNDIRECTED, np.uint8),
        parents=array_for_ends(ends, length=segments),
    )
    starts = array_for_ends(ends, length=segments)
    lengths = spill.empty(segments)
    write_segment_lengths(bounds, paths.parents)  # each is read just before a parent replaces it
    count = _follow_walks(partners, Walks(paths, starts, lengths))
    return Walks(paths, starts[:count], lengths[:count])


@kernel
def is_undirected(directions: Bytes, end: int) -> bool:
    """Return whether the segment that `end` belongs to has no direction yet."""
    return directions[segment_of(end)] == UNDIRECTED


@entry
def _follow_walks(partners: Numbers, walks: Walks) -> int:
    """Fill `walks` with the paths of a matching and then its cycles. Return how many there are.

    At the start, `walks.paths.parents` must hold the length of each segment.
    """
    count = 0
    for kind in range(_PASSES):
        lowest_end = 1 if kind == _PATHS_FROM_LAST_ENDS else 0
        for start in range(lowest_end, len(partners), 2):
            can_start = kind == _CYCLES or partners[start] == FREE
            if can_start and is_undirected(walks.paths.directions, start):
                walks.starts[count] = start
                walks.lengths[count] = _follow_walk(partners, start, walks.paths)
                count += 1
    return count


@kernel
def _follow_walk(partners: Numbers, start: int, paths: Forest) -> int:
    """Give each segment of the walk from the end `start` its direction and parent in `paths`.

    Return the walk's k-mers. Until a segment has its parent, `paths.parents` holds its length.
    """
    kmers = 0
    parent = ROOT
    entrance = start
    while entrance != FREE and is_undirected(paths.directions, entrance):
        segment = segment_of(entrance)
        kmers += paths.parents[segment]
        paths.directions[segment] = direction_from(entrance)
        paths.parents[segment] = parent
        parent = segment
        entrance = next_entrance(partners, entrance)
    return kmers
