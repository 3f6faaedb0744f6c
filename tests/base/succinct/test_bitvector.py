"""Rank and select, against bitarray."""

import random

import pytest
from bitarray import bitarray

from succinct_nk._base.succinct.bitvector import bitvector
from succinct_nk._base.succinct.packed import set_bit, zero_bits
from tests.base.succinct import probes
from tests.base.succinct.probes import ask, words_of


def check(bits):
    twin = bitarray(bits)
    vector = bitvector(words_of(bits), len(bits), ones=True, zeros=True)
    stops = range(len(bits) + 1)
    assert ask(probes.ranks, vector, stops) == [twin.count(1, 0, stop) for stop in stops]
    assert ask(probes.ones, vector, range(twin.count(1))) == list(twin.search(1))
    assert ask(probes.zeros, vector, range(twin.count(0))) == list(twin.search(0))


@pytest.mark.parametrize("length", [0, 1, 63, 64, 65, 447, 448, 511, 512, 513, 1024, 20_000])
def test_lengths_and_densities(length):
    rng = random.Random(length)
    for density in 0, 0.002, 0.1, 0.5, 0.998, 1:
        check([rng.random() < density for _ in range(length)])


@pytest.mark.parametrize("seed", range(4))
def test_clustered_bits(seed):
    rng = random.Random(seed)
    runs = rng.choices([1, 2, 31, 33, 64, 511, 512, 513, 5000], k=40)
    check([bit & 1 for bit, run in enumerate(runs, seed) for _ in range(run)])


def test_the_space_that_the_module_claims():
    rng, length = random.Random(0), 1 << 18
    bits = [rng.getrandbits(1) for _ in range(length)]
    vector = bitvector(words_of(bits), length, ones=True)
    assert 8 * vector.ranks.words.nbytes < 0.05 * length
    assert 8 * vector.one_samples.words.nbytes < 0.7 * sum(bits)


def test_positions_beyond_32_bits():
    length = (1 << 32) + 5000
    positions, words = [7, 1 << 31, *range((1 << 32) - 40, length, 31)], zero_bits(length)
    for position in positions:
        set_bit(words.data, position)
    vector = bitvector(words, length, ones=True)
    assert ask(probes.ones, vector, range(len(positions))) == positions
    assert ask(probes.ranks, vector, [*positions, length]) == list(range(len(positions) + 1))
