"""Every export against the definitions, on inputs that are hard to get right."""

import random
from collections import Counter

import pytest

from succinct_nk import Index
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.strings import plain
from succinct_nk._jobs.export import records
from succinct_nk._jobs.export.formats import FORMATS
from tests import naive
from tests.naive import reverse_complement

KS = [3, 4, 5, 6, 11, 31, 32, 33, 34, 35, 62, 63, 64, 65, 66, 97, 127]
FORWARD_KS = [3, 4, 6, 32, 33, 65, 127]


def export(index, name):
    with Workspace(1) as workspace:
        return b"".join(FORMATS[name](index._queries, workspace)).decode()


def sequences(fasta):
    """Return the sequences of exported FASTA, whose records must be numbered from 1."""
    lines = fasta.splitlines()
    assert lines[::2] == [f">{number + 1}" for number in range(len(lines) // 2)]
    return lines[1::2]


def assert_each_once(kmers, index, expected):
    assert Counter(map(naive.strand_key(index.canonical), kmers)) == Counter(expected)


def kmers_of(strings, k):
    assert all(len(string) >= k for string in strings)
    return [kmer for string in strings for kmer in naive.occurrences(string, k)]


@pytest.fixture(scope="module", params=naive.ks_and_strands(KS, FORWARD_KS), ids=str)
def cases(request):
    k, both = request.param
    return [
        (Index.from_sequences(texts, k, both), naive.spectrum(texts, k, both))
        for texts in naive.hard_inputs(k, random.Random(k)).values()
    ]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(plain, "BATCH_LETTERS", 700)
    monkeypatch.setattr(records, "_BATCH_EXITS", 50)


def test_kmers_and_necklace(cases):
    for index, expected in cases:
        assert_each_once(export(index, "kmers").split(), index, expected)
        again = Index.from_necklaces(export(index, "necklace"), index.k, canonical=index.canonical)
        assert_each_once(again, index, expected)


def fewest_strings(kmers, both):
    """Return Euler's bound: for each component, half its unbalanced ends, and at least one."""
    key = naive.strand_key(both)
    leaders = {}  # a union-find forest of the (k-1)-mers
    excess = Counter()  # of the k-mers that leave a node over those that enter it

    def leader(node):
        while leaders.setdefault(node, node) != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    for kmer in kmers:
        leaders[leader(key(kmer[1:]))] = leader(key(kmer[:-1]))
        for node, side in (kmer[:-1], 1), (kmer[1:], -1):
            excess[key(node)] += side if node == key(node) else -side
    ends = Counter()
    for node, count in excess.items():
        ends[leader(node)] += count % 2 if both and node == reverse_complement(node) else abs(count)
    return sum(max(count // 2, 1) for count in ends.values())


def test_eulertigs_are_fewest(cases):
    for index, expected in cases:
        strings = sequences(export(index, "eulertigs"))
        assert_each_once(kmers_of(strings, index.k), index, expected)
        assert len(strings) == fewest_strings(expected, index.canonical)


def oriented(strings, both):
    """Return the GFA name, the sign and the letters of each string, on one strand or both."""
    forward = [(str(number), "+", string) for number, string in enumerate(strings, 1)]
    reverse = [(name, "-", reverse_complement(string)) for name, _, string in forward]
    return forward + reverse if both else forward


def test_unitigs_stop_at_branches_and_nowhere_else(cases):
    for index, expected in cases:
        k = index.k
        edges = [kmer for *_, kmer in oriented(expected, index.canonical)]
        entering = Counter(kmer[1:] for kmer in edges)
        leaving = Counter(kmer[:-1] for kmer in edges)
        unbranched = {node for node in entering if entering[node] == leaving[node] == 1}
        if index.canonical:
            unbranched = {node for node in unbranched if node != reverse_complement(node)}
        unitigs = sequences(export(index, "unitigs"))
        assert_each_once(kmers_of(unitigs, k), index, expected)
        for unitig in unitigs:
            assert set(naive.occurrences(unitig[1:-1], k - 1)) <= unbranched
            first, last = unitig[: k - 1], unitig[1 - k :]
            assert first == last or not {first, last} & unbranched


def test_gfa_has_each_link_once(cases):
    def link_key(link):
        opposite = {"+": "-", "-": "+"}
        return min(link, (link[2], opposite[link[3]], link[0], opposite[link[1]]))

    for index, _ in cases:
        overlap = index.k - 1
        unitigs = sequences(export(index, "unitigs"))
        header, *rows = (line.split("\t") for line in export(index, "gfa").splitlines())
        segments, links = rows[: len(unitigs)], rows[len(unitigs) :]
        assert header == ["H", "VN:Z:1.0"]
        assert segments == [["S", name, text] for name, _, text in oriented(unitigs, False)]
        assert all(link[0] == "L" and link[5:] == [f"{overlap}M"] for link in links)
        strands = oriented(unitigs, index.canonical)
        starting = {}
        for name, sign, text in strands:
            starting.setdefault(text[:overlap], []).append((name, sign))
        expected = {
            link_key((name, sign, *other))
            for name, sign, text in strands
            for other in starting.get(text[-overlap:], [])
        }
        assert sorted(link_key(tuple(link[1:5])) for link in links) == sorted(expected)


def test_masked_marks_each_kmer_once(cases):
    for index, expected in cases:
        k = index.k
        header, text = export(index, "masked").splitlines()
        assert header.startswith(f">superstring k={k} ")
        marked = [text[at : at + k].upper() for at in range(len(text)) if text[at].isupper()]
        assert_each_once(marked, index, expected)
        assert not text or (text[-k].isupper() and text[1 - k :].islower())


@pytest.mark.parametrize(
    "name", ["eulertigs", "simplitigs", "matchtigs", "unitigs", "masked", "gfa"]
)
def test_build_reads_it_back(cases, name, tmp_path, caplog):
    for index, expected in cases[::4]:
        (path := tmp_path / "exported").write_text(export(index, name))
        caplog.clear()
        again = Index.build(path, index.k, canonical=index.canonical, masked=name == "masked")
        assert_each_once(again, index, expected)
        assert not expected or "WARNING" not in caplog.text


@pytest.mark.parametrize("k", [21, 34, 63, 127])
@pytest.mark.parametrize("both", [False, True])
def test_masked_finds_the_overlaps_of_a_tiling(k, both):
    rng = random.Random(k)
    genome = naive.random_dna(rng, 6000)
    start = 0
    tiles = []
    while start + 2 * k < len(genome):
        stop = start + 2 * k
        tile = genome[start:stop]
        tiles.append(reverse_complement(tile) if both and rng.random() < 0.5 else tile)
        start = stop - rng.randrange(15, k - 1)
    rng.shuffle(tiles)
    text = export(Index.from_sequences(tiles, k, both), "masked").split()[-1].upper()
    assert naive.strand_key(both)(text) == naive.strand_key(both)(genome[:stop])
