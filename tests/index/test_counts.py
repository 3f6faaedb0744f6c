"""Counts and `min_count`, against `collections.Counter`."""

import random

import pytest

from succinct_nk import Index
from tests import naive
from tests.index.helpers import counter, counts_of


@pytest.mark.parametrize(
    ("k", "canonical"),
    naive.ks_and_strands([3, 4, 12, 31, 33, 34, 63, 64, 65, 96, 97, 127], [3, 31, 34, 65, 127]),
)
def test_hard_inputs(k, canonical):
    for name, sequences in naive.hard_inputs(k, random.Random(k)).items():
        expected = counter(sequences, k, canonical)
        for min_count in 1, 2, 5:
            kept = {kmer: count for kmer, count in expected.items() if count >= min_count}
            options = {"k": k, "canonical": canonical, "min_count": min_count}
            index = Index.from_sequences(sequences, counts=True, **options)
            assert counts_of(index) == kept, (name, min_count)
        assert list(Index.from_sequences(sequences, **options)) == list(index), name


def test_one_kmer_at_a_time():
    index = Index.from_sequences(["AACGTT", "aacg"], 4, counts=True)
    assert index.has_counts
    kmers = "AACG", "CGTT", "ACGT", "GGGG", "ACGN"
    assert list(map(index.count, kmers)) == [3, 3, 1, 0, 0]
    assert index.counts(index.scan("AACGNAACG")).tolist() == [3, 0, 0, 0, 0, 3]
    assert index.counts([]).tolist() == []


def test_there_is_no_ceiling():
    index = Index.from_sequences(["A" * 2_200_000, "T" * 100], 31, counts=True)
    assert counts_of(index) == {"A" * 31: 2_200_040}


def test_an_index_without_counts_says_so():
    index = Index.from_sequences("ACGTT", 3, min_count=2)
    assert not index.has_counts
    with pytest.raises(ValueError, match="no counts"):
        index.count("ACG")
