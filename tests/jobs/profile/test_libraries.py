"""`profile` on samples with the faults of real libraries, and on many samples at once."""

import json
import os
import random
import threading
from pathlib import Path

import numpy as np
import pandas
import pytest

from succinct_nk import Index, InputError
from tests import bam
from tests.commands.helpers import error_of, output_of
from tests.jobs.screening.helpers import fasta, fastq, run
from tests.naive import mutate, random_dna, reverse_complement

A, B = (random_dna(random.Random(seed), 200_000) for seed in (1, 2))


@pytest.fixture(scope="module")
def index():
    return Index.from_sequences({"a": A, "b": B}, colors="record")


def pieces(rng, genome, count, length):
    starts = (rng.randrange(len(genome) - length) for _ in range(count))
    return [rng.choice([str, reverse_complement])(genome[start:][:length]) for start in starts]


def write_reads(rng, path, reads, errors=0.004):
    Path(path).write_text(
        "".join(fastq(f"r{n}", mutate(rng, x, errors)) for n, x in enumerate(reads))
    )
    return path


def write_pairs(rng, molecules):
    ends = molecules, map(reverse_complement, molecules)
    return [write_reads(rng, f"{n}.fq", [x[:150] for x in reads]) for n, reads in enumerate(ends)]


def rows_of(index, *arguments, **keywords):
    return pandas.DataFrame(index.profile(*arguments, **keywords)).set_index("color")


@pytest.mark.parametrize(("insert", "copies"), [(160, 0), (400, 0.4), (200, 0.4)])
def test_overlapping_mates_and_duplicates(index, rng, insert, copies):
    molecules = pieces(rng, A, 1000, insert) + pieces(rng, B, 100, insert)
    molecules += molecules[:: int(1 / copies)] if copies else []
    rows = rows_of(index, write_pairs(rng, molecules))
    assert rows.share.to_dict() == pytest.approx({"a": 10 / 11, "b": 1 / 11}, rel=0.1)
    assert rows.ani.min() > 0.995
    assert rows.reads.sum() == 2 * len(molecules)
    assert rows.coverage.sum() == pytest.approx(300 * len(molecules) / len(A), rel=0.02)


def test_mates_from_two_pipes(index, rng):
    paths = write_pairs(rng, pieces(rng, A, 300, 160))
    for path in paths:
        os.mkfifo(f"{path}.pipe")
        content = Path(path).read_bytes()
        threading.Thread(
            target=Path(f"{path}.pipe").write_bytes, args=[content], daemon=True
        ).start()
    assert rows_of(index, [f"{path}.pipe" for path in paths]).equals(rows_of(index, paths))


def test_lanes_whose_reads_are_numbered_alike_are_all_read(index, rng):
    lanes = [write_reads(rng, f"{n}.fq", pieces(rng, x, n, 150)) for x, n in ((A, 400), (A, 900))]
    assert rows_of(index, lanes).reads.to_dict() == {"a": 1300}


def test_flagged_duplicates_are_left_out(index, rng):
    reads = pieces(rng, A, 200, 150)
    lines = [
        bam.sam_line(f"r{n}", x, bam.UNMAPPED | 0x400 * (n >= 200)) for n, x in enumerate(reads * 2)
    ]
    Path("marked.sam").write_bytes(b"".join(lines))
    assert rows_of(index, "marked.sam").equals(rows_of(index, write_reads(rng, "x.fq", reads, 0)))


@pytest.mark.parametrize("errors", [0.01, 0.15])
def test_shallow_long_reads(index, rng, errors):
    rows = rows_of(index, write_reads(rng, "long.fq", pieces(rng, A, 40, 3000), errors))
    assert rows.coverage.to_dict() == pytest.approx({"a": 0.6}, rel=0.1)


def test_a_few_reads_are_a_genome_only_if_they_are_spread(index, rng):
    index.save("x.nki")
    write_reads(rng, "few.fq", pieces(rng, A, 40, 150) + pieces(rng, B[:60_000], 40, 150))
    result = run("profile", "x.nki", "few.fq")
    assert [row.split("\t")[0] for row in result.output.decode().splitlines()] == ["color", "a"]
    assert "Not reported: b, as its hits lie in only a part of it" in result.messages


