"""Simplitigs (Břinda, Baym and Kucherov, 2021), which UST (Rahman and Medvedev, 2020) also makes.

Each starts from the first segment that is not yet used, and grows at both ends until it is stuck.
"""

from collections.abc import Sequence

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, entry, kernel
from succinct_nk._construction.cover.matching import FREE, empty_matching, pair_ends
from succinct_nk._construction.graph.ends import first_end, last_end, opposite_end, segment_of
from succinct_nk._construction.graph.graph import Graph, can_pass_from, end_at, junction_of
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.plain import Strings, write_strings


def simplitigs(graph: Graph, chunks: Sequence[Chunk], k: int) -> Strings:
    """Return the simplitigs of `graph`, with their letters from `chunks`."""
    partners = empty_matching(graph)
    is_used = spill.zeros(len(partners) // 2, np.uint8)
    _grow_paths(graph, is_used, partners)
    return write_strings(graph.bounds, partners, chunks, k)


@entry
def _grow_paths(graph: Graph, is_used: Bytes, partners: Numbers) -> None:
    """Grow a path both ways from each segment that is still unused, pairing ends in `partners`."""
    for seed in range(len(is_used)):
        if not is_used[seed]:
            is_used[seed] = 1
            _extend_path(graph, is_used, partners, last_end(seed))
            _extend_path(graph, is_used, partners, first_end(seed))


@kernel
def _extend_path(graph: Graph, is_used: Bytes, partners: Numbers, end: int) -> None:
    """Extend a path from its free `end` through unused segments, for as long as there is one."""
    entrance = _unused_entrance_after(graph, is_used, end)
    while entrance != FREE:
        pair_ends(partners, end, entrance)
        is_used[segment_of(entrance)] = 1
        end = opposite_end(entrance)
        entrance = _unused_entrance_after(graph, is_used, end)


@kernel
def _unused_entrance_after(graph: Graph, is_used: Bytes, end: int) -> int:
    """Return an end by which a walk can go on from `end` into an unused segment, or FREE."""
    start, stop = junction_of(graph, end)
    for member in range(start, stop):
        entrance = end_at(graph, member)
        if not is_used[segment_of(entrance)] and can_pass_from(graph, end, member):
            return entrance
    return FREE
