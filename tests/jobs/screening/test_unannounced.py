"""Mates that no option announces are paired, or refused with the names of their files."""

import json
from pathlib import Path

import pytest

from succinct_nk import Index
from tests import bam
from tests.archives import write_folder, zip_of
from tests.commands.helpers import error_of, output_of
from tests.jobs.screening.helpers import GENOME, K, fasta, fastq, run

HOST, OTHER = GENOME[:40], "A" * 40


def sam(name, bases):
    return bam.sam_line(name, bases, bam.UNMAPPED).decode()


def records(form, names, hosts=(0,)):
    """Return a record for each name. Those with the numbers `hosts` are the host's."""
    return [form(name, HOST if number in hosts else OTHER) for number, name in enumerate(names)]


def depleted(index_path, texts, *options):
    Path("in").write_bytes("".join(texts).encode())
    return output_of("filter", index_path, "in", "--deplete", *options)


@pytest.mark.parametrize("form", [fastq, fasta, sam])
@pytest.mark.parametrize(
    "pair",
    [
        "r{0} r{0}",
        "r{0}/1 r{0}/2",
        "SRR5.{0} SRR5.{0}",
        "SRR5.{0}.1 SRR5.{0}.2",
        "r{0}.1_AC r{0}.2_AC",
    ],
)
def test_interleaved_mates(index_path, any_buffers, form, pair):
    names = [name for number in range(1, 20) for name in pair.format(number).split()]
    texts = records(form, names, hosts=(0, 7))
    assert depleted(index_path, texts) == "".join(texts[2:6] + texts[8:])
    assert depleted(index_path, texts, "--single") == "".join(texts[1:7] + texts[8:])
    depleted(index_path, texts, "-o", "1", "-O", "2")
    assert Path("2").read_bytes().decode() == "".join((texts[2:6] + texts[8:])[1::2])


@pytest.mark.parametrize("form", [fastq, fasta])
@pytest.mark.parametrize(
    "names",
    ["SRR5.1 SRR5.2", "SRR5.1 SRR5.2 SRR5.3 SRR5.4", "r r r r r", "c1_1 c1_2 c2_1 c3_1", "a/1 b/2"],
)
def test_names_that_are_no_mates(index_path, form, names):
    texts = records(form, names.split())
    assert depleted(index_path, texts) == "".join(texts[1:])


@pytest.mark.parametrize("threads", [1, 2])
def test_pairs_among_single_reads(index_path, any_buffers, rng, threads):
    Index.from_sequences({"g": GENOME}, K, colors="record").save("colored.nki")
    forms = ["r{0}"], ["r{0}/2"], ["r{0}/1", "r{0}/2"], ["r{0} 1:N", "r{0} 2:N"]
    fragments = [
        [fastq(name.format(number), rng.choice([HOST, OTHER, OTHER])) for name in names]
        for number, names in enumerate([forms[0], *rng.choices(forms, k=150)])
    ]
    texts = list(map("".join, fragments))
    expected = "".join(text for text in texts if HOST not in text)
    assert depleted(index_path, texts, "-t", threads) == expected
    assert output_of("classify", "colored.nki", "in").count("\n") == 1 + len(fragments)
    assert output_of("classify", "colored.nki", "in", "--single").count("\nr") == "".join(
        texts
    ).count("@r")


@pytest.mark.parametrize(
    ("names", "bases"),
    [("g1.1 g1.2 g2.1 g2.2", 700), ("contig contig", 700), ("a_F a_R b_F b_R", 40)],
)
def test_genes_contigs_and_primers_are_no_mates(index_path, names, bases):
    texts = [
        fasta(name, "A" * bases if n else GENOME[:bases]) for n, name in enumerate(names.split())
    ]
    assert depleted(index_path, texts) == "".join(texts[1:])


