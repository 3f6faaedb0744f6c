"""`find_open` and `find_close`, against a stack."""

import random

import numpy as np
import pytest

from succinct_nk._base.succinct.parentheses import outermost, parentheses
from tests.base.succinct import probes
from tests.base.succinct.probes import ask, words_of


def check(bits):
    partners, roots, stack = [0] * len(bits), [], []
    for position, opens in enumerate(bits):
        roots.append(not stack)
        if opens:
            stack.append(position)
        else:
            partners[position] = stack.pop()
            partners[partners[position]] = position
    shape = parentheses(words_of(bits), len(bits))
    assert ask(probes.partners, shape, range(len(bits))) == partners
    assert np.array_equal(outermost(shape).words, words_of(roots))


def random_walk(rng, pairs, eagerness):
    bits, depth = [], 0
    while pairs or depth:
        opens = pairs > 0 and (depth == 0 or rng.random() < eagerness)
        bits.append(opens)
        pairs, depth = pairs - opens, depth + 2 * opens - 1
    return bits


@pytest.mark.parametrize("pairs", [0, 1, 31, 32, 33, 63, 64, 65, 128, 1000, 4096])
def test_flat_deep_and_random(pairs):
    rng = random.Random(pairs)
    for eagerness in 0, 0.3, 0.5, 0.6, 1:
        bits = random_walk(rng, pairs, eagerness)
        check(bits)
        check([1, *bits, 0] * 2)
