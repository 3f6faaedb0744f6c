"""Ids and counts beyond 32 bits, in structures whose untouched pages cost nothing."""

import numpy as np

from succinct_nk._counts.table import from_runs, histogram, read_counts
from succinct_nk._dna.kmers import kmer_strings
from succinct_nk._necklace.access import access
from succinct_nk._necklace.string import from_marks, symbols
from succinct_nk._succinct.packed import write_bits, zero_bits

FAR = (1 << 32) + 100


def test_parent_jumps():
    """The closed necklace C(AAA...AG)T, with FAR letters in its pendant."""
    letters = zero_bits(2 * (FAR + 2))
    for position, code in (0, 1), (FAR, 2), (FAR + 1, 3):
        write_bits(letters.data, 2 * position, code)
    marks = np.array([1, 3, 2 * (FAR + 1), 2 * (FAR + 2)])
    necklaces = from_marks(5, 1, letters, zero_bits(0), marks)
    ids, packed = np.array([0, 1, 1 << 32, FAR, FAR + 1]), np.empty(5, np.int64)
    access(necklaces, ids, packed)
    assert kmer_strings(packed, 5) == ["CTCTC", "TCTCA", "AAAAA", "AAAAG", "TCTCT"]
    assert symbols(necklaces) == FAR + 4


def test_counts():
    counts = from_runs(np.array([0, FAR, FAR + 1]), np.array([1, 1 << 40, 7]), 2 * FAR)
    found = np.empty(4, np.int64)
    read_counts(counts, np.array([FAR - 1, FAR, FAR + 1, 2 * FAR - 1]), found)
    assert found.tolist() == [1, 1 << 40, 7, 7]
    assert histogram(counts, 2 * FAR) == {1: FAR, 7: FAR - 1, 1 << 40: 1}
