"""`profile` on simulated samples whose truth is known."""

import json
import random
import shutil
from pathlib import Path

import numpy as np
import pandas
import polars
import pytest

from succinct_nk import Index
from succinct_nk._jobs.profile.noise import Noise
from succinct_nk._jobs.profile.poisson import estimate_from_reads
from tests.commands.helpers import error_of, output_of
from tests.jobs.screening.helpers import fasta, run
from tests.naive import mutate, random_dna, reverse_complement, spectrum

HEADER = "color\tkmers\tfound\tdepth\tshare\tani\treads\tcoverage\n"


def make_genomes():
    """Two species. `close` is near `a`, and `new` is not indexed but nearest to `b`."""
    rng = random.Random(0)
    ancestor = random_dna(rng, 60_000)
    a, before_b, c = (mutate(rng, ancestor, 0.008) for _ in range(3))
    b, new = (mutate(rng, before_b, 0.003) for _ in range(2))
    close = mutate(rng, a, 0.002)
    return {"a": a, "close": close, "b": b, "c": c, "other": random_dna(rng, 60_000)}, new


GENOMES, NEW = make_genomes()


@pytest.fixture(scope="module")
def index():
    return Index.from_sequences(GENOMES, colors="record")


def write_reads(*sources, errors=0.005):
    """Write reads of each genome, at a depth that is given in k-mers."""
    rng = random.Random(1)
    reads = []
    for genome, depth in sources:
        for _ in range(round(depth * len(genome) / 120 / (1 - errors) ** 31)):
            read = list(
                (genome + genome[:149])[(start := rng.randrange(len(genome))) : start + 150]
            )
            for at in rng.choices(range(150), k=sum(rng.random() < 15 * errors for _ in range(10))):
                read[at] = rng.choice("ACGT".replace(read[at], ""))
            reads.append(rng.choice([str, reverse_complement])("".join(read)))
    Path("reads.fa").write_text("".join(f">r\n{read}\n" for read in reads))
    return "reads.fa"


def write_assembly(*contigs):
    Path("assembly.fa").write_text("".join(fasta("contig", contig) for contig in contigs))
    return "assembly.fa"


def column(table, name):
    return dict(zip(table["color"], table[name], strict=True))


def identity(color, genome):
    kmers = spectrum([color], 31, True)
    return (len(kmers & spectrum([genome], 31, True)) / len(kmers)) ** (1 / 31)


@pytest.mark.parametrize(
    "depths",
    [
        {"a": 30},
        {"close": 0.5},
        {"a": 12, "close": 2, "other": 0.3},
        {"a": 4, "close": 4, "b": 4, "c": 4},
        {"c": 20, "b": 0.7},
    ],
    ids=str,
)
def test_mixtures(index, depths):
    host = random_dna(random.Random(2), 60_000), 1
    table = index.profile(write_reads(host, *((GENOMES[x], depth) for x, depth in depths.items())))
    assert column(table, "depth") == pytest.approx(depths, rel=0.15)
    assert table["depth"].tolist() == sorted(table["depth"], reverse=True)
    assert table["share"] == pytest.approx(table["depth"] / table["depth"].sum())
    assert table["ani"] == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("depth", [1, 5, 40, None], ids=lambda depth: str(depth or "assembly"))
def test_a_strain_that_is_not_indexed_is_its_nearest_relative(index, depth):
    sample = write_reads((NEW, depth)) if depth else write_assembly(NEW)
    table = index.profile(sample)
    assert column(table, "depth") == pytest.approx({"b": depth or 1}, rel=0.15)
    assert table["ani"][0] == pytest.approx(identity(GENOMES["b"], NEW), abs=0.003)
    assert table["ani"][0] < 1
    assert index.profile(sample, min_ani=0.999)["color"] == []


def test_a_shallow_strain_beside_one_that_is_not_indexed(index):
    table = index.profile(write_reads((NEW, 20), (GENOMES["c"], 1)))
    assert column(table, "depth") == pytest.approx({"b": 20, "c": 1}, rel=0.2)


