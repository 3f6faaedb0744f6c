"""The counts of ids, and their histograms, against plain counting."""

import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._base.tasks.progress import progress_or_silent
from succinct_nk._jobs.profile import counting, tallies
from succinct_nk._jobs.profile.members import Members
from succinct_nk._jobs.screening.view import View
from tests.jobs.screening.helpers import GENOME, K, fasta, fastq, random_read
from tests.naive import canonical, complexity, occurrences, reverse_complement, spectrum, strand_key


@pytest.mark.parametrize("both_strands", [True, False])
@pytest.mark.parametrize("threads", [1, 3])
def test_occurrences(threads, both_strands, any_buffers):
    rng = random.Random(0)
    index = Index.from_sequences([GENOME, "A" * 20, "AC" * 20], K, both_strands)
    first = index[0]
    reads = [random_read(rng) for _ in range(60)] + ["A" * 30, "CA" * 30, f"{first}N"]
    contigs = [GENOME, reverse_complement(GENOME[:50]), reverse_complement(GENOME[-50:])]
    Path("reads.fq").write_text("".join(fastq("r", read) for read in reads))
    Path("contigs.fa").write_text("".join(fasta("c", contig) for contig in contigs))
    key = strand_key(both_strands)
    counts = Counter(key(kmer) for text in reads + contigs for kmer in occurrences(text, K))
    paths = ["reads.fq", "contigs.fa"]
    assert index.occurrences(paths, threads=threads).tolist() == [counts[key(x)] for x in index]
    assert index.occurrences(paths, min_complexity=0.95).tolist() == [
        counts[key(kmer)] * (complexity(kmer) >= 0.95) for kmer in index
    ]


def test_counts_do_not_wrap():
    Path("reads.fa").write_text(fasta("r", "A" * 70_002))
    counts = Index.from_sequences("AAA", 3).occurrences("reads.fa")
    assert (counts.tolist(), counts.dtype) == ([70_000], np.int64)


def counted(index, *paths, single=False):
    """Return the sample of some files, and its count of each id."""
    sample = counting.count_sample(
        View(index._queries), paths, None, single, 2, progress_or_silent(None)
    )
    starts, values = sample.counts
    return sample, values[starts.searchsorted(np.arange(len(index)), "right") - 1].tolist()


@pytest.mark.parametrize("layout", ["two files", "interleaved"])
def test_a_molecule_counts_once_for_each_of_its_kmers(layout, any_buffers, rng, monkeypatch):
    monkeypatch.setattr(counting, "_FEWEST_TO_MERGE", 50)
    index = Index.from_sequences(GENOME, 21)
    places = sorted({(rng.randrange(2800), rng.randrange(60, 200)) for _ in range(60)})
    molecules = [GENOME[start : start + length] for start, length in places]
    pairs = [(molecule[:60], reverse_complement(molecule)[:60]) for molecule in molecules]
    copies = [(second, first[:3] + "N" + first[4:]) for first, second in pairs[:20]]
    records = [[fastq(f"r{n}", read) for read in pair] for n, pair in enumerate(pairs + copies)]
    files = [map("".join, records)] if layout == "interleaved" else zip(*records, strict=True)
    paths = []
    for number, texts in enumerate(files):
        paths.append(f"{number}.fq")
        Path(paths[-1]).write_text("".join(texts))
    expected = Counter(kmer for pair in pairs for kmer in spectrum(pair, 21, True))
    sample, counts = counted(index, *paths)
    assert counts == [expected[canonical(kmer)] for kmer in index]
    assert (sample.sums.reads[0], sample.sums.distinct_molecules[0]) == (
        2 * len(records),
        len(pairs),
    )
    assert sample.sums.hits[0] == sample.kmers == 80 * len(records) - 4 * len(copies)
    assert counted(index, *paths, single=True)[0].sums.molecules[0] == 2 * len(records)


def test_a_table_is_a_sample_with_its_counts(any_buffers, rng):
    index = Index.from_sequences(GENOME, 21)
    counts = [rng.choice([0, 1, 1, 7, 70_000]) for _ in index]
    Path("dump.txt").write_text("".join(map("{}\t{}\n".format, index, counts)))
    assert counted(index, "dump.txt")[1] == counts


def test_totals_histograms_and_breadths():
    index = Index.from_sequences({"a": GENOME[:2000], "b": GENOME[1000:]}, 21, colors="record")
    rng = np.random.default_rng(0)
    counts = rng.choice([0, 0, 1, 31, 32, 127, 128, 5000, 1 << 24], len(index)).repeat(3)[
        : len(index)
    ]
    has_color = index.color_matrix(np.arange(len(index)))
    counts[np.flatnonzero(has_color[:, 0])[500:]] = 0
    sparse = counting.Counts(np.arange(len(index) + 1), np.append(counts, 0))
    queries = index._queries
    set_ids = queries.color_set_ids(np.arange(len(index)))
    groups = Members(queries).groups(np.array([1, 0]), 3)
    totals = tallies.totals_of_sets(queries, sparse)
    bins, histograms = tallies.histograms_of_groups(queries, sparse, groups)
    for set_id, group in enumerate(groups.of_set):
        kept = np.sort(counts[set_ids == set_id])
        assert [each[set_id] for each in totals[:3]] == [len(kept), (kept > 0).sum(), kept.sum()]
        assert np.repeat(bins, histograms[group]) == pytest.approx(kept, rel=1 / 32)
    of_colors = [counts[has_color[:, color]] for color in (1, 0)]
    expected = [
        len({16 * place // len(each) for place in np.flatnonzero(each)}) / 16 for each in of_colors
    ]
    kmers = np.array(list(map(len, of_colors)))
    assert tallies.breadths(queries, sparse, groups, kmers).tolist() == expected
    assert max(expected) < 1
