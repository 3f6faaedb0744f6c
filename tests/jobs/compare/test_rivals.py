"""Simplitigs, matchtigs and ESS: the very text that `compare` counts, against the definitions."""

import itertools
import random
from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph import spool
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.strings import matchtigs
from succinct_nk._jobs.compare.sizes import METHODS, Steps
from succinct_nk._jobs.export.records import fasta
from tests import naive
from tests.naive import reverse_complement

KS = [3, 4, 5, 6, 7, 12, 31, 34, 63, 127]


class Case:
    """One input's k-mers, each method's number of symbols, and the strings of the rivals."""

    def __init__(self, texts, k, both):
        self.k = k
        self.both = both
        self.key = naive.strand_key(both)
        self.kmers = naive.spectrum(texts, k, both)
        block = np.frombuffer("\n".join(texts).encode(), np.uint8)
        with Workspace(1) as workspace:
            chunks = spool.store_chunks(spool.texts_of([block], k), workspace)
            steps = Steps(chunks, Options(k, both), workspace)
            steps.matchtigs = cache(steps.matchtigs)  # the slowest, and it is asked for twice
            self.symbols = {name: method(steps).symbols for name, method in METHODS.items()}
            self.eulertigs, self.simplitigs, self.matchtigs = (
                b"".join(fasta(step.result)).decode().split()[1::2]
                for step in (steps.eulertigs, steps.simplitigs(), steps.matchtigs())
            )
            self.ends = len(steps._partners.result)
            self.ess = steps.ess().result.tobytes().decode().splitlines()

    def kmers_of(self, strings):
        """Return how often each k-mer occurs in `strings`."""
        assert all(len(string) >= self.k for string in strings)
        return Counter(map(self.key, naive.occurrences("N".join(strings), self.k)))

    def strands(self, string):
        """Return `string`, and on both strands its reverse complement too."""
        return [string, reverse_complement(string)] if self.both else [string]

    def numbered_strands(self, strings):
        """Return each strand of each string, with the string's number."""
        numbered = enumerate(strings)
        return [(number, strand) for number, string in numbered for strand in self.strands(string)]


@pytest.fixture(scope="module", params=list(itertools.product(KS, [False, True])), ids=str)
def cases(request):
    k, both = request.param
    rng = random.Random(k)
    inputs = list(naive.hard_inputs(k, rng).values())
    for _ in range(20 if k < 8 else 0):  # small tangles
        inputs.append([naive.random_dna(rng, rng.randint(k, 4 * k), "AACGTT") for _ in range(6)])
    batch_ends = max(7, k // 2)  # each batch is searched k - 1 times
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spool, "CHUNK_LETTERS", 1024)
        patch.setattr(matchtigs, "BATCH_ENDS", batch_ends)
        cases = [Case(texts, k, both) for texts in inputs]
    assert max(case.ends for case in cases) > 4 * batch_ends
    return cases


def decode(line, k, both):
    """Return the plain strings that one enriched string of ESS stands for."""
    done = []
    nested = [("", False)]  # each unfinished string, and whether it is reverse-complemented
    for symbol in line:
        text, is_reversed = nested[-1]
        if symbol in "+-":
            node = text[1 - k :]
            turns = symbol == "-"
            assert len(node) == k - 1
            nested.append((reverse_complement(node) if turns else node, is_reversed != turns))
        elif symbol == "]":
            done.append(nested.pop())
        elif symbol != "[":
            nested[-1] = text + symbol, is_reversed
    assert len(nested) == 1
    assert line.count("[") == line.count("[+") + line.count("[-") == len(done)
    return [reverse_complement(s) if turned and not both else s for s, turned in nested + done]


def test_the_decoder():
    assert decode("TCGT[+AA[-G]]T", 3, True) == ["TCGTT", "TTG", "GTAA"]


def test_symbols_are_those_of_the_text(cases):
    for case in cases:
        for name in "simplitigs", "matchtigs", "ess":
            assert case.symbols[name] == len("".join(getattr(case, name)))
        sizes = [case.symbols[name] for name in ("matchtigs", "eulertigs", "simplitigs", "unitigs")]
        assert sizes == sorted(sizes)
        assert case.symbols["ess"] <= case.symbols["eulertigs"]


def test_simplitigs_stop_only_where_all_that_follows_is_used(cases):
    for case in cases:
        assert case.kmers_of(case.simplitigs) == Counter(case.kmers)
        starting, overlap = defaultdict(set), case.k - 1
        oriented = case.numbered_strands(case.simplitigs)
        for number, text in oriented:
            starting[text[:overlap]].add(number)
        assert all(starting[text[-overlap:]] <= {number} for number, text in oriented)


def test_no_two_matchtigs_are_worth_joining(cases):
    for case in cases:
        assert set(case.kmers_of(case.matchtigs)) == case.kmers
        following, starting, overlap = defaultdict(set), defaultdict(set), case.k - 1
        for kmer in (strand for each in case.kmers for strand in case.strands(each)):
            # No bridge turns back at a node that is its own reverse complement.
            if not case.both or all(n != reverse_complement(n) for n in (kmer[:-1], kmer[1:])):
                following[kmer[:-1]].add(kmer[1:])
        oriented = case.numbered_strands(case.matchtigs)
        for number, text in oriented:
            starting[text[:overlap]].add(number)
        for number, text in oriented:
            nodes = {text[-overlap:]}
            for _ in range(case.k):
                assert all(starting[node] <= {number} for node in nodes)
                nodes = {after for node in nodes for after in following[node]}


@pytest.mark.parametrize("both", [False, True])
def test_the_shortest_bridge_wins(both):
    """Two branches join a trunk, 2 and 9 k-mers before the only one that leaves it."""
    trunk, k = naive.random_dna(random.Random(0), 100), 21
    other = dict(zip("ACGT", "CGTA", strict=True))
    joining = [other[trunk[at - 1]] + trunk[at : at + k - 1] for at in (31, 38)]
    case = Case([trunk, *joining, trunk[40:60] + other[trunk[60]]], k, both)
    assert case.symbols["eulertigs"] - case.symbols["matchtigs"] == k - 1 - 2


def fewest_roots(case):
    """Return how many Eulertigs must stay outside all brackets in ESS.

    That is one for each strongly connected component of "can be nested in" that no other can hold.
    """
    passing, overlap = defaultdict(set), case.k - 1
    for number, path in enumerate(case.eulertigs):
        for node in naive.occurrences(path, overlap):
            passing[case.key(node)].add(number)
    edges = [
        (host, number)
        for number, path in enumerate(case.eulertigs)
        for node in (path[:overlap], path[-overlap:])
        for host in passing[case.key(node)]
    ]
    matrix = coo_array((np.ones(len(edges)), np.transpose(edges)))
    count, labels = connected_components(matrix, connection="strong")
    return count - len({labels[path] for host, path in edges if labels[host] != labels[path]})


def test_ess_has_each_kmer_once_and_the_fewest_roots(cases):
    for case in cases:
        paths = [path for line in case.ess for path in decode(line, case.k, case.both)]
        assert case.kmers_of(paths) == Counter(case.kmers)
        assert len(paths) == len(case.eulertigs)
        assert len(case.ess) == (fewest_roots(case) if case.k > 4 and paths else len(paths))