def test_a_draft_of_the_true_strain_beats_a_complete_relative(rng):
    draft = "N".join(A[start : start + 9500] for start in range(0, len(A), 10_000))
    index = Index.from_sequences(
        {"relative": mutate(rng, A, 0.001), "true": draft}, colors="record"
    )
    assert index.profile(write_pairs(rng, pieces(rng, A, 2500, 400)))["color"] == ["true"]


def test_the_shared_kmers_correct_the_depth_of_an_island(rng):
    island = B[:8000]
    second = A[:100_000] + B[100_000:130_000] + A[100_000:]
    index = Index.from_sequences({"deep": A + island, "shallow": second}, colors="record")
    sources = (A + island, 8000), (island, 150), (second, 1200)
    reads = [read for genome, count in sources for read in pieces(rng, genome, count, 150)]
    rows = rows_of(index, write_reads(rng, "x.fq", reads))
    assert rows.depth["deep"] == pytest.approx(4.07, rel=0.1)
    assert list(rows.index) == ["deep", "shallow"]


def test_an_amplified_genome_gets_its_mean_depth(index, rng):
    regions = [A[start : start + 5150] for start in range(0, len(A), 5000)]
    reads = [
        x
        for region in regions
        for x in pieces(rng, region, round(rng.lognormvariate(3.5, 1.3)), 150)
    ]
    rows = rows_of(index, write_reads(rng, "x.fq", reads + pieces(rng, B, 1000, 150)))
    assert rows.share["a"] == pytest.approx(len(reads) / (len(reads) + 1000), rel=0.1)


def test_a_phage_has_a_row_only_if_it_outnumbers_its_host(rng):
    phage = A[50_000:60_000]
    index = Index.from_sequences({"host": A, "phage": phage}, colors="record")
    reads = pieces(rng, A, 2000, 150)
    assert index.profile(write_reads(rng, "x.fq", reads))["color"] == ["host"]
    rows = rows_of(index, write_reads(rng, "x.fq", reads + pieces(rng, phage, 2000, 150)))
    assert rows.coverage.to_dict() == pytest.approx({"phage": 30, "host": 1.5}, rel=0.1)


def test_two_alleles_and_no_third(rng):
    gene = A[:900]
    alleles = {f"g{number}": mutate(rng, gene, 0.004) for number in range(40)}
    index = Index.from_sequences(alleles, colors="record")
    contigs = [B[:300] + alleles[name] + B[300:600] for name in ("g3", "g7")]
    reads = [read for contig in contigs for read in pieces(rng, contig, 300, 150)]
    assert sorted(index.profile(write_reads(rng, "x.fq", reads, 0.01))["color"]) == ["g3", "g7"]
    Path("part.fa").write_text(fasta("contig", B[:5000] + alleles["g3"][:250]))
    assert index.profile("part.fa")["color"] == []


@pytest.mark.parametrize("length", [280, 1500])
def test_amplicons_with_the_same_ends_are_no_duplicates(rng, length):
    first = A[:length]
    second = first[:60] + mutate(rng, first[60:-60], 0.03) + first[-60:]
    index = Index.from_sequences({"first": first, "second": second}, colors="record")
    reads = rng.sample([first] * 300 + [second] * 100, 400)
    rows = rows_of(index, write_reads(rng, "x.fq", reads))
    assert rows.share.to_dict() == pytest.approx({"first": 0.75, "second": 0.25}, abs=0.03)


