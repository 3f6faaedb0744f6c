import gzip
import json
import os
from fractions import Fraction
from pathlib import Path

import pytest

from tests.files.helpers import compress_in_pieces_of
from tests.jobs.screening.helpers import GENOME, fasta, fastq, hits, random_read, run

RULES = [(1, "0", False), (1, "0", True), (5, "0.3", False), (0, "1", True), (0, "0", False)]


def keeps(reads, min_hits, min_fraction, deplete):
    kmers, found = map(sum, zip(*map(hits, reads), strict=True))
    return (found >= min_hits and Fraction(found, kmers or 1) >= Fraction(min_fraction)) != deplete


def filtered(index_path, *arguments, rule=RULES[0]):
    options = ["--min-hits", rule[0], "--min-fraction", rule[1], *["--deplete"] * rule[2]]
    options += "--min-complexity", 0, "--keep-short"
    result = run("filter", index_path, *arguments, *options)
    assert result.status == 0, result.messages
    return result.output.decode()


def save(name, records):
    Path(name).write_bytes("".join(records).encode())


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("form", [fastq, fasta])
def test_single_reads(index_path, rng, any_buffers, form, threads):
    reads = [random_read(rng) for _ in range(80)]
    records = [form(f"r{i} é", read) for i, read in enumerate(reads)]
    save("reads", records)
    for rule in RULES:
        expected = [rec for rec, read in zip(records, reads, strict=True) if keeps([read], *rule)]
        assert filtered(index_path, "reads", "-t", threads, rule=rule) == "".join(expected)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("inputs", [["1", "2"], ["both", "--interleaved"]])
@pytest.mark.parametrize("rule", RULES[:3])
def test_mates(index_path, rng, any_buffers, rule, inputs, threads):
    pairs = [(random_read(rng), random_read(rng)) for _ in range(60)]
    records = [(fastq(f"r{i}/1", a), fastq(f"r{i}/2 x", b)) for i, (a, b) in enumerate(pairs)]
    save("1", (left for left, _ in records))
    save("2", (right for _, right in records))
    save("both", map("".join, records))
    kept = [record for record, pair in zip(records, pairs, strict=True) if keeps(pair, *rule)]
    assert 0 < len(kept) < len(pairs)
    assert filtered(index_path, *inputs, "-t", threads, rule=rule) == "".join(map("".join, kept))
    filtered(index_path, *inputs, "-t", threads, "-o", "a", "-O", "b.gz", rule=rule)
    assert Path("a").read_text() == "".join(left for left, _ in kept)
    assert gzip.decompress(Path("b.gz").read_bytes()).decode() == "".join(r for _, r in kept)


@pytest.mark.parametrize("inputs", [["1", "2"], ["both", "--interleaved"]])
@pytest.mark.parametrize("deplete", [False, True])
def test_the_dropped_reads_are_those_that_the_opposite_run_keeps(
    index_path, rng, any_buffers, inputs, deplete
):
    records = [[fastq(f"r{i}/{mate}", random_read(rng)) for mate in (1, 2)] for i in range(60)]
    save("1", (left for left, _ in records))
    save("2", (right for _, right in records))
    save("both", map("".join, records))
    rule, opposite = (3, "0", deplete), (3, "0", not deplete)
    kept = filtered(index_path, *inputs, rule=rule)
    dropped = filtered(index_path, *inputs, rule=opposite)
    assert kept
    assert dropped
    assert (
        filtered(index_path, *inputs, "--dropped", "-", "-o", "a", "-O", "b", rule=rule) == dropped
    )
    options = "--dropped", "c", "--dropped-mates", "d.gz"
    assert filtered(index_path, *inputs, *options, rule=rule) == kept
    filtered(index_path, *inputs, "-o", "x", "-O", "y.gz", rule=opposite)
    assert Path("c").read_bytes() == Path("x").read_bytes()
    assert Path("d.gz").read_bytes() == Path("y.gz").read_bytes()


def test_the_json_stays_out_of_the_dropped_reads(index_path):
    save("reads", [fastq("r", "N" * 20)])
    result = run(
        "filter", index_path, "reads", "-o", "kept", "--dropped", "-", "--json", "--keep-short"
    )
    assert result.output == Path("reads").read_bytes()
    assert json.loads(result.messages.splitlines()[-1])["reads_kept"] == 0


def test_a_missing_last_line_end_does_not_join_mates(index_path):
    record = fastq("r", GENOME[:20])
    save("1", record.rstrip())
    save("2", record.rstrip())
    assert filtered(index_path, "1", "2") == record * 2


