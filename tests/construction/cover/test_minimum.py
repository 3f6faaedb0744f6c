"""The matching is maximum and the cover is minimum."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from succinct_nk import Index
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.cover.matching import FREE, match
from succinct_nk._construction.graph.construct import build_graph
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import store_chunks, texts_of
from tests import naive
from tests.dictionary.necklace.helpers import text_of
from tests.index.helpers import kmers_of

PAPER = [
    ("CAGTTCC TGGCT CAA AGCAT GGGTCGGACGT", 3, 21, 5, 31),
    ("GCTGCGA AGGTT GTA ATCAC CAATA", 3, 15, 5, 25),
    (
        "ACTAGATCCGTTGGCAACTA ACTAC CTAGG TAGAC AGATA GATCT ATCCC TCCGG CCGTA CGTTA GTTGT TTGGA "
        "TGGCG GGCAT GCAAA CAACG AACTT",
        *(4, 32, 16, 64),
    ),
]


def count_paths(sequences, k, canonical):
    """Return the number of paths in the cover by paths and cycles that the matching gives."""
    block = np.frombuffer("\n".join(sequences).encode(), np.uint8)
    with Workspace(1) as workspace:
        chunks = store_chunks(texts_of([block], k), workspace)
        graph, _ = build_graph(chunks, Options(k, canonical), workspace)
    partners = match(graph)
    paired = np.flatnonzero(partners != FREE)
    assert np.array_equal(partners[partners[paired]], paired)
    return (len(partners) - len(paired)) // 2


def small_inputs(rng, k, count, letters):
    for _ in range(count):
        alphabet = rng.choice(["AT", "ACG", "ACGT"])
        lengths = [k + rng.randint(0, letters) for _ in range(rng.randint(1, 4))]
        yield [naive.random_dna(rng, length, alphabet) for length in lengths]


def parents_of(kmer, kmers):
    return [base + kmer[:-1] for base in "ACGT" if base + kmer[:-1] in kmers]


@pytest.mark.parametrize(("strings", "k", "kmers", "paths", "symbols"), PAPER)
def test_the_papers_examples(strings, k, kmers, paths, symbols):
    facts = Index.from_sequences(strings.split(), k, False).info()
    assert (facts["kmers"], facts["symbols"]) == (kmers, symbols)
    assert count_paths(strings.split(), k, False) == paths


@pytest.mark.parametrize("k", [3, 4, 5])
def test_the_matching_is_as_large_as_scipys(k):
    for sequences in small_inputs(random.Random(k), k, 60, 40):
        row_of = {kmer: row for row, kmer in enumerate(sorted(naive.spectrum(sequences, k, False)))}
        edges = np.zeros((len(row_of), len(row_of)), bool)
        for kmer, row in row_of.items():
            edges[row, [row_of[parent] for parent in parents_of(kmer, row_of)]] = True
        unmatched = np.count_nonzero(maximum_bipartite_matching(csr_array(edges)) < 0)
        assert count_paths(sequences, k, False) == unmatched, sequences


@pytest.mark.parametrize("k", [3, 4, 5, 32, 33])
def test_the_matching_on_both_strands_leaves_only_the_imbalance(k):
    rng = random.Random(k)
    for sequences in *small_inputs(rng, k, 40, 40), *naive.hard_inputs(k, rng).values():
        kmers = naive.spectrum(sequences, k, True)
        ends = Counter(end[1:] for kmer in kmers for end in (kmer, naive.reverse_complement(kmer)))
        free = 0
        for node, count in ends.items():
            reverse = naive.reverse_complement(node)
            free += count % 2 if node == reverse else max(0, count - ends[reverse])
        assert 2 * count_paths(sequences, k, True) == free, sequences


def fewest_symbols(kmers, k):
    """Return the least size over all choices of parents. Each child but one is in parentheses."""
    choices = [[None, *parents_of(kmer, kmers)] for kmer in kmers]
    costs = []
    for parents in itertools.product(*choices):
        roots = parents.count(None)
        pendants = len(kmers) - roots - len(set(parents) - {None})
        costs.append(len(kmers) + (k - 1) * roots + 2 * pendants)
    return min(costs)


@pytest.mark.parametrize("k", [3, 4, 5])
def test_no_choice_of_parents_is_better(k):
    for sequences in small_inputs(random.Random(k), k, 80, 2):
        kmers = naive.spectrum(sequences, k, False)
        index = Index.from_sequences(sequences, k, False)
        assert kmers_of(index) == kmers
        assert index.info()["symbols"] == fewest_symbols(kmers, k), sequences


@pytest.mark.parametrize("k", [3, 4, 7, 12, 31, 32, 33, 63, 64, 65, 96, 97, 127])
def test_the_closed_form_on_one_strand(k):
    for name, sequences in naive.hard_inputs(k, random.Random(k)).items():
        kmers = naive.spectrum(sequences, k, False)
        into, out_of = Counter(kmer[1:] for kmer in kmers), Counter(kmer[:-1] for kmer in kmers)
        roots = sum(count for node, count in out_of.items() if node not in into)
        leaves = sum(max(0, out_of[node] - count) for node, count in into.items())
        facts = Index.from_sequences(sequences, k, False).info()
        assert (facts["open"], facts["leaves"]) == (roots, leaves), name


@pytest.mark.parametrize("canonical", [False, True])
def test_cycles_that_touch_are_spliced(canonical):
    complete = map("".join, itertools.product("ACGT", repeat=5))
    facts = Index.from_sequences(complete, 5, canonical).info()
    assert (facts["closed"], facts["open"], facts["leaves"]) == (1, 0, 0)


def test_a_path_is_turned_round_to_hang_on_a_longer_one():
    genome = naive.random_dna(random.Random(0), 300)
    branch = genome[130:150] + genome[150].translate(str.maketrans("ACGT", "CGTA")) + "ACCA"
    facts = Index.from_sequences([naive.reverse_complement(branch), genome], 21).info()
    assert (facts["open"], facts["leaves"]) == (1, 1)


@pytest.mark.parametrize("k", [6, 9, 31])
def test_nesting_is_logarithmic(k):
    index = Index.from_sequences(naive.hard_inputs(k, random.Random(k))["reads"], k)
    depths = itertools.accumulate((symbol == "(") - (symbol == ")") for symbol in text_of(index))
    assert 0 < max(depths) <= math.log2(index.info()["leaves"]) + 1


def test_a_long_branch_hangs_on_a_short_path_of_the_other_strand():
    rng = random.Random(0)
    stem = naive.random_dna(rng, 30)
    short, branch = (
        stem + "A" + naive.random_dna(rng, 5),
        stem[-14:] + "C" + naive.random_dna(rng, 99),
    )
    index = Index.from_sequences([naive.reverse_complement(short), branch], 15)
    assert index._queries.necklaces.opened == 1
