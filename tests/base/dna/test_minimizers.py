"""Minimizers, against their definition. The hash is written out since saved files depend on it."""

import functools
import random

import numpy as np
import pytest

from succinct_nk._base.dna.minimizers import MINIMIZER_CAPACITY, OFFSET_BITS, STRIP_WINDOWS, Scheme
from succinct_nk._base.dna.text import packed_text
from tests import naive
from tests.base.dna import probes
from tests.base.succinct.probes import words_of

SCHEMES = [
    (3, 1, 1),
    (2, 2, 2),
    (30, 11, 11),
    (31, 16, 6),
    (31, 31, 5),
    (63, 1, 1),
    (63, 40, 16),
    (127, 9, 5),
    (126, 11, 11),
]


def hash_core(core):
    code = min(naive.pack(strand[::-1]) for strand in (core, naive.reverse_complement(core)))
    return (code ^ 0x2C1B3C6D) * 0x9E3779B1 % (1 << 32) >> 9


@functools.cache
def order(mmer, core):
    hashes = list(map(hash_core, naive.occurrences(mmer, core)))
    middle, least = hashes[len(hashes) // 2], min(hashes)
    rank = 0 if middle == least else 1 if least in (hashes[0], hashes[-1]) else 2
    return rank << 23 | middle


def naive_minimizer(window, scheme, rightmost):
    orders = [order(mmer, scheme.core) for mmer in naive.occurrences(window, scheme.m)]
    least = min(orders)
    offsets = [offset for offset, each in enumerate(orders) if each == least]
    return least << OFFSET_BITS | offsets[-1 if rightmost else 0]


def minimizers_of(text, first, scheme, rightmost, function=probes.minimizers_of):
    letters = packed_text(np.frombuffer(text.encode(), np.uint8), 3).letters
    minimizers, count = (
        np.zeros(MINIMIZER_CAPACITY, np.int32),
        len(text) - first - scheme.window_letters + 1,
    )
    function(letters, first, count, scheme, rightmost, minimizers)
    return minimizers[:count].view(np.uint32).tolist()


@pytest.mark.parametrize("rightmost", [False, True])
@pytest.mark.parametrize("scheme", [Scheme(*each) for each in SCHEMES], ids=str)
def test_minimizers_of_consecutive_windows(scheme, rightmost):
    rng = random.Random(0)
    genome = naive.random_dna(rng, 200) + "A" * 70 + "ACG" * 30 + naive.random_dna(rng, 2000, "AT")
    for first, count in (0, 1), (5, 16), (31, 17), (190, 130), (33, STRIP_WINDOWS):
        text = genome[: first + count + scheme.window_letters - 1]
        windows = naive.occurrences(text[first:], scheme.window_letters)
        expected = [naive_minimizer(window, scheme, rightmost) for window in windows]
        assert minimizers_of(text, first, scheme, rightmost) == expected
        if count < STRIP_WINDOWS:
            assert (
                minimizers_of(text, first, scheme, rightmost, probes.minimizers_of.interpret)
                == expected
            )


@pytest.mark.parametrize("spacing", [32, 64])
@pytest.mark.parametrize("scheme", [Scheme(*each) for each in SCHEMES if each[2] <= 9], ids=str)
def test_minimizers_of_separate_windows(scheme, spacing):
    rng, minimizers = random.Random(spacing), np.zeros(MINIMIZER_CAPACITY, np.int32)
    text = "A" * 70 + naive.random_dna(rng, 300) + naive.random_dna(rng, 800, "AT")
    both = text[:1152] + naive.reverse_complement(text[:1152])
    letters = packed_text(np.frombuffer(both.encode(), np.uint8), 3).letters
    probes.minimizers_by_lane(letters, 32, len(both), spacing, scheme, minimizers)
    windows = [text[32 + spacing * lane :][: scheme.window_letters] for lane in range(16)]
    assert minimizers[:16].view(np.uint32).tolist() == [
        naive_minimizer(window, scheme, False) for window in windows
    ]


@pytest.mark.parametrize("scheme", [Scheme(*each) for each in SCHEMES], ids=str)
def test_the_minimizer_of_one_window(scheme):
    rng = random.Random(0)
    text = naive.random_dna(rng, 150) + "A" * 70 + naive.random_dna(rng, 200, "AT")
    letters = packed_text(np.frombuffer(text.encode(), np.uint8), 3).letters
    for first, window in enumerate(naive.occurrences(text, scheme.window_letters)):
        expected = naive_minimizer(window, scheme, False)
        assert probes.minimizer_of_one(letters, first, scheme) == expected


def test_minimizers_change_less_often_than_random_ones():
    scheme = Scheme(31, 16, 6)
    minimizers = np.array(
        minimizers_of(naive.random_dna(random.Random(0), STRIP_WINDOWS), 0, scheme, False)
    )
    positions = np.arange(len(minimizers)) + minimizers % (1 << OFFSET_BITS)
    assert len(set(positions)) / len(minimizers) < 0.92 * 2 / (scheme.window_letters - scheme.m + 2)


@pytest.mark.parametrize("by_position", [False, True])
@pytest.mark.parametrize("count", [64, 128, STRIP_WINDOWS])
@pytest.mark.parametrize("density", [0, 0.5, 0.98, 1])
def test_super_kmers(density, count, by_position):
    rng, minimizers = random.Random(count), np.zeros(MINIMIZER_CAPACITY, np.int32)
    text = naive.random_dna(rng, 60) + "A" * 200 + naive.random_dna(rng, STRIP_WINDOWS)
    minimizers.view(np.uint32)[:count] = minimizers_of(
        text[: count + 30], 0, Scheme(31, 16, 6), False
    )
    wanted, expected = [rng.random() < density for _ in range(count)], []
    for window in np.flatnonzero(wanted):
        before, current = minimizers[window - 1], minimizers[window]
        same = (
            before - 1 == current
            if by_position
            else before >> OFFSET_BITS == current >> OFFSET_BITS
        )
        if window and wanted[window - 1] and same:
            expected[-1][1] += 1
        else:
            expected.append([window, 1])
    super_kmers = np.empty((2, STRIP_WINDOWS), np.int32)
    found = probes.super_kmers_of(
        minimizers, words_of(wanted)[: count // 64], by_position, *super_kmers
    )
    assert super_kmers[:, :found].T.tolist() == expected