def test_summary(index_path):
    save("reads", [fastq("a", GENOME[:20]), fastq("b", "N" * 30)])
    assert "Kept 1 of 2 reads (50.00%)" in run("filter", index_path, "reads").messages
    summary = json.loads(filtered(index_path, "reads", "-o", "kept", "--json"))
    expected = {"reads": 2, "reads_kept": 1, "bases": 50, "bases_kept": 20, "found": 10}
    assert summary.items() >= expected.items()
    result = run("filter", index_path, "reads", "--json")
    summary |= dict.fromkeys(["min_hits", "min_fraction", "min_complexity"])
    assert (result.output, json.loads(result.messages)) == (Path("kept").read_bytes(), summary)


def test_empty_input(index_path):
    save("reads", [])
    filtered(index_path, "reads", "-o", "kept.gz")
    assert gzip.decompress(Path("kept.gz").read_bytes()) == b""
    for command in "filter", "mask":
        save("kept.fq", [fastq("older", "ACGT")])
        result = run(command, index_path, "reads", "-o", "kept.fq")
        assert (result.status, Path("kept.fq").read_text()) == (0, "")
        assert "warning" not in result.messages


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["abc", "acb", "-O", "out2"], 1, "out of step at pair 2: 'b' and 'c'"),
        (["abc", "ab"], 1, "ab ends after 2 records"),
        (["ab", "abc"], 1, "ab ends after 2 records"),
        (["aab", "--interleaved"], 1, "record 3, the last, has no mate"),
        (["aabc", "--interleaved"], 1, "out of step at pair 2"),
        (["ab", "fasta"], 1, "same format"),
        (["cut"], 1, "truncated"),
        (["graph"], 1, "GFA"),
        (["ab", "abc", "-O", "ab"], 1, "also an input"),
        (["ab", "-O", "out2"], 2, "needs pairs"),
        (["ab", "ab", "-O", "./out"], 2, "same file"),
        (["ab", "ab", "--interleaved"], 2, "not both"),
        (["abc", "acb", "--dropped", "x", "--dropped-mates", "y"], 1, "out of step"),
        (["ab", "--dropped", ""], 1, "is empty"),
        (["ab", "--dropped", "ab"], 1, "also an input"),
        (["ab", "--dropped", "./out"], 2, "same file"),
        (["ab", "--dropped", "x", "--summary", "x"], 2, "summary"),
        (["ab", "abc", "--dropped", "x", "--dropped-mates", "x"], 2, "same file"),
        (["ab", "--dropped", "x", "--dropped-mates", "y"], 2, "needs pairs"),
        (["ab", "abc", "--dropped-mates", "y"], 2, "dropped reads"),
        (["ab", "--min-fraction", "nan"], 2, "fraction"),
    ],
)
def test_refusals_leave_no_output(index_path, any_buffers, arguments, status, cause):
    for names in ("ab", "abc", "acb", "aab", "aabc"):
        save(names, (fastq(name, GENOME[:30]) for name in names))
    save("fasta", (fasta(name, GENOME[:30]) for name in "ab"))
    save("cut", fastq("a", GENOME[:30])[:-5])
    save("graph", "S\ta\tACGT\n")
    before = sorted(os.listdir())
    result = run("filter", index_path, *arguments, "-o", "out")
    assert (result.status, sorted(os.listdir())) == (status, before)
    assert cause in result.messages


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_summary_file_lacks_only_the_hits(index_path, rng, options):
    save("reads", (fastq(f"r{i}", random_read(rng)) for i in range(30)))
    full = json.loads(filtered(index_path, "reads", "-o", "kept", "--json"))
    filtered(index_path, "reads", "-o", "kept", "--summary", "summary.json", *options)
    del full["kmers"], full["found"]
    assert json.loads(Path("summary.json").read_text()) == full


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["--summary", "-"], 2),
        (["-o", "kept", "--summary", "./kept"], 2),
        (["-o", "kept", "--summary", "reads"], 1),
        (["-o", "kept", "--summary", "nowhere/summary"], 1),
        (["-o", "kept.gz", "--compression-level", "10"], 2),
        (["-o", "kept.bz2", "--compression-level", "0"], 2),
    ],
)
def test_refused_before_the_work(index_path, options, status):
    save("reads", [fastq("r", GENOME[:50])])
    assert run("filter", index_path, "reads", *options)[:2] == (status, b"")
    assert os.listdir() == ["reads"]


@pytest.mark.parametrize("ending", ["gz", "bgz", "zst", "bz2", "xz"])
def test_compressed_output_follows_the_level_but_not_the_threads(
    index_path, rng, ending, monkeypatch
):
    compress_in_pieces_of(2000, monkeypatch)
    save("reads", (fastq(f"r{i}", random_read(rng)) for i in range(400)))

    def stored(level, threads):
        options = "-o", f"kept.{ending}", "--compression-level", level, "-t", threads
        filtered(index_path, "reads", *options)
        return Path(f"kept.{ending}").read_bytes()

    assert stored(9, 1) != stored(1, 1) == stored(1, 3)
    assert filtered(index_path, f"kept.{ending}") == filtered(index_path, "reads")
