"""The rule of matching in `filter`, `classify`, `mask` and `query --bed`, against a naive twin."""

import json
import random
from fractions import Fraction
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from succinct_nk import Index, InputError
from succinct_nk._jobs.complexity import informative_complexity
from succinct_nk._jobs.screening import rule
from tests.commands.helpers import error_of, output_of
from tests.jobs.screening.helpers import fastq, run
from tests.naive import canonical, complexity, mutate, random_dna, reverse_complement, spectrum

# Tiny buffers are slow, so they get just one k with a lower limit of complexity, and one without.
with_buffers = pytest.mark.parametrize(
    ("k", "any_buffers"),
    [(k, "default") for k in (9, 15, 21, 31, 33, 65)] + [(15, "tiny"), (31, "tiny")],
    indirect=["any_buffers"],
)


@cache
def is_informative(kmer):
    k = len(kmer)
    pairs = (k - 2) * (k - 3) // 2
    least = Fraction(9, 10) if k >= 28 else 1 - Fraction(informative_complexity(k)[1], pairs)
    return complexity(kmer) >= least


def covered(starts, k):
    return {position for start in starts for position in range(start, start + k)}


class Host:
    """Three related strains with simple repeats, saved as x.nki, and the rule by its definition."""

    def __init__(self, k, is_genome=True):
        self.k, self.is_genome, self.rng = k, is_genome, random.Random(k)
        self.repeats = ["A" * 3 * k, "AT" * 2 * k, "TTC" * k]
        self.genome = "".join(random_dna(self.rng, 400) + repeat for repeat in self.repeats)
        strains = {name: mutate(self.rng, self.genome, 0.01) for name in "ab"} | {"c": self.genome}
        self.colors = {name: spectrum([text], k, True) for name, text in strains.items()}
        self.kmers = set().union(*self.colors.values())
        self.index = Index.from_sequences(strains, k, colors="record")
        self.index.save("x.nki")

    def read(self):
        """Return a read that is near a limit of the rule: foreign bases around a few stretches."""
        rng, k = self.rng, self.k
        parts = []
        for _ in range(rng.choice([1, 1, 2, 4])):
            source = rng.choice([self.genome, self.genome, *self.repeats])
            start = rng.randrange(len(source) - k)
            stretch = source[start:][: rng.choice([k - 1, k, k + 2, 2 * k, 4 * k, 210])]
            parts.append(mutate(rng, stretch, rng.choice([0, 0, 0.02])))
        found = sum(map(len, parts))
        other = rng.choice([0, found // 4, found // 4 + 1, 100, 99 * found + rng.randrange(-2, 3)])
        # Long random stretches would have hits by chance at a small k, and make the twin slow.
        filler = random_dna(rng, other) if other <= 100 else "N" * min(other, 22_000)
        parts.insert(rng.randrange(len(parts) + 1), filler)
        read = "".join(parts)
        return rng.choice([read, reverse_complement(read)])

    def hits(self, read, kmers=None):
        windows = (read[start : start + self.k] for start in range(len(read) - self.k + 1))
        return [
            start
            for start, kmer in enumerate(windows)
            if "N" not in kmer and canonical(kmer) in (kmers or self.kmers)
        ]

    def count_kmers(self, reads):
        return sum(max(len(part) - self.k + 1, 0) for read in reads for part in read.split("N"))

    def informative(self, read):
        return [start for start in self.hits(read) if is_informative(read[start : start + self.k])]

    def is_covered(self, reads):
        bases = sum(len(covered(self.hits(read), self.k)) for read in reads)
        return bases > 0 and bases >= Fraction(4, 5) * sum(map(len, reads))

    def matches(self, reads, min_hits=None, min_fraction=None):
        informative = [self.informative(read) for read in reads]
        if min_hits is None and min_fraction is None:
            bases = sum(len(covered(starts, self.k)) for starts in informative)
            needed = min(Fraction(sum(map(len, reads)), 100), 200) if self.is_genome else 0
            return (bases > 0 and bases >= needed) or self.is_covered(reads)
        needed = max(min_hits or 1, Fraction(min_fraction or 0) * self.count_kmers(reads))
        all_hits = sum(len(self.hits(read)) for read in reads)
        return sum(map(len, informative)) >= needed or (
            self.is_covered(reads) and all_hits >= needed
        )

    def regions(self, read):
        """Return the first k-mer and the number of k-mers of each run of hits that counts."""
        informative, is_covered = set(self.informative(read)), self.is_covered([read])
        numbered = enumerate(self.hits(read))
        runs = [[start for _, start in run] for _, run in groupby(numbered, lambda x: x[1] - x[0])]
        return [run for run in runs if is_covered or informative.intersection(run)]


@pytest.fixture
def as_genome(monkeypatch):
    monkeypatch.setattr(rule, "FEWEST_KMERS_OF_GENOME", 0)


def write_pairs(pairs):
    for mate in 0, 1:
        records = (fastq(f"r{number}", pair[mate]) for number, pair in enumerate(pairs))
        Path(f"{mate + 1}.fq").write_text("".join(records))


def names_in(path):
    return list(dict.fromkeys(line[1:] for line in Path(path).read_text().splitlines()[::4]))


@with_buffers
def test_filter_with_and_without_the_early_stop(k, any_buffers, as_genome):
    host = Host(k)
    pairs = [(host.read(), host.rng.choice(["", host.read()])) for _ in range(40)]
    write_pairs(pairs)
    for sides, demands in (1, {}), (2, {}), (2, {"min_hits": 12}), (1, {"min_fraction": "0.5"}):
        expected = [
            f"r{i}" for i, pair in enumerate(pairs) if host.matches(pair[:sides], **demands)
        ]
        assert 3 < len(expected) < len(pairs) - 3
        options = [f"--{name.replace('_', '-')}={value}" for name, value in demands.items()]
        for full_count in [], ["--json"]:
            inputs = ["1.fq", "2.fq"][:sides]
            printed = output_of("filter", "x.nki", *inputs, *options, *full_count, "-o", "out")
            assert names_in("out") == expected
        literal = sum(len(host.hits(read)) for pair in pairs for read in pair[:sides])
        assert json.loads(printed)["found"] == literal


@with_buffers
def test_classify_gives_a_matching_read_the_colors_with_most_hits(k, any_buffers, as_genome):
    host = Host(k)
    reads = [host.read() for _ in range(40)] + [mutate(host.rng, host.genome, 0.02)]
    expected = []
    for read in reads:
        hits = {name: len(host.hits(read, kmers)) for name, kmers in host.colors.items()}
        best = tuple(name for name in hits if hits[name] == max(hits.values()))
        expected.append(best if host.matches([read]) else ())
    assert len(set(expected)) > 2
    assert host.index.classify(reads) == expected
    write_pairs([(read, "") for read in reads])
    rows = [row.split("\t") for row in output_of("classify", "x.nki", "1.fq").splitlines()[1:]]
    assert [row[3] for row in rows] == list(map(",".join, expected))
    assert [int(row[2]) for row in rows] == [len(host.hits(read)) for read in reads]


@pytest.mark.parametrize("colors", [3, 70, 300])
def test_the_best_of_many_colors_however_many_hits_they_lack(colors):
    rng = random.Random(colors)
    genome = random_dna(rng, 1500)
    strains = {f"s{number}": mutate(rng, genome, 0.02) for number in range(colors)}
    index = Index.from_sequences(strains, 15, colors="record")
    parts = [rng.sample(list(strains.values()), 3) for _ in range(60)]
    reads = [
        a[:cut] + b[cut:600] + c[600:][:cut]
        for cut, (a, b, c) in zip(range(0, 600, 10), parts, strict=True)
    ]
    hits = index.color_hits(reads)
    best = [tuple(np.array(index.colors)[row == row.max()]) for row in hits]
    assert index.classify(reads) == best


@with_buffers
def test_mask_and_bed_take_the_regions_that_count(k, any_buffers):
    host = Host(k)
    reads = [host.read() for _ in range(30)]
    hidden = [covered([start for run in host.regions(read) for start in run], k) for read in reads]
    assert hidden != [covered(host.hits(read), k) for read in reads]
    write_pairs([(read, "") for read in reads])
    masked = output_of("mask", "x.nki", "1.fq", "--soft").splitlines()[1::4]
    assert [{i for i, base in enumerate(read) if base.islower()} for read in masked] == hidden
    rows = [
        row.split("\t") for row in output_of("query", "x.nki", "-f", "1.fq", "--bed").splitlines()
    ]
    for number, read in enumerate(reads):
        own = [[int(start), int(end)] for name, start, end, _ in rows if name == f"r{number}"]
        assert {position for start, end in own for position in range(start, end)} == hidden[number]
        assert host.index.regions(read).tolist() == own


@pytest.mark.parametrize(
    ("length", "shared", "matches"),
    [
        (3100, 31, True),
        (3101, 31, False),
        (3200, 32, True),
        (50_000, 199, False),
        (50_000, 200, True),
    ],
)
def test_the_limits_in_an_index_of_a_genome(length, shared, matches):
    rng = random.Random(0)
    genome = random_dna(rng, 100_030)
    Path("in").write_text(fastq("r", genome[:shared].ljust(length, "N")))
    assert Index.from_sequences(genome).filter("in", output="out")["reads_kept"] == matches
    assert Index.from_sequences(genome[:-1]).filter("in", output="out")["reads_kept"] == 1


@pytest.mark.parametrize(("complex_kmers", "matches"), [(5, True), (6, False)])
def test_all_hits_are_informative_if_most_of_the_index_is_simple(complex_kmers, matches):
    rng = random.Random(0)
    index = Index.from_sequences(["TTAGGG" * 10, random_dna(rng, 30 + complex_kmers)])
    read = random_dna(rng, 200) + "TTAGGG" * 6
    Path("in").write_text(fastq("r", read))
    assert index.filter("in", output="out")["reads_kept"] == matches
    assert len(index.regions(read)) == matches


@pytest.mark.parametrize("k", range(3, 32))
def test_few_random_kmers_are_simple_and_the_limit_is_not_needlessly_low(k):
    samples = 200_000
    letters = np.random.default_rng(k).integers(4, size=(samples, k), dtype=np.int8)
    triplets = 16 * letters[:, :-2] + 4 * letters[:, 1:-1] + letters[:, 2:]
    equal_pairs = np.zeros(samples, int)
    for distance in range(1, k - 2):
        equal_pairs += (triplets[:, distance:] == triplets[:, :-distance]).sum(axis=1)
    most = informative_complexity(k).most_equal_pairs
    assert np.count_nonzero(equal_pairs > most) <= 35  # 20 would be 1 in 10,000
    if k >= 28:
        assert most == (k - 2) * (k - 3) // 20
    else:
        assert np.count_nonzero(equal_pairs >= most) >= 10


class TestUnjudged:
    @pytest.fixture(autouse=True)
    def files(self):
        self.host = Host(31)
        self.other = random_dna(random.Random(1), 60)
        own, short = self.host.genome[:60], self.host.genome[:30]
        write_pairs([(own, short), (self.other, short), (short, "N" * 50), (self.other, own)])

    def test_they_are_dropped_and_counted(self):
        options = "--deplete", "-o", "kept", "--dropped", "dropped", "--summary", "s.json"
        result = run("filter", "x.nki", "1.fq", "2.fq", *options)
        assert (names_in("kept"), names_in("dropped")) == (["r1"], ["r0", "r2", "r3"])
        assert json.loads(Path("s.json").read_text())["reads_unjudged"] == 2
        assert "for lack of a k-mer: 1." in result.messages

    @pytest.mark.parametrize(
        ("options", "kept"), [(["--deplete"], ["r0", "r1", "r2"]), ([], ["r3"])]
    )
    def test_most_are_refused_unless_they_are_taken_for_no_match(self, options, kept):
        Path("out").write_text("older")
        message = error_of("filter", "x.nki", "2.fq", "-o", "out", *options)
        assert "3 of 4 reads cannot be judged" in message and "k=31" in message
        assert Path("out").read_text() == "older"
        output_of("filter", "x.nki", "2.fq", "-o", "out", "--keep-short", *options)
        assert names_in("out") == kept

    def test_an_index_or_a_color_without_kmers_is_refused(self):
        Index.from_sequences("ACGT").save("empty.nki")
        for command in "filter", "mask":
            assert "empty.nki has no k-mers" in error_of(command, "empty.nki", "1.fq")
        index = Index.from_sequences({"host": "", "other": self.other}, colors="record")
        with pytest.raises(InputError, match="chosen color"):
            index.filter("1.fq", output="out", colors="host", deplete=True)
