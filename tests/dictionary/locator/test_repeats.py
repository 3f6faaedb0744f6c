"""Simple repeats: a scan gives each k-mer its own id, but searches for the same one only once."""

import random

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._base.native.arguments import as_python
from succinct_nk._dictionary.locator.lookups import duplicates
from succinct_nk._dictionary.locator.lookups.text import scan_ascii
from succinct_nk._dictionary.locator.super_kmers import unpack_super_kmer
from tests import naive
from tests.index.helpers import LOCATORS

UNITS = ["A", "G", "AT", "CAG", "TTAGGG", "A" * 14 + "T", "A" * 20 + "T"]
NESTED_UNIT = "ACGTTGCA" * 9 + "C"  # its super-k-mers often start alike, and then differ


def repeat_of(unit, length):
    return (unit * length)[:length]


@pytest.mark.parametrize("locator", LOCATORS)
@pytest.mark.parametrize("k", [5, 21, 31, 63, 127])
def test_each_kmer_of_a_repeat_gets_its_own_id(k, locator):
    rng, units = random.Random(k), [*UNITS, NESTED_UNIT]
    stored = [naive.mutate(rng, repeat_of(unit, 1000), 0.01) for unit in units]
    index = Index.from_sequences(stored, k, locator=locator)
    id_of = {naive.reverse_complement(kmer): kmer_id for kmer_id, kmer in enumerate(index)}
    id_of |= {kmer: kmer_id for kmer_id, kmer in enumerate(index)}
    reads = [
        naive.mutate(rng, repeat_of(unit, rng.randrange(k, k + 200)), rate)
        for unit in units
        for rate in (0, 0, 0.01, 0.05)
    ]
    # An N is packed as some letter, so a window with one can have the letters of a k-mer.
    text = "N".join([*reads, *stored, *map(naive.reverse_complement, stored), *reads])
    expected = [id_of.get(text[start : start + k], -1) for start in range(len(text) - k + 1)]
    assert index.scan(text).tolist() == expected


def kmers_searched_in(text):
    searched = []

    def find_nothing(dictionary, level, strip, super_kmers):
        searched.extend(unpack_super_kmer(super_kmer)[1] for super_kmer in super_kmers)
        return 0

    index = Index.from_sequences(naive.random_dna(random.Random(0), 1000))
    data = np.frombuffer(text.encode(), np.uint8)
    arguments = index._queries.contents.dictionary, -1, np.empty(len(data), np.int64), data
    scan_ascii(find_nothing, *map(as_python, arguments))
    return sum(searched)


@pytest.mark.parametrize("unit", UNITS)
def test_the_search_does_not_grow_with_the_length_of_a_repeat(unit):
    assert len(unit) <= kmers_searched_in(repeat_of(unit, 1500)) <= len(unit) + 60


def test_two_super_kmers_with_the_same_slots_are_both_remembered(monkeypatch):
    monkeypatch.setattr(duplicates, "_PAIR_BITS", 0)
    assert kmers_searched_in(repeat_of("AT", 500)) == 2
