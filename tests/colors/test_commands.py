"""Each command and call on colors, against Python's sets."""

import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from nkindex import colors as command
from nkindex.heat_map import order_by_likeness
from succinct_nk import Index, InputError
from tests import naive
from tests.colors.helpers import (
    K,
    colors_of,
    hits_in,
    model,
    reads_of,
    rows_of,
    strains,
    write_records,
)
from tests.commands.helpers import error_of, output_of, run
from tests.index.helpers import counter, counts_of
from tests.jobs.screening.helpers import fastq

RULES = ("1", 1), ("0.7", 1), ("0", 1), ("0.3", 12), ("1", 45)


def write_reads(path, reads):
    Path(path).write_text("".join(fastq(f"r{at}", read) for at, read in enumerate(reads)))
    return path


def passing(named, hits, threshold, min_hits):
    _, found, by_color = hits
    needed = max(min_hits, math.ceil(Fraction(threshold) * found))
    return [name for name in named if by_color[name] >= needed]


def test_sizes_and_pairs(named, monkeypatch):
    monkeypatch.setattr(command, "BLOCK_CELLS", 5000)
    kmers = {name: naive.spectrum([text], K, True) for name, text in named.items()}
    alone = Counter(names[0] for names in model(named).values() if len(names) == 1)
    sizes = [{"color": name, "kmers": len(kmers[name]), "unique": alone[name]} for name in named]
    pairs = [
        {"a": a, "b": b, "shared": shared, "jaccard": shared / union if union else 1}
        for a, b in itertools.combinations(named, 2)
        for shared, union in [(len(kmers[a] & kmers[b]), len(kmers[a] | kmers[b]))]
    ]
    assert json.loads(output_of("colors", "all.nki", "--json")) == sizes
    assert json.loads(output_of("colors", "all.nki", "--pairs", "--json")) == pairs
    assert rows_of(output_of("colors", "all.nki")) == [
        ["color", "kmers", "unique"],
        *([*map(str, row.values())] for row in sizes),
    ]
    assert rows_of(output_of("colors", "all.nki", "--pairs")) == [
        ["a", "b", "shared", "jaccard"],
        *([row["a"], row["b"], str(row["shared"]), f"{row['jaccard']:.6f}"] for row in pairs),
    ]


def test_classifying_sequences(named):
    index, reads, colors = Index.load("all.nki"), reads_of(named, 40), model(named)
    hits = [hits_in(colors, read) for read in reads]
    assert index.color_hits(reads).tolist() == [[each[2][name] for name in named] for each in hits]
    for threshold, least in RULES:
        expected = [tuple(passing(named, each, threshold, least)) for each in hits]
        assert index.classify(reads, float(threshold), least, threads=2) == expected


def test_a_long_sequence_in_one_run():
    text = naive.random_dna(random.Random(0), 20_000)
    index = Index.from_sequences({"a": text, "b": text[:100]}, colors="record")
    assert index.color_hits(text).tolist() == [[19_970, 70]]


@pytest.mark.parametrize("layout", ["single", "two files", "interleaved"])
def test_classifying_files(named, layout):
    firsts, seconds, colors = reads_of(named, 30), reads_of(named, 30, seed=1), model(named)
    pairs = list(zip(firsts, seconds, strict=True))
    Path("both.fq").write_text(
        "".join(fastq(f"r{at}", mate) for at, pair in enumerate(pairs) for mate in pair)
    )
    files = [write_reads("1.fq", firsts), write_reads("2.fq", seconds)]
    inputs = {"single": files[:1], "two files": files, "interleaved": ["both.fq", "--interleaved"]}
    hits = [hits_in(colors, *pair[: 1 if layout == "single" else 2]) for pair in pairs]
    for threshold, least in RULES[:2] + RULES[3:4]:
        words = (
            "classify",
            "all.nki",
            *inputs[layout],
            "--threshold",
            threshold,
            "--min-hits",
            least,
        )
        passed = [passing(named, each, threshold, least) for each in hits]
        assert rows_of(output_of(*words, "--summary", "summary.tsv")) == [
            ["query", "kmers", "found", "colors"],
            *([f"r{at}", *map(str, hits[at][:2]), ",".join(passed[at])] for at in range(30)),
        ]
        assert rows_of(output_of(*words, "--hits", "-t", 1)) == [
            ["query", "color", "hits"],
            *([f"r{at}", name, str(hits[at][2][name])] for at in range(30) for name in passed[at]),
        ]
        reads = Counter(itertools.chain(*passed))
        assert rows_of(Path("summary.tsv").read_text()) == [
            ["color", "reads", "unique"],
            *([name, str(reads[name]), str(passed.count([name]))] for name in named),
        ]


