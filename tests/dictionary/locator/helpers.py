import numpy as np

from succinct_nk._dictionary.diagnostics import levels_of
from tests import naive


def deepest_sampled_level(index):
    """Return the deepest level of every hundredth k-mer. Each deep one takes a call of its own."""
    return levels_of(index._queries, np.arange(0, len(index), 100)).max()


def repetitive_genome(rng, k):
    """Copies of one repeat, from nearly alike to distant, between unique stretches."""
    repeat = naive.random_dna(rng, k + 90)
    rates = [rng.choice([0.005, 0.03, 0.1]) for _ in range(200)]
    copies = [naive.mutate(rng, repeat, rate) + naive.random_dna(rng, 40) for rate in rates]
    return naive.random_dna(rng, 3000) + "".join(copies) + naive.mutate(rng, "AT" * 1500, 0.03)