def test_a_distant_strain_that_is_not_indexed_beside_indexed_relatives():
    """Under a tenth of the k-mers that only `b` has are the distant strain's."""
    rng = random.Random(8)
    ancestor = random_dna(rng, 100_000)
    genomes = {name: mutate(rng, ancestor, 0.006) for name in "abc"}
    distant = mutate(rng, ancestor, 0.03)
    distant = genomes["b"][:4000] + distant[4000:]
    sample = write_reads((distant, 12), (genomes["a"], 2), (genomes["c"], 1))
    table = Index.from_sequences(genomes, colors="record").profile(sample)
    assert column(table, "depth") == pytest.approx({"b": 12, "a": 2, "c": 1}, rel=0.15)
    # Beside relatives the identity is rougher, since they hide what it has of the shared k-mers.
    assert column(table, "ani")["b"] == pytest.approx(identity(genomes["b"], distant), abs=0.01)


@pytest.mark.parametrize("depth", [0.5, 10])
def test_a_strain_between_two_relatives_is_one_row(index, depth):
    between = GENOMES["a"][:36_000] + GENOMES["c"][36_000:]
    table = index.profile(write_reads((between, depth)))
    assert column(table, "depth") == pytest.approx({"a": depth}, rel=0.15)


@pytest.mark.parametrize(("depth", "other_depth"), [(0.16, 2.1), (0.5, 2.5), (2, 12)])
def test_another_genome_on_some_kmers_does_not_move_the_depth(depth, other_depth):
    rng = np.random.default_rng(0)
    counts = rng.poisson(depth, 1_000_000)
    counts[:150_000] += rng.poisson(other_depth, 150_000)
    histogram = np.bincount(counts)
    bins = np.arange(len(histogram), dtype=float)
    noise = Noise(*np.array([[len(counts)], [100], [31], [0.003], [0], [0.87]]))
    estimate = estimate_from_reads(bins, histogram[None], noise)
    assert estimate.depth[0] == pytest.approx(depth, rel=0.05)


@pytest.mark.parametrize("depth", [0.5, 10])
def test_uneven_coverage_errors_and_a_plasmid(index, depth):
    genome = GENOMES["a"]
    parts = (genome[:28_000], 0.7 * depth), (genome[28_000:57_000], 1.3 * depth)
    table = index.profile(write_reads(*parts, (genome[57_000:], 10 * depth), errors=0.01))
    assert column(table, "depth") == pytest.approx({"a": depth}, rel=0.2)


@pytest.mark.parametrize("depth", [0.3, 20, None])
def test_a_distant_species_with_a_conserved_gene_gives_no_row(index, depth):
    distant = random_dna(random.Random(3), 57_000) + GENOMES["other"][:3000]
    sample = write_reads((distant, depth)) if depth else write_assembly(distant)
    assert index.profile(sample)["color"] == []


def test_an_assembly_gives_one_allele_of_each_gene_with_its_copies():
    rng = random.Random(4)
    genes = {name: random_dna(rng, 800) for name in ("exact", "thrice", "novel", "absent")}
    alleles = {f"{x}{n}": mutate(rng, gene, 0.005) for x, gene in genes.items() for n in range(20)}
    alleles["short"] = alleles["exact7"][:500]
    novel = mutate(rng, alleles["novel3"], 0.01)
    held = [alleles["exact7"], *[alleles["thrice2"]] * 3, novel]
    contig = "".join(random_dna(rng, 3000) + gene for gene in held)
    table = Index.from_sequences(alleles, colors="record").profile(write_assembly(contig))
    nearest = max(alleles, key=lambda name: identity(alleles[name], novel))
    assert column(table, "depth") == {"thrice2": 3, "exact7": 1, nearest: 1}
    assert column(table, "ani")[nearest] == pytest.approx(identity(alleles[nearest], novel))


@pytest.mark.parametrize("length", [31, 40, 51])
def test_a_color_of_a_few_kmers(length):
    spacer = GENOMES["a"][:length]
    table = Index.from_sequences(spacer).profile(write_assembly(spacer, spacer))
    assert [table[name].tolist() for name in ("depth", "share", "ani")] == [[2], [1], [1]]


