import weakref

import pytest

from succinct_nk import Index, InputError


def test_a_dropped_index_is_freed_at_once():
    index = Index.from_sequences("ACGTT", 3)
    assert "ACG" in index and index.scan("ACGT").min() >= 0
    queries = weakref.ref(index._queries)
    del index
    assert queries() is None


def test_a_float_among_packed_kmers():
    with pytest.raises(TypeError):
        Index.from_sequences("AAAG", 3).lookup_many([0, 2.9])


def test_counts_never_wrap_around():
    index = Index.from_sequences("AAC", 3, counts=True)
    for _ in range(62):
        index |= index
    assert index.count("AAC") == 1 << 62
    with pytest.raises(InputError, match=r"2\^63"):
        index | index
