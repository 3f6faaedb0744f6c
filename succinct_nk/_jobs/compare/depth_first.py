"""The greedy baseline: necklaces by depth-first search, with no matching.

The search steps over whole segments, which is what a search over k-mers does between junctions.
Each search starts from the first segment in the input that no earlier search reached.
"""

import numpy as np

from succinct_nk._base.native import Bytes, Numbers, entry, kernel
from succinct_nk._construction.cover.forest import ROOT, UNDIRECTED, Forest
from succinct_nk._construction.graph.graph import Graph, can_pass, end_at, junction_of


def depth_first_cover(graph: Graph) -> Forest:
    """Return a necklace cover of `graph` in which each depth-first search makes one necklace."""
    segments = len(graph.member_indexes) // 2
    is_reversed = np.full(segments, UNDIRECTED, np.uint8)
    parents = np.empty(segments, np.int64)
    _search_all(graph, is_reversed, parents)
    return Forest(graph.bounds, is_reversed, parents)


@entry
def _search_all(graph: Graph, is_reversed: Bytes, parents: Numbers) -> None:
    """Give every segment a direction in `is_reversed`, and its parent in `parents`.

    `is_reversed` comes in as UNDIRECTED, which marks the segments that no search has reached.
    """
    for root in range(len(parents)):
        if is_reversed[root] == UNDIRECTED:
            _search_from(graph, root, is_reversed, parents)


@kernel
def _search_from(graph: Graph, root: int, is_reversed: Bytes, parents: Numbers) -> None:
    """Make one necklace of the unreached segments to which a walk from the segment `root` leads.

    There is no stack: the search backs up along `parents`. If a segment leads back to the start of
    the root, it becomes the root's parent, which closes the necklace.
    """
    is_reversed[root] = 0
    parents[root] = ROOT
    root_entrance = 2 * root  # segment s has the ends 2s and 2s + 1
    closing_segment = ROOT
    segment = root
    while segment != ROOT:
        exit_end = 2 * segment + 1 - is_reversed[segment]
        next_segment = parents[segment]  # back up, unless an unreached segment follows
        start, stop = junction_of(graph, exit_end)
        for member in range(start, stop):
            if not can_pass(graph, graph.member_indexes[exit_end], member):
                continue
            entrance = end_at(graph, member)
            child = entrance >> 1
            if entrance == root_entrance:
                closing_segment = segment
            elif is_reversed[child] == UNDIRECTED:
                is_reversed[child] = entrance & 1
                parents[child] = segment
                next_segment = child
                break
        segment = next_segment
    parents[root] = closing_segment