def test_reads_of_an_archive_that_begin_with_a_single_one(index_path):
    texts = records(fastq, ["SRR5.1.2", "SRR5.2.1", "SRR5.2.2", "SRR5.3.1"], hosts=[1])
    assert depleted(index_path, texts) == texts[0] + texts[3]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("a/1 b/1 c/1 b/2 a/2", "lie apart"),
        ("m:1:f:1:1 m:1:f:1:2 m:1:f:1:1 m:1:f:1:2", "lie apart"),
        ("SRR5.1 SRR5.1 SRR5.1 SRR5.2 SRR5.2 SRR5.2", "has 3 reads"),
        ("SRR5.1.1 SRR5.1.2 SRR5.1.3 SRR5.2.1 SRR5.2.2 SRR5.2.3", "has 3 reads"),
    ],
)
def test_mates_that_cannot_be_paired_are_refused(index_path, any_buffers, names, cause):
    texts = records(fastq, names.split())
    assert depleted(index_path, texts, "--single") == "".join(texts[1:])
    assert cause in error_of("filter", index_path, "in", "-o", "out")


@pytest.mark.parametrize("names", ["a a b c", "a a b"])
def test_a_fasta_that_only_begins_with_mates_is_refused(index_path, names):
    Path("in").write_text("".join(records(fasta, names.split())))
    assert "--single" in error_of("filter", index_path, "in", "-o", "out")


@pytest.mark.parametrize(
    ("form", "first", "second"),
    [
        (fastq, "r{}", "r{}"),
        (fastq, "r{}/1", "r{}/2"),
        (fastq, "SRR5.{}", "SRR5.{}"),
        (fastq, "SRR5.{}.1", "SRR5.{}.2"),
        (fastq, "r{}_1:N:0:ACGT", "r{}_2:N:0:ACGT"),
        (sam, "r{}", "r{}"),
        (fasta, "r{}/1", "r{}/2"),
        (fasta, "r{}", "r{}"),
    ],
)
def test_files_of_mates_in_a_folder_are_named(index_path, tmp_path, form, first, second):
    files = {
        f"s_{part}_001.fq": "".join(form(name.format(number), bases) for number in (1, 2, 3))
        for part, name, bases in (
            ("I1", first, OTHER),
            ("R1", first, OTHER[:20]),
            ("R2", second, HOST),
        )
    }
    Path("run.zip").write_bytes(zip_of(files))
    for path in write_folder(tmp_path / "run", files), "run.zip":
        status, output, message = run("filter", index_path, path, "--deplete")
        assert (status, output) == (1, b"")
        assert "_R1_" in message and "_R2_" in message and "_I1_" not in message
        assert output_of("filter", index_path, path, "--single").count(HOST[:17]) == 3


@pytest.mark.parametrize(
    ("form", "names"),
    [(fasta, ["contig_1 contig_2"] * 2), (fastq, ["SRR5.1 SRR5.3", "SRR5.2 SRR5.4"])],
)
def test_files_in_a_folder_that_are_no_mates(index_path, tmp_path, form, names):
    bases = HOST + "A" * 700 * (form is fasta)
    files = {
        f"s_{number}.txt": "".join(map(form, each.split(), [bases, OTHER]))
        for number, each in enumerate(names, 1)
    }
    assert (
        output_of("filter", index_path, write_folder(tmp_path / "run", files)).count(HOST[:17]) == 2
    )


def test_two_files_of_single_reads(index_path):
    first, second = records(fastq, "abc"), records(fastq, "ab", hosts=[1])
    Path("1").write_text("".join(first))
    Path("2").write_text("".join(second))
    summary = output_of(
        "filter", index_path, "1", "2", "--single", "--deplete", "-o", "out", "--json"
    )
    assert Path("out").read_text() == "".join(first[1:] + second[:1])
    assert json.loads(summary)["paired"] is False
    assert run("filter", index_path, "1", "2", "--single", "-O", "x").status == 2
    assert run("filter", index_path, "1", "--single", "--interleaved").status == 2


@pytest.mark.parametrize("order", [b"unknown", b"coordinate"])
def test_flagged_mates_are_judged_alone_with_their_own_extras(index_path, any_buffers, order):
    first, last = bam.PAIRED | bam.FIRST, bam.PAIRED | bam.LAST
    header = bam.SAM_HEADER.replace(b"unknown", order).decode()
    alignments = [(HOST, first), (OTHER, last), (HOST[:5], first | 2048), (OTHER[:5], last | 2048)]
    lines = [bam.sam_line("a", *alignment).decode() for alignment in alignments]
    assert depleted(index_path, [header, *lines]) == header
    assert depleted(index_path, [header, *lines], "--single") == header + lines[1] + lines[3]
