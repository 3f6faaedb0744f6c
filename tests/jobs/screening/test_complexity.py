"""--min-complexity in every command against the definition."""

import json
import random
import re
from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from succinct_nk import Index
from tests.commands.helpers import output_of
from tests.index.helpers import counts_of, kmers_of
from tests.jobs.screening.helpers import fastq, run
from tests.naive import (
    canonical,
    complexity,
    mutate,
    occurrences,
    random_dna,
    reverse_complement,
    spectrum,
    strand_key,
)

# At k=7 the complexities are tenths, so these limits fall exactly on some.
CASES = [(3, "1"), (4, "0.5"), (7, "0.1"), (7, "0.9"), (13, "1"), (31, "0.9"), (32, "0.7")]
CASES += [(33, "0.8"), (65, "0.9"), (127, "0.85")]
# Tiny buffers are slow, so they get only a k that is below, at and above their 7 letters, or wide.
with_buffers = pytest.mark.parametrize(
    ("k", "limit", "any_buffers"),
    [(k, limit, "default") for k, limit in CASES]
    + [(4, "0.5", "tiny"), (7, "0.9", "tiny"), (13, "1", "tiny"), (65, "0.9", "tiny")],
    indirect=["any_buffers"],
)


def genome_with_repeats(rng, k):
    parts = []
    for unit in "A", "AT", "CAG", random_dna(rng, 7), random_dna(rng, 20):
        parts += random_dna(rng, k + 9), mutate(rng, unit * (2 * k // len(unit) + 3), 0.02)
    return "".join(parts)


@cache
def complex_kmers(genome, k, both_strands, limit):
    least = Fraction(limit)
    return {kmer for kmer in spectrum([genome], k, both_strands) if complexity(kmer) >= least}


class Sample:
    """Two genomes in an index with colors and counts, and pairs of reads, all saved in files."""

    def __init__(self, k, limit, both_strands=True):
        rng = random.Random(k)
        self.k, self.key = k, strand_key(both_strands)
        self.options = "--min-complexity", limit
        self.genomes = {name: genome_with_repeats(rng, k) for name in "ab"}
        self.colors = {
            name: complex_kmers(genome, k, both_strands, limit)
            for name, genome in self.genomes.items()
        }
        self.index = Index.from_sequences(
            self.genomes, k, both_strands, counts=True, colors="record"
        )
        self.index.save("x.nki")
        self.pairs = [(self._read(rng), self._read(rng)) for _ in range(40)]
        self.reads = [read for read, _ in self.pairs]
        for mate in 0, 1:
            records = (fastq(f"r{i}", pair[mate]) for i, pair in enumerate(self.pairs))
            Path(f"{mate + 1}.fq").write_text("".join(records))

    def _read(self, rng):
        genome, k = self.genomes[rng.choice("ab")], self.k
        start = rng.randrange(len(genome) - k)
        read = mutate(rng, genome[start:][: rng.choice([k - 1, k, k + 3, 2 * k, 3 * k])], 0.004)
        with_gap = f"{read[: k + 1]}N{read[k + 1 :]}"
        return rng.choice(
            [read, reverse_complement(read), read.lower().replace("t", "u"), with_gap]
        )

    def is_hit(self, kmer, colors="ab"):
        key = self.key(kmer)
        return any(key in self.colors[name] for name in colors)

    def hits(self, reads, colors="ab"):
        kmers = [kmer for read in reads for kmer in occurrences(read, self.k)]
        return len(kmers), sum(self.is_hit(kmer, colors) for kmer in kmers)

    def rows(self, command, *arguments):
        lines = output_of(command, "x.nki", *arguments, *self.options).splitlines()[1:]
        return [line.split("\t") for line in lines]


def test_known_complexities():
    assert complexity("A" * 31) == 0
    assert complexity("AAA") == 1
    assert round(float(complexity(("AT" * 16)[:31])), 2) == 0.52


@pytest.mark.parametrize("both_strands", [True, False])
@with_buffers
def test_query(k, limit, both_strands, any_buffers):
    sample = Sample(k, limit, both_strands)
    index, reads, keyword = sample.index, sample.reads, {"min_complexity": float(limit)}
    expected = [sample.hits([read]) for read in reads]
    is_any_hidden = index.hits(reads).found.sum() > sum(found for _, found in expected)
    assert is_any_hidden == (k > 3)
    for queries in ["-f", "1.fq"], reads:
        assert [tuple(map(int, row[1:])) for row in sample.rows("query", *queries)] == expected
        rows = sample.rows("query", *queries, "--per-kmer")
        assert len(rows) == sum(kmers for kmers, _ in expected)
        for _, _, kmer, kmer_id, count, colors in rows:
            assert (kmer_id != "-1") == (count != "0") == bool(colors) == sample.is_hit(kmer)
    found = [found for _, found in expected]
    assert index.hits(reads, **keyword).found.tolist() == found
    assert [hits for batch in index.query("1.fq", **keyword) for hits in batch.found] == found
    assert [(index.scan(read, **keyword) >= 0).sum() for read in reads] == found


@with_buffers
def test_filter_stops_early_with_the_verdicts_of_a_full_count(k, limit, any_buffers):
    sample = Sample(k, limit)
    for min_hits, fraction, colors in (
        (1, "0", "ab"),
        (1, "0", "b"),
        (k, "0", "ab"),
        (1, "0.5", "a"),
    ):
        counts = [sample.hits(pair, colors) for pair in sample.pairs]
        expected = [
            f"r{number}"
            for number, (kmers, found) in enumerate(counts)
            if found >= min_hits and found >= Fraction(fraction) * kmers
        ]
        options = ["--min-hits", min_hits, "--min-fraction", fraction, *sample.options, "-o", "out"]
        options += ["--color", colors] * (len(colors) == 1)
        for full_count in [], ["--json"]:
            printed = output_of("filter", "x.nki", "1.fq", "2.fq", *options, *full_count)
            assert re.findall(r"r\d+", Path("out").read_text())[::2] == expected
        summary = json.loads(printed)
        assert [summary["kmers"], summary["found"]] == list(map(sum, zip(*counts, strict=True)))
        assert summary["min_complexity"] == float(limit)


@pytest.mark.parametrize(("threshold", "fraction"), [("1", "0"), ("0.5", "0.6"), ("0", "1")])
@pytest.mark.parametrize(("k", "limit"), [*CASES[3::2], (31, "0")])
def test_classify(k, limit, threshold, fraction):
    sample = Sample(k, limit)

    def passing(reads):
        kmers, found = sample.hits(reads)
        needed = max(1, Fraction(threshold) * found, Fraction(fraction) * kmers)
        return tuple(name for name in "ab" if sample.hits(reads, name)[1] >= needed)

    options = "--threshold", threshold, "--min-fraction", fraction
    assert [row[1:] for row in sample.rows("classify", "1.fq", "2.fq", *options)] == [
        [*map(str, sample.hits(pair)), ",".join(passing(pair))] for pair in sample.pairs
    ]
    keywords = {"min_fraction": float(fraction), "min_complexity": float(limit)}
    classified = sample.index.classify(sample.reads, float(threshold), **keywords)
    assert classified == [passing([read]) for read in sample.reads]
    assert sample.index.color_hits(sample.reads, min_complexity=float(limit)).tolist() == [
        [sample.hits([read], name)[1] for name in "ab"] for read in sample.reads
    ]


@pytest.mark.parametrize(("k", "limit"), CASES)
def test_select(k, limit):
    sample = Sample(k, limit)
    genomes = list(sample.genomes.values())
    counts = Counter(canonical(kmer) for genome in genomes for kmer in occurrences(genome, k))
    output_of("select", "x.nki", "--all", "b", *sample.options, "-o", "b.nki")
    assert counts_of(Index.load("b.nki")) == {kmer: counts[kmer] for kmer in sample.colors["b"]}
    without_colors = Index.from_sequences(genomes, k).select(min_complexity=float(limit))
    assert kmers_of(without_colors) == sample.colors["a"] | sample.colors["b"]


@pytest.mark.parametrize("value", ["-0.1", "1.01", "nan"])
def test_a_value_outside_0_to_1_is_refused(value):
    sample = Sample(7, "0")
    for command, *arguments in (
        ["query", "ACGT"],
        ["filter", "1.fq"],
        ["classify", "1.fq"],
        ["select"],
    ):
        result = run(command, "x.nki", *arguments, "-o", "out", "--min-complexity", value)
        assert result.status == 2
        assert "complexity" in result.messages
    assert run("classify", "x.nki", "1.fq", "-o", "out", "--min-fraction", value).status == 2
    assert not Path("out").exists()
    with pytest.raises(ValueError, match="from 0 to 1"):
        sample.index.scan("ACGTACGT", min_complexity=float(value))
