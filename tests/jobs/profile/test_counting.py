"""The counts of ids, and their histograms, against plain counting."""

import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._jobs.profile.tallies import HIDDEN, histograms_of_groups, totals_of_sets
from tests.jobs.screening.helpers import GENOME, K, fasta, fastq, random_read
from tests.naive import complexity, occurrences, reverse_complement, strand_key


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


def test_totals_and_histograms():
    index = Index.from_sequences({"a": GENOME[:2000], "b": GENOME[1000:]}, K, colors="record")
    rng = np.random.default_rng(0)
    counts = rng.choice([HIDDEN, 0, 0, 1, 63, 64, 127, 128, 5000, 1 << 40], len(index))
    set_ids = index._queries.color_set_ids(np.arange(len(index)))
    totals = totals_of_sets(index._queries, counts)
    bins, histograms = histograms_of_groups(index._queries, counts, np.array([2, 0, 1]))
    for set_id, group in enumerate([2, 0, 1]):
        kept = np.sort(counts[(set_ids == set_id) & (counts != HIDDEN)])
        assert [each[set_id] for each in totals] == [len(kept), (kept > 0).sum(), kept.sum()]
        assert np.repeat(bins, histograms[group]) == pytest.approx(kept, rel=1 / 64)