def test_errors_in_very_deep_reads_make_no_relative():
    virus = GENOMES["a"][:2000]
    relatives = {f"r{seed}": mutate(random.Random(seed), virus, 0.065) for seed in range(8)}
    index = Index.from_sequences({"virus": virus, **relatives}, colors="record")
    assert index.profile(write_reads((virus, 1500)))["color"] == ["virus"]


def test_a_lower_least_identity_finds_a_distant_assembly(index):
    distant = mutate(random.Random(7), GENOMES["other"], 0.1)
    assert index.profile(write_assembly(distant))["color"] == []
    ani = column(index.profile("assembly.fa", min_ani=0.9), "ani")
    assert ani == pytest.approx({"other": identity(GENOMES["other"], distant)})


def test_twins_are_one_row_with_a_warning(caplog):
    genome = GENOMES["a"]
    colors = {"part": genome[:50_000], "first": genome, "second": reverse_complement(genome)}
    table = Index.from_sequences(colors, colors="record").profile(write_reads((genome, 3)))
    assert table["color"] == ["first"]
    assert caplog.messages == ["'first' has the same k-mers as 'second', and stands for them."]


def test_simple_kmers_do_not_count_for_or_against_a_color():
    rng = random.Random(5)
    repeats = "".join(mutate(rng, "A" * 3000 + "AT" * 1500, 0.03) for _ in range(2))
    genome = GENOMES["a"][:5000] + repeats
    index = Index.from_sequences({"host": repeats[:6000], "parasite": genome}, colors="record")
    table = index.profile(write_assembly(genome), min_complexity=0.9)
    assert column(table, "ani") == {"parasite": 1}
    assert table["kmers"][0] == index.color_sizes()[0][1] > table["found"][0]
    assert index.profile(write_assembly(repeats))["color"] != []
    assert index.profile(write_assembly(repeats), min_complexity=0.9)["color"] == []


def test_the_command():
    Index.from_sequences({"a\tb": GENOMES["a"], "c": GENOMES["other"]}, colors="record").save(
        "x.nki"
    )
    sample = write_assembly(GENOMES["a"], GENOMES["a"], random_dna(random.Random(6), 60_000))
    result = run(
        "profile", "x.nki", sample, shutil.copy(sample, "copy.fa"), "--plot", "depths.svg", "-t", 2
    )
    assert (
        result.output.decode()
        == HEADER + "a\\x09b\t59970\t59970\t4.0000\t1.000000\t1.000000\t4\t4.0000\n"
    )
    assert "Unexplained: 33.33%" in result.messages
    assert "<svg" in Path("depths.svg").read_text()
    output_of("profile", "x.nki", sample, "--json", "-o", "out.json")
    printed = json.loads(Path("out.json").read_text())
    table = Index.load("x.nki").profile(sample)
    assert printed["colors"] == pandas.DataFrame(table).to_dict("records")
    assert printed["colors"] == polars.DataFrame(table).to_dicts()
    assert (printed["kmers"], printed["unexplained"]) == (3 * 59970, pytest.approx(1 / 3))


def test_an_index_without_colors_is_named_after_its_file():
    Index.from_sequences(GENOMES["a"]).save("my.genome.nki")
    table = Index.load("my.genome.nki").profile(write_reads((GENOMES["a"], 2)))
    assert column(table, "depth") == pytest.approx({"my.genome": 2}, rel=0.1)


@pytest.mark.parametrize("genome", ["", GENOMES["a"]], ids=["empty index", "index"])
@pytest.mark.parametrize("contigs", [[], ["ACGT"], ["C" * 99]], ids=["empty", "short", "foreign"])
def test_a_sample_with_nothing_indexed_gives_the_header(contigs, genome):
    Index.from_sequences({"a": genome}, colors="record").save("x.nki")
    assert output_of("profile", "x.nki", write_assembly(*contigs), "--plot", "none.png") == HEADER


def test_refusals(index):
    index.save("x.nki")
    sample = write_assembly("ACGT")
    assert "also an input" in error_of("profile", "x.nki", sample, "-o", sample)
    assert ".png" in error_of("profile", "x.nki", sample, "--plot", "depths.gif")
    for options in ["--min-ani", "nan"], ["--min-ani", 95], ["-o", "a.png", "--plot", "a.png"]:
        assert run("profile", "x.nki", sample, *options)[:2] == (2, b"")
