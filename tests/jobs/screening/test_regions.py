"""`query --bed`, `query --depth` and `select` by counts, against naive loops."""

import shutil
import subprocess
import zlib
from collections import Counter
from itertools import groupby
from pathlib import Path
from statistics import median_low

import pytest

from succinct_nk import Index, InputError
from succinct_nk._jobs.screening import depths, scanning
from tests.commands.helpers import error_of, output_of
from tests.index.helpers import counts_of
from tests.jobs.screening.helpers import GENOME, K, fasta, fastq, random_read, run
from tests.naive import canonical, complexity, mutate, occurrences, spectrum

PARTS = {"a,b": GENOME[:1500], "c": GENOME[700:2200] + "A" * 30, "d": GENOME[1000:1300] * 3}
COUNTS = Counter(canonical(kmer) for text in PARTS.values() for kmer in occurrences(text, K))
COLORS = {name.replace(",", r"\x2c"): spectrum([text], K, True) for name, text in PARTS.items()}


def queries(rng):
    long = mutate(rng, GENOME, 0.01)
    contigs = [GENOME, long[:900].lower() + "NNN" + long[900:] + "T" * 20, GENOME[1000:1300] * 2]
    return [*(random_read(rng) for _ in range(40)), *contigs, GENOME[:K], "ACG"]


def save_index(**options):
    Index.from_sequences(PARTS, K, **options).save("x.nki")
    return Index.load("x.nki")


def write_queries(sequences, form=fasta):
    Path("in.fa").write_text(
        "".join(form(f"r{i} note", s) for i, s in enumerate(sequences)), newline=""
    )


def naive_regions(sequence, absent, has_colors, min_complexity):
    """Yield the start, the end and, where they count, the colors of each region."""

    def label(start):
        for kmer in map(canonical, occurrences(sequence[start : start + K], K)):
            is_found = kmer in COUNTS and complexity(kmer) >= min_complexity
            if is_found != absent:
                names = ",".join(name for name in COLORS if kmer in COLORS[name])
                return (names,) * (has_colors and is_found)
        return None

    for colors, starts in groupby(range(len(sequence)), label):
        if colors is not None:
            run = list(starts)
            yield run[0], run[-1] + K, *colors


@pytest.mark.parametrize("absent", [False, True])
@pytest.mark.parametrize(("colors", "min_complexity"), [(None, 0), ("record", 0), ("record", 0.95)])
def test_bed(rng, any_buffers, absent, colors, min_complexity):
    index, sequences = save_index(colors=colors, counts=True), queries(rng)
    expected = [list(naive_regions(s, absent, bool(colors), min_complexity)) for s in sequences]
    write_queries(sequences, fastq if absent else fasta)
    typed = sequences[-3]
    named = [(typed, expected[-3]), *((f"r{i}", rows) for i, rows in enumerate(expected))]
    lines = ["\t".join(map(str, [name, *row])) + "\n" for name, rows in named for row in rows]
    options = "--bed", *["--absent"] * absent, "--min-complexity", min_complexity
    for threads in 1, 3:
        assert output_of(
            "query", "x.nki", typed, "-f", "in.fa", *options, "-t", threads
        ) == "".join(lines)
    assert output_of("query", "x.nki", typed, *options) == "".join(lines[: len(expected[-3])])
    for sequence, rows in zip(sequences, expected, strict=True):
        regions = index.regions(sequence, absent, min_complexity=min_complexity, threads=2)
        assert (regions.shape, regions.dtype) == ((len(rows), 2), "int64")
        assert regions.tolist() == [list(row[:2]) for row in rows]


def test_a_long_sequence_without_a_name_is_not_repeated_in_each_row():
    Index.from_sequences(GENOME, K).save("x.nki")
    Path("plain.txt").write_text(f"{GENOME[:600]}N{GENOME[600:1200]}\n{GENOME[:50]}\n")
    rows = output_of("query", "x.nki", "-f", "plain.txt", "--bed").splitlines()
    short = f"{GENOME[:40]}...{zlib.crc32(Path('plain.txt').read_bytes()[:1201]):08x}"
    assert rows == [f"{short}\t0\t600", f"{short}\t601\t1201", f"{GENOME[:50]}\t0\t50"]


