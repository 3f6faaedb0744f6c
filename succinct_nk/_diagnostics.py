"""What makes a lookup slow, for the benchmarks and tests."""

import numpy as np

from succinct_nk._index import Index
from succinct_nk._locator.lookup import lookup_packed
from succinct_nk._native import Words
from succinct_nk._necklace.access import count_jumps

_GROUP = 64


def jumps_of(index: Index, ids: Words) -> Words:
    """The parent jumps that spell each k-mer."""
    jumps = np.empty(len(ids), np.int64)
    count_jumps(index._queries.contents.dictionary.necklaces, np.ascontiguousarray(ids), jumps)
    return jumps


def levels_of(index: Index, ids: Words) -> Words:
    """The locator level that holds each k-mer."""
    dictionary = index._queries.contents.dictionary
    packed = index.access_many(ids).view(np.int64)
    levels = np.zeros(len(packed), np.int64)
    answers = np.empty(len(packed), np.int64)
    groups = [(start, min(start + _GROUP, len(packed))) for start in range(0, len(packed), _GROUP)]
    while groups:  # most k-mers are in the first level, so halve only the groups that go deeper
        start, stop = groups.pop()
        deepest = lookup_packed(dictionary, packed[start:stop], answers[start:stop]) - 1
        if stop - start == 1:
            levels[start] = deepest
        elif deepest:
            groups += (start, (start + stop) // 2), ((start + stop) // 2, stop)
    return levels
