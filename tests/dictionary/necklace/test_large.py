"""Ids and counts beyond 32 bits, in structures whose untouched pages cost nothing."""

import numpy as np
import pytest

from succinct_nk._base.dna.kmers import kmer_strings
from succinct_nk._base.succinct.packed import write_bits, zero_bits
from succinct_nk._base.tasks.spill_store import SpilledArray
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.counts import counts_from, read_counts
from succinct_nk._dictionary.locator.building import levels
from succinct_nk._dictionary.locator.kinds import KINDS
from succinct_nk._dictionary.necklace.access import access
from succinct_nk._dictionary.necklace.string import from_marks, symbols
from succinct_nk._dictionary.runs import ids_per_code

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
    counts = counts_from([(np.array([0, FAR, FAR + 1]), np.array([1, 1 << 40, 7]))], 2 * FAR)
    found = np.empty(4, np.int64)
    read_counts(counts, np.array([FAR - 1, FAR, FAR + 1, 2 * FAR - 1]), found)
    assert found.tolist() == [1, 1 << 40, 7, 7]
    assert ids_per_code(counts.runs, 2 * FAR, 3).tolist() == [FAR, FAR - 1, 1]


@pytest.mark.parametrize("k", [31, 63, 127])
@pytest.mark.parametrize("locator", ["fast", "fastest"])
def test_lookups(k, locator, monkeypatch):
    """Only the k-mers around FAR are located. They are random, and two pendants lie among them."""
    near = np.arange(FAR - 3000, FAR + 3000)
    letters, words = zero_bits(2 * (FAR + 3000)), np.arange(near[0] // 32 - 2, near[-1] // 32)
    letters[words] = np.random.default_rng(k).integers(-(1 << 63), 1 << 63, len(words))
    for first, sibling in (FAR - 200, FAR + 40), (FAR + 900, FAR + 1000):  # they must differ
        letters[first >> 5] &= ~(3 << 2 * (first & 31))
        letters[sibling >> 5] |= 1 << 2 * (sibling & 31)
    marks = 2 * (FAR + np.array([-FAR, -200, 40, 900, 1000, 3000])) + [1, 1, 0, 1, 0, 0]
    necklaces = from_marks(k, 0, letters, zero_bits(2 * k), marks)
    part = [(SpilledArray(np.array([near[0], necklaces.size]), 2), 0, 2)]
    monkeypatch.setattr(
        levels, "_first_work", lambda *_: levels._Work(levels.first_records, [part], 1)
    )
    kind = KINDS[locator]
    table = kind.build(lambda: necklaces, True, Workspace(1, "1T"))
    packed, ids, again = (np.empty((len(near), n), np.int64) for n in (k // 32 + 1, 1, k // 32 + 1))
    access(necklaces, near, packed)
    kind.lookup_batch()(kind.dictionary_type(necklaces, table, True), packed, ids)
    assert ids.min() >= near[0]
    access(necklaces, ids, again)
    assert np.array_equal(again, packed)