@pytest.mark.parametrize("options", [(), ("--min-hits", 9, "--json")], ids=["early", "counted"])
def test_filtering_by_color(named, options):
    reads, wanted = reads_of(named, 60), {"s0", list(named)[-1]}
    colors = {kmer: names for kmer, names in model(named).items() if wanted & set(names)}
    flags = [word for name in wanted for word in ("--color", name)]
    output_of("filter", "all.nki", write_reads("r.fq", reads), *flags, *options, "-o", "kept.fq")
    least = 9 if options else 1
    kept = (at for at, read in enumerate(reads) if hits_in(colors, read)[1] >= least)
    assert Path("kept.fq").read_text() == "".join(fastq(f"r{at}", reads[at]) for at in kept)


def test_the_last_column(named):
    colors, reads = model(named), [read for read in reads_of(named, 12) if read]
    exported = rows_of(output_of("export", "all.nki", "--format", "kmers"))
    assert {naive.canonical(kmer): tuple(names.split(",")) for kmer, _, names in exported} == colors
    for source in reads, ["-f", write_reads("r.fq", reads)]:
        header, *rows = rows_of(output_of("query", "all.nki", "--per-kmer", *source))
        assert header == ["query", "offset", "kmer", "id", "count", "colors"]
        kmers = [naive.canonical(kmer) for read in reads for kmer in naive.occurrences(read, K)]
        assert [row[5] for row in rows] == [",".join(colors.get(kmer, ())) for kmer in kmers]