@pytest.mark.parametrize("copies", [10, 100])
def test_a_minor_strain_in_tiled_amplicons(rng, copies):
    major = A[:15_000]
    minor = mutate(rng, major, 0.004)
    index = Index.from_sequences({"major": major, "minor": minor}, colors="record")
    strains = [major] * (9 * copies // 10) + [minor] * (copies // 10)
    molecules = [each[start:][:280] for start in range(0, 14_800, 200) for each in strains]
    rows = rows_of(index, write_pairs(rng, rng.sample(molecules, len(molecules))))
    assert rows.share.to_dict() == pytest.approx({"major": 0.9, "minor": 0.1}, abs=0.015)


def test_a_table_with_huge_counts(index):
    rows = (f"{A[start : start + 31]}\t{10**12}\n" for start in range(len(A) - 30))
    Path("dump.txt").write_text("".join(rows))
    assert rows_of(index, "dump.txt").depth.to_dict() == pytest.approx({"a": 2**25}, rel=0.05)


def test_a_contig_is_found_in_a_format_of_reads_and_beside_reads(rng):
    index = Index.from_sequences({"gene": A[5000:5900], "b": B}, colors="record")
    contig = write_reads(rng, "contig.fq", [A[:20_000]], errors=0)
    rows = rows_of(index, [contig, write_reads(rng, "x.fq", pieces(rng, B, 500, 150))])
    assert rows.reads.to_dict() == {"gene": 1, "b": 500}
    assert rows.coverage["gene"] == pytest.approx(1, rel=0.05)


def test_what_lies_beside_a_gene_in_long_reads_does_not_cover_it(rng):
    index = Index.from_sequences({"gene": A[2000:3000]}, colors="record")
    reads = [A[rng.randrange(2000) : rng.randrange(3000, 5000)] for _ in range(60)]
    rows = rows_of(index, write_reads(rng, "x.fq", reads, errors=0.05))
    assert rows.coverage["gene"] == pytest.approx(60, rel=0.2)


@pytest.mark.parametrize("least_count", [1, 2, 3])
def test_a_table_that_lacks_the_low_counts(index, rng, least_count):
    generator = np.random.default_rng(0)
    Path("table.txt").write_text(
        "".join(
            f"{genome[start : start + 31]}\t{count}\n"
            for genome, depth in ((A, 6), (B, 1.2))
            for start, count in enumerate(generator.poisson(depth, len(genome) - 30))
            if count >= least_count
        )
    )
    rows = rows_of(index, "table.txt")
    assert rows.depth.to_dict() == pytest.approx({"a": 6, "b": 1.2}, rel=0.05)
    assert rows.ani.min() > 0.997
    with pytest.raises(InputError, match="cannot be one sample"):
        index.profile(["table.txt", write_reads(rng, "x.fq", [A[:150]])])


class TestSamples:
    @pytest.fixture(autouse=True)
    def files(self, index):
        index.save("x.nki")
        for name, genome in ("a", A), ("b", B), ("none", "ACGT" * 20):
            Path(f"{name}.fa").write_text(fasta(name, genome))
        self.samples = {"one": ["a.fa"], "=two": ["a.fa", "b.fa"], "empty": ["none.fa"]}

    @pytest.mark.parametrize(
        "sheet",
        [
            "one\ta.fa\n=two\ta.fa\tb.fa\nempty\tnone.fa",
            '\ufeffsample,fastq_1,fastq_2\r\none,a.fa,\r\n,,\r\n"=two",a.fa,b.fa\r\nempty,none.fa,\r\n',
            "My run\n\nSample ID;File\n# lanes\none;a.fa\n=two;a.fa\nempty;none.fa\n=two;b.fa\n",
        ],
    )
    def test_the_table_has_each_sample_in_turn(self, sheet):
        Path("sheet").write_bytes(sheet.encode())
        header, *rows = output_of("profile", "x.nki", "--samples", "sheet").splitlines()
        assert header.startswith("sample\tcolor\t")
        assert rows == [
            f"{label}\t{row}"
            for label, paths in zip(
                ["one", "\\x3dtwo", "empty"], self.samples.values(), strict=True
            )
            for row in output_of("profile", "x.nki", *paths).splitlines()[1:]
        ]

    def test_json_plot_and_python(self, index):
        Path("sheet").write_text(
            "".join("\t".join([n, *x]) + "\n" for n, x in self.samples.items())
        )
        printed = json.loads(
            output_of("profile", "x.nki", "--samples", "sheet", "--json", "--plot", "p.svg")
        )
        assert [each["sample"] for each in printed] == list(self.samples)
        rows = [{"sample": each["sample"], **row} for each in printed for row in each["colors"]]
        assert pandas.DataFrame(index.profile(samples=self.samples)).to_dict("records") == rows
        assert "no color was found" in Path("p.svg").read_text()

    @pytest.mark.parametrize(
        ("sheet", "cause"),
        [
            ("a.fa\tb.fa\n", "line 1"),
            ("x\ta.fa\ny\n", "line 2"),
            ("x\tgone.fq\n", "line 1: gone.fq"),
            ("x\tfolder\ny\ta.fa\n", "line 1: folder"),
            ("x\ny\ta.fa\n", "line 1"),
            ("#1\tgone.fq\ny\ta.fa\n", "line 1: gone.fq"),
            ("", "no files"),
        ],
    )
    def test_refusals(self, sheet, cause):
        Path("sheet").write_text(sheet)
        assert cause in error_of("profile", "x.nki", "--samples", "sheet")
        assert run("profile", "x.nki", "a.fa", "--samples", "sheet").status == 2
