"""Measure what makes the lookup of a k-mer slow, for the benchmarks and tests."""

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._dictionary.locator.kinds import KINDS
from succinct_nk._dictionary.necklace.access import count_jumps
from succinct_nk._dictionary.queries import Queries

_GROUP_SIZE = 64


def jumps_of(queries: Queries, ids: Words) -> Words:
    """Return how many parent jumps it takes to spell the k-mer of each id."""
    jumps = np.empty(len(ids), np.int64)
    count_jumps(queries.necklaces, np.ascontiguousarray(ids), jumps)
    return jumps


def levels_of(queries: Queries, ids: Words) -> Words:
    """Return the level of the locator, counted from 0, that holds the k-mer of each id.

    A batch tells only its deepest level. Most k-mers are on the first, so they are looked up in
    groups, and only a group that goes deeper is halved.
    """
    contents = queries.searchable(None)
    lookup_batch = KINDS[contents.locator].lookup_batch()
    packed = queries.access(ids).view(np.int64)
    levels = np.zeros(len(ids), np.int64)
    answers = np.empty(len(ids), np.int64)
    starts = range(0, len(ids), _GROUP_SIZE)
    groups = [(start, min(start + _GROUP_SIZE, len(ids))) for start in starts]
    while groups:
        start, stop = groups.pop()
        deepest = lookup_batch(contents.dictionary, packed[start:stop], answers[start:stop]) - 1
        if stop - start == 1:
            levels[start] = deepest
        elif deepest:
            middle = (start + stop) // 2
            groups += [(start, middle), (middle, stop)]
    return levels
