"""What makes a lookup slow, for the benchmarks and tests."""

import numpy as np

from succinct_nk._index import Index
from succinct_nk._locator.lookup import lookup_packed
from succinct_nk._native import Words
from succinct_nk._necklace.access import count_jumps

_GROUP = 64


def describe(index: Index, ids: Words) -> tuple[Words, Words]:
    """For each id, the locator level that holds it, and the parent jumps that spell it."""
    dictionary = index._queries.contents.dictionary
    packed = index.access_many(ids).view(np.int64)
    levels, jumps = np.zeros((2, len(packed)), np.int64)
    answers = np.empty(len(packed), np.int64)
    groups = [(start, min(start + _GROUP, len(packed))) for start in range(0, len(packed), _GROUP)]
    while groups:  # most k-mers are in the first level, so halve only the groups that go deeper
        start, stop = groups.pop()
        deepest = lookup_packed(dictionary, packed[start:stop], answers[start:stop]) - 1
        if stop - start == 1:
            levels[start] = deepest
        elif deepest:
            groups += (start, (start + stop) // 2), ((start + stop) // 2, stop)
    count_jumps(dictionary.necklaces, np.ascontiguousarray(ids, np.int64), jumps)
    return levels, jumps
