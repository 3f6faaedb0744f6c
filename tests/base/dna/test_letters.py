"""Packed text and packed k-mers, against strings."""

import random

import numpy as np
import pytest

from succinct_nk._base.dna import letters
from succinct_nk._base.dna.kmers import kmer_strings, packed_kmers
from succinct_nk._base.dna.text import packed_text, start_flags
from tests import naive
from tests.membership import packed_array


def words_of(text):
    return packed_text(np.frombuffer(text.encode(), np.uint8), 3).letters.tolist()


def test_every_byte():
    codes = {byte: letters.letter_code(byte) for byte in range(256) if letters.is_letter(byte)}
    assert codes == dict(zip(b"ACGTUacgtu", [0, 1, 2, 3, 3] * 2, strict=True))
    assert bytes(map(letters.letter_byte, range(4))) == b"ACGT"


@pytest.mark.parametrize("k", [3, 32, 63, 64, 65, 96, 97, 127])
@pytest.mark.parametrize("length", [0, 1, 63, 64, 65, 1023, 1024, 1025, 3000])
def test_packed_text(length, k):
    rng = random.Random(length)
    data = bytes(
        rng.randrange(256) if rng.random() < 0.01 else rng.choice(b"ACGTUacgtu")
        for _ in range(length)
    )
    text, normal = packed_text(np.frombuffer(data, np.uint8), k), data.upper().replace(b"U", b"T")
    windows = [normal[start : start + k] for start in range(length)]
    starts = [len(window) == k and set(window) <= set(b"ACGT") for window in windows]
    assert start_flags(text).tolist() == starts
    assert np.bitwise_count(text.starts.view(np.uint64)).sum() == sum(starts)
    for position, byte in enumerate(normal):
        assert b"ACGT".find(byte) in (-1, letters.letter_at(text.letters.data, position))


def test_reversing_a_word():
    text = naive.random_dna(random.Random(0), 32)
    word = words_of(text)[0]
    assert letters.reverse(word) == words_of(text[::-1])[0]
    assert letters.reverse_complement(word) == words_of(naive.reverse_complement(text))[0]


@pytest.mark.parametrize("k", [3, 31, 32, 33, 63, 64, 65, 96, 97, 127])
def test_packed_kmers(k):
    kmers = ["A" * k, "T" * k, *naive.occurrences(naive.random_dna(random.Random(k), 150), k)]
    packed, valid = packed_kmers([*kmers, "A" * (k - 1) + "N"], k)
    assert valid.tolist() == [True] * len(kmers) + [False]
    assert np.array_equal(packed[:-1], packed_array(kmers, k))
    assert kmer_strings(packed[:-1], k) == kmers
