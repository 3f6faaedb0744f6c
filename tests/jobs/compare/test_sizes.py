import random

import numpy as np
import pytest

from bench import corpus
from succinct_nk import compare
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.cover.layout import lay_out
from succinct_nk._construction.cover.write import write_necklaces
from succinct_nk._construction.graph.construct import build_graph
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import store_chunks, texts_of
from succinct_nk._dictionary.necklace.unroll import spell_blocks
from succinct_nk._jobs.compare.depth_first import depth_first_cover
from tests import naive


def symbols_of(path, k, both):
    rows = compare(path, k, canonical=both, methods="all", membership=False)
    return {row["method"]: row["symbols"] for row in rows}


def greedy(texts, k, both):
    """Return the necklaces that the depth-first baseline makes of `texts`."""
    with Workspace(1) as workspace:
        block = np.frombuffer("\n".join(texts).encode(), np.uint8)
        chunks = store_chunks(texts_of([block], k), workspace)
        graph, _ = build_graph(chunks, Options(k, both), workspace)
    forest = depth_first_cover(graph)
    return write_necklaces(forest, lay_out(forest), chunks, k)


@pytest.mark.parametrize("k", [3, 4, 5, 12, 31, 32, 33, 63, 127])
@pytest.mark.parametrize("both", [False, True])
def test_greedy_covers_each_kmer_once(k, both):
    for texts in naive.hard_inputs(k, random.Random(k)).values():
        text = b"".join(map(bytes, spell_blocks(greedy(texts, k, both)))).decode()
        kmers = map(naive.strand_key(both), naive.occurrences(text, k))
        assert sorted(kmers) == sorted(naive.spectrum(texts, k, both))


def test_greedy_closes_a_necklace_only_if_it_starts_on_the_cycle():
    cycle, tail = "ACGGTCAACGG", "TTTACGG"
    from_cycle = greedy([cycle], 5, False)
    assert (from_cycle.closed, from_cycle.opened) == (1, 0)
    from_tail = greedy([tail, cycle], 5, False)
    assert (from_tail.closed, from_tail.opened) == (0, 1)


def de_bruijn_sequence(order):
    """Return a cyclic de Bruijn sequence, by always adding the last base that makes a new word."""
    text = "A" * order
    while new := [base for base in "TGCA" if text[1 - order :] + base not in text]:
        text += new[0]
    return text[: 4**order]


@pytest.mark.parametrize("k", [4, 5, 6])
def test_a_cycle_with_a_pendant_on_each_kmer(k, tmp_path):
    """The paper's family: 4n symbols against (k + 1)n."""
    n = 4 ** (k - 2)
    cycle = de_bruijn_sequence(k - 2) * 2
    other = dict(zip("ACGT", "CGTA", strict=True))
    pendants = [cycle[start : start + k] + other[cycle[start + k]] for start in range(n)]
    (path := tmp_path / "family").write_text("\n".join([cycle[: n + k], *pendants]))
    symbols = symbols_of(path, k, False)
    assert (symbols["necklace"], symbols["eulertigs"]) == (4 * n, (k + 1) * n)


@pytest.mark.parametrize(
    ("name", "both", "eulertigs", "kmercamel", "tolerance"),
    [
        ("ecoli.fa", False, 4_588_537, 4_580_459, 0.001),
        ("ecoli.fa", True, None, 4_565_597, 0.001),
        ("pylori.fa", False, 7_836_616, 6_925_746, 0.01),
        ("pylori.fa", True, None, 6_398_008, 0.01),
    ],
)
def test_reference_sizes(name, both, eulertigs, kmercamel, tolerance):
    path = corpus.folder() / name
    if not path.exists():
        pytest.skip(f"needs {name}, which the benchmarks fetch")
    symbols = symbols_of(path, 31, both)
    assert eulertigs in (None, symbols["eulertigs"])
    assert symbols["masked"] == pytest.approx(kmercamel, rel=tolerance)
    assert symbols["necklace"] <= symbols["greedy"] <= symbols["eulertigs"] <= symbols["unitigs"]
    assert symbols["ess"] < symbols["matchtigs"] < symbols["eulertigs"]
    assert symbols["eulertigs"] <= symbols["simplitigs"] < symbols["unitigs"]