@pytest.mark.skipif(not shutil.which("bedtools"), reason="needs bedtools")
@pytest.mark.parametrize("soft", [False, True])
def test_bedtools_takes_the_bed_and_masks_alike(rng, soft):
    save_index(colors="record")
    Path("in.fa").write_text("".join(f">r{i}\n{s}\n" for i, s in enumerate(queries(rng)) if s))
    output_of("query", "x.nki", "-f", "in.fa", "--bed", "-o", "found.bed")
    merged = subprocess.check_output(["bedtools", "merge", "-i", "found.bed"], text=True)
    masked_bases = sum(
        int(end) - int(start) for _, start, end in map(str.split, merged.splitlines())
    )
    assert (
        Index.load("x.nki").mask("in.fa", output="ours.fa", soft=soft)["bases_masked"]
        == masked_bases
    )
    files = "-fi", "in.fa", "-bed", "found.bed", "-fo", "theirs.fa"
    subprocess.run(["bedtools", "maskfasta", *files, *["-soft"] * soft], check=True)
    ours, theirs = (Path(name).read_text().replace("\n", "") for name in ("ours.fa", "theirs.fa"))
    assert ours == theirs


@pytest.mark.parametrize("min_complexity", [0, 0.95])
def test_depth(rng, any_buffers, min_complexity, monkeypatch):
    monkeypatch.setattr(depths, "MOST_FRAGMENTS", 7)
    index, sequences = save_index(counts=True), [*queries(rng), GENOME[689 : 700 + K + 10]]
    expected = []
    for sequence in sequences:
        kmers = map(canonical, occurrences(sequence, K))
        counts = [COUNTS[kmer] * (complexity(kmer) >= min_complexity) for kmer in kmers]
        expected.append([len(counts), sum(map(bool, counts)), median_low(counts or [0])])
    assert len({depth for _, _, depth in expected}) > 3
    write_queries(sequences)
    options = "-f", "in.fa", "--depth", "--min-complexity", min_complexity
    header, *rows = output_of("query", "x.nki", sequences[-1], *options).splitlines()
    assert header == "query\tkmers\tfound\tdepth"
    assert [list(map(int, row.split("\t")[1:])) for row in rows] == [expected[-1], *expected]
    keywords = {"depth": True, "min_complexity": min_complexity}
    from_files = [depth for batch in index.query("in.fa", **keywords) for depth in batch.depth]
    assert (
        from_files == index.hits(sequences, **keywords).depth.tolist() == [x[2] for x in expected]
    )
    assert index.hits([], depth=True).depth.tolist() == []


def test_the_depth_of_a_record_of_many_tasks(monkeypatch):
    monkeypatch.setattr(scanning, "TASK_LETTERS", 10_000)
    index = save_index(counts=True)
    for copies in 40, 41, 42:
        sequence = "N".join([GENOME[:600]] * 41 + [GENOME[1000:1300]] * (2 * copies + 1))
        counts = [COUNTS[canonical(kmer)] for kmer in occurrences(sequence, K)]
        hits = index.hits(sequence, depth=True)
        assert (hits.found[0], hits.depth[0]) == (len(counts), median_low(counts))


@pytest.mark.parametrize(("least", "most"), [(2, None), (1, 1), (2, 4), (1 << 70, None)])
@pytest.mark.parametrize("colors", [None, "record"])
def test_select_by_count(least, most, colors):
    save_index(counts=True, colors=colors)
    options = ["--min-count", least, *["--max-count", most] * bool(most)]
    options += ["--any", "c", "--min-complexity", 0.95] * bool(colors)
    output_of("select", "x.nki", *options, "-o", "y.nki")
    assert counts_of(Index.load("y.nki")) == {
        kmer: count
        for kmer, count in COUNTS.items()
        if least <= count <= (most or count)
        and (not colors or (kmer in COLORS["c"] and complexity(kmer) >= 0.95))
    }


def test_an_index_without_counts_says_how_to_get_them():
    index = save_index()
    select = "select", "x.nki", "-o", "y.nki"
    for words in (
        ("query", "x.nki", "ACGT", "--depth"),
        (*select, "--min-count=2"),
        (*select, "--max-count=1"),
    ):
        assert "x.nki has no counts: build it with --counts" in error_of(*words)
    with pytest.raises(InputError, match="counts=True"):
        index.hits([], depth=True)


@pytest.mark.parametrize(
    "options",
    ["--bed --per-kmer", "--bed --depth", "--depth --per-kmer", "--absent", "--absent --depth"],
)
def test_options_that_exclude_each_other_are_refused_before_any_work(options):
    assert run("query", "nowhere.nki", "-f", "nowhere.fa", *options.split()).status == 2


def test_counts_that_exclude_each_other_are_refused():
    save_index(counts=True)
    assert run("select", "x.nki", "-o", "y.nki", "--min-count", 3, "--max-count", 2).status == 2


def test_absent_regions_are_literal():
    Index.from_sequences(GENOME).save("x.nki")
    assert (
        len(
            output_of(
                "query", "x.nki", "--bed", "--absent", "N".join(["AT" * 20] * 20)
            ).splitlines()
        )
        == 20
    )
