"""Membership, ids, access, iteration and scans, against a Python set."""

import random

import numpy as np
import pytest

from succinct_nk import Index
from tests import naive
from tests.index.helpers import LOCATORS
from tests.membership import check_membership, packed_array

both_modes = pytest.mark.parametrize("canonical", [False, True], ids=["forward", "both"])
both_tables = pytest.mark.parametrize("locator", ["fast", "fastest"])


def check_ids(index, sequences):
    kmers, ids = list(index), list(range(len(index)))
    expected = naive.spectrum(sequences, index.k, index.canonical)
    assert sorted(map(naive.strand_key(index.canonical), kmers)) == sorted(expected)
    assert index.lookup_many(kmers).tolist() == ids
    if index.canonical:
        assert index.lookup_many(map(naive.reverse_complement, kmers)).tolist() == ids
    backwards = index.access_many(ids[::-1])
    assert backwards.dtype == np.uint64
    assert np.array_equal(backwards, packed_array(kmers[::-1], index.k))
    assert index.scan("N".join(kmers))[:: index.k + 1].tolist() == ids
    for position in ids[:10] + ids[-10:]:
        assert index[position] == kmers[position]
        assert index.lookup(kmers[position]) == position


def check_hard_inputs(k, canonical, locator):
    rng = random.Random(k)
    for name, sequences in naive.hard_inputs(k, rng).items():
        print(name)  # shown on failure
        index = Index.from_sequences(sequences, k, canonical, locator=locator)
        assert (index.k, index.canonical) == (k, canonical)
        check_ids(index, sequences)
        check_membership(index, sequences, k, canonical, rng)


@both_modes
@pytest.mark.parametrize("k", [3, 4, 11, 31, 32, 33, 34, 63, 64, 65, 96, 97, 127])
def test_hard_inputs(k, canonical):
    check_hard_inputs(k, canonical, "fast")


@pytest.mark.parametrize("locator", [name for name in LOCATORS if name != "fast"])
@pytest.mark.parametrize(
    ("k", "canonical"),
    [(3, False), (4, True), (12, True), (31, True), (32, False), (65, True), (127, True)],
)
def test_hard_inputs_with_other_locators(k, canonical, locator):
    check_hard_inputs(k, canonical, locator)


@both_tables
@both_modes
def test_every_k(canonical, locator):
    for k in range(3, 64):
        inputs = naive.hard_inputs(k, random.Random(k))
        names = "palindromes", "hairpins", "short cycles", "homopolymers"
        sequences = [sequence for name in names for sequence in inputs[name]]
        check_ids(Index.from_sequences(sequences, k, canonical, locator=locator), sequences)


@pytest.mark.parametrize(
    ("k", "canonical", "locator"),
    [(k, True, "fast") for k in (4, 31, 32, 63, 64, 65, 96, 97, 127)]
    + [(k, False, "fast") for k in (4, 32, 63, 65, 127)]
    + [(k, canonical, "fastest") for k in (4, 31, 97) for canonical in (False, True)],
)
def test_first_queries_of_a_loaded_index(k, canonical, locator, tmp_path):
    """These run uncompiled, so the index is loaded anew for each."""
    rng, path = random.Random(k), tmp_path / "index.nki"
    for sequences in naive.hard_inputs(k, rng).values():
        built = Index.from_sequences(sequences, k, canonical, counts=True, locator=locator)
        built.save(path)
        for position in rng.sample(range(len(built)), min(len(built), 2)):
            kmer = built[position]
            assert Index.load(path)[position] == kmer
            assert Index.load(path).contains(kmer)
            assert Index.load(path).count(kmer) == built.count(kmer)
            near = [naive.reverse_complement(kmer), kmer[1:] + "A", "N" + kmer[1:]]
            assert Index.load(path).lookup_many(near).tolist() == list(map(built.lookup, near))
        text = "".join(sequences)[: k + 60]
        assert np.array_equal(Index.load(path).scan(text), built.scan(text))
        assert Index.load(path).lookup("A" * k) == built.lookup("A" * k)


@both_modes
@pytest.mark.parametrize("k", [12, 33])
def test_a_loaded_index_goes_on_compiled(k, canonical, tmp_path):
    rng = random.Random(k)
    sequences = naive.hard_inputs(k, rng)["reads"]
    built = Index.from_sequences(sequences, k, canonical)
    built.save(tmp_path / "index.nki")
    loaded = Index.load(tmp_path / "index.nki")
    assert [loaded.lookup(built[position]) for position in range(60)] == list(range(60))
    assert list(loaded) == list(built)
    check_membership(loaded, sequences, k, canonical, rng)


@pytest.mark.parametrize("k", [15, 40])
def test_long_batches_on_several_threads(k):
    letters = np.random.default_rng(k).choice(np.frombuffer(b"ACGT", np.uint8), 700_000)
    index = Index.from_sequences(letters.tobytes(), k, canonical=False, threads=2)
    ids = index.scan(letters.tobytes(), threads=3)
    assert np.array_equal(np.unique(ids), np.arange(len(index)))
    packed = index.access_many(ids, threads=3)
    last_letters = np.frombuffer(b"ACGT", np.uint8)[packed.reshape(len(ids), -1)[:, -1] & 3]
    assert np.array_equal(last_letters, letters[k - 1 :])
    assert np.array_equal(index.lookup_many(packed, threads=3), ids)