def test_selecting(named):
    rng, names, colors = random.Random(0), list(named), model(named)
    counts = counter(named.values(), K, True)
    for _ in range(6):
        every, some, none = ({*rng.choices(names, k=rng.choice([0, 0, 1, 2]))} for _ in range(3))
        least, most = (
            rng.choice([1, 1, len(names) // 2]),
            rng.choice([1, len(names) - 2, 999]) % 1000,
        )
        flags = {
            "--all": every,
            "--any": some,
            "--none": none,
            "--min-colors": [least],
            "--max-colors": [most],
        }
        words = [word for flag in flags for value in flags[flag] for word in (flag, value)]
        output_of("select", "all.nki", "-o", "chosen.nki", *words)
        expected = {
            kmer: has
            for kmer, has in colors.items()
            if every <= {*has} and (not some or some & {*has}) and not none & {*has}
            if least <= len(has) <= most
        }
        index = Index.load("chosen.nki")
        assert (index.colors, colors_of(index)) == (tuple(named), expected)
        assert counts_of(index) == {kmer: counts[kmer] for kmer in expected}


def test_the_operators_join_a_color_with_a_part_of_it(named):
    others = strains(3, seed=1, prefix="t") | {"s0": named["s0"][:90]}
    a, b = Index.load("all.nki"), Index.from_sequences(others, K, colors="record")
    joined = named | others | {"s0": named["s0"]}
    ours, theirs, both = model(named), model(others), model(joined)
    assert ((a | b).colors, colors_of(a | b)) == (tuple(joined), both)
    assert colors_of(a ^ b) == {kmer: both[kmer] for kmer in ours.keys() ^ theirs.keys()}


def test_set_operations(named):
    others = strains(3, seed=1, prefix="t") | {"s0": naive.random_dna(random.Random(1), 90)}
    a, b = Index.load("all.nki"), Index.from_sequences(others, K, colors="record")
    joined = {name: f"{named.get(name, '')}N{others.get(name, '')}" for name in named | others}
    ours, theirs, both = model(named), model(others), model(joined)
    union = a.union(b, merge_colors=True)
    assert (union.colors, colors_of(union)) == (tuple(joined), both)
    assert colors_of(union - (a & b)) == {kmer: both[kmer] for kmer in ours.keys() ^ theirs.keys()}
    for other in b, Index.from_sequences(others, K):
        assert colors_of(a & other) == {kmer: ours[kmer] for kmer in ours.keys() & theirs.keys()}
        assert colors_of(a - other) == {kmer: ours[kmer] for kmer in ours.keys() - theirs.keys()}


ODD = ["a,b", "tab\there", '"quoted', "$\\frac{$ <&>", "new\nline", "_é", "-1"]
SHOWN = ["a,b", "tab\\x09here", "\\x22quoted", "$\\frac{$ <&>", "new\\x0aline", "_é", "-1"]


def test_names_stay_text():
    pytest.importorskip("matplotlib")
    text = naive.random_dna(random.Random(0), 31)
    Index.from_sequences(dict.fromkeys(ODD, text), colors="record").save("odd.nki")
    assert [
        row[0] for row in rows_of(output_of("colors", "odd.nki", "--plot", "x.svg"))[1:]
    ] == SHOWN
    assert [row["color"] for row in json.loads(output_of("colors", "odd.nki", "--json"))] == ODD
    assert ElementTree.parse("x.svg").getroot().tag.endswith("svg")
    listed, reads = ",".join(["a\\x2cb", *SHOWN[1:]]), write_reads("r.fq", [text])
    assert rows_of(output_of("classify", "odd.nki", reads))[1] == ["r0", "1", "1", listed]
    assert [
        row[1] for row in rows_of(output_of("classify", "odd.nki", reads, "--hits"))[1:]
    ] == SHOWN
    assert rows_of(output_of("export", "odd.nki", "--format", "kmers")) == [[text, listed]]
    assert len(Index.load("odd.nki").select(all=[*ODD, *SHOWN, "a\\x2cb"])) == 1


def test_refusals(monkeypatch):
    Index.from_sequences({"Salmonella": "ACGT", "Shigella": "AAAT"}, 3, colors="record").save(
        "c.nki"
    )
    Index.from_sequences("ACGT", 3).save("plain.nki")
    reads = write_records("r.fa", {"r": "ACGT"})
    for words in (
        ("filter", "c.nki", reads, "--color"),
        ("select", "c.nki", "-o", "x.nki", "--none"),
    ):
        result = run(*words, "salmonela")
        assert result.status == 2
        assert "no color 'salmonela'; the nearest: 'Salmonella'" in result.messages
    for name, *words in (
        ["colors"],
        ["classify", reads],
        ["select", "-ox", "--min-colors=2"],
        ["select", "-ox", "--any=a"],
        ["filter", reads, "--color=a"],
    ):
        assert "plain.nki has no colors: build it with --colors" in error_of(
            name, "plain.nki", *words
        )
    assert "plain.nki has none" in error_of("union", "plain.nki", "c.nki", "-o", "x.nki")
    monkeypatch.setattr(command, "MAX_PLOT_COLORS", 1)
    assert "at most 1" in error_of("colors", "c.nki", "--plot", "x.png")
    plain = Index.load("plain.nki")
    assert (plain.colors, plain.info()["colors"], plain.info()["color_sets"]) == ((), 0, 0)
    with pytest.raises(InputError, match="no colors"):
        plain.colors_of("ACG")
    for options in {"threshold": 1.5}, {"threshold": float("nan")}, {"min_hits": 0}:
        with pytest.raises(ValueError, match=next(iter(options))):
            Index.load("c.nki").classify([], **options)


def test_the_heat_map_keeps_like_colors_together():
    kinds = np.array([0, 1, 2, 0, 2, 1, 0])
    order = order_by_likeness(np.where(kinds[:, None] == kinds, 0.8, 0.0))
    assert sorted(order) == list(range(7))
    assert kinds[order].tolist() == [0, 0, 0, 1, 1, 2, 2]
