"""The recipes, on made-up genomes and reads whose right answers are known."""

import gzip
import math
import random
from pathlib import Path

import pytest

from succinct_nk import Index
from tests import naive
from tests.docs.pages import run_examples
from tests.index.helpers import kmers_of
from tests.jobs.screening.helpers import fasta, fastq


def write(path, text):
    Path(path).write_bytes(gzip.compress(text.encode()))


def write_isolate(rng, host):
    """Write an assembly with errors and a gap, and its reads. Return its QV and completeness."""
    genome = naive.random_dna(rng, 60_000)
    contig = list(genome[:54_000])
    errors = range(500, len(contig), 500)
    for at in errors:
        contig[at] = rng.choice("ACGT".replace(contig[at], ""))
    mixed = f"{'N' * 21}{host[:500]}{'N' * 21}"
    Path("assembly.fa").write_text(f">main\n{''.join(contig)}\n>mixed\n{mixed}\n")
    sample = genome + host[:500] + genome[:150]
    starts = rng.choices(range(len(sample) - 150), k=10_000)
    reads = (naive.mutate(rng, sample[start : start + 150], 0.002) for start in starts)
    write("isolate.fq.gz", "".join(fastq("r", read) for read in reads))
    true_kmers = naive.spectrum([sample], 21, True)
    assembled = true_kmers & naive.spectrum(["".join(contig), mixed], 21, True)
    return -10 * math.log10(len(errors) / (len(contig) + 500)), len(assembled) / len(true_kmers)


def test_recipes():
    rng = random.Random(0)
    host, ancestor = naive.random_dna(rng, 3000), naive.random_dna(rng, 3000)
    strain, *relatives = (naive.mutate(rng, ancestor, 0.01) for _ in range(3))
    write("host.fa.gz", fasta("host", host))
    write("strain.fa.gz", fasta("strain", strain))
    Path("relatives").mkdir()
    for number, relative in enumerate(relatives):
        write(f"relatives/{number}.fa.gz", fasta("relative", relative))
    origins = [(rng.choice([host, strain]), rng.randrange(2700)) for _ in range(100)]
    firsts = [genome[at : at + 100] for genome, at in origins]
    seconds = [naive.reverse_complement(genome[at + 200 : at + 300]) for genome, at in origins]
    files = {
        mate: [fastq(f"r{number}/{mate}", read) for number, read in enumerate(reads)]
        for mate, reads in {1: firsts, 2: seconds}.items()
    }
    for mate, records in files.items():
        write(f"reads_{mate}.fq.gz", "".join(records))

    qv, completeness = write_isolate(rng, host)

    run_examples("docs/recipes.md")

    assert Path("host.bed").read_text() == "mixed\t21\t521\n"
    assert Path("masked.fa").read_text() == Path("assembly.fa").read_text().replace(
        host[:500], "N" * 500
    )
    assert float(Path("qv.txt").read_text()) == pytest.approx(qv, abs=0.2)
    names, figures = map(str.split, Path("completeness.tsv").read_text().splitlines())
    assert float(figures[names.index("a_in_b")]) == pytest.approx(completeness, abs=0.005)
    for mate, records in files.items():
        kept = [records[at] for at, (genome, _) in enumerate(origins) if genome is strain]
        assert gzip.decompress(Path(f"clean_{mate}.fq.gz").read_bytes()).decode() == "".join(kept)
    firsts_kept = [files[1][at] for at, (genome, _) in enumerate(origins) if genome is strain]
    assert gzip.decompress(Path("piped.fq.gz").read_bytes()).decode() == "".join(firsts_kept)
    unique = naive.spectrum([strain], 31, True) - naive.spectrum(relatives, 31, True)
    assert naive.spectrum(Path("unique.fa").read_text().split()[1::2], 31, True) == unique
    found = [int(row.split()[2]) for row in Path("hits.tsv").read_text().splitlines()[1:]]
    assert found == [len(naive.spectrum([read], 31, True) & unique) for read in firsts]
    assert any(found)
    strains = {"strain": strain, "0": relatives[0], "1": relatives[1]}
    kmers = {name: naive.spectrum([text], 31, True) for name, text in strains.items()}
    assert kmers_of(Index.load("core.nki")) == set.intersection(*kmers.values())
    assert Index.load("collection.nki").colors == ("0", "1", "isolate-7")
    assert Index.load("collection.nki").equals(
        Index.build([*Path("relatives").iterdir(), "assembly.fa"])
    )
    rows = Path("assigned.tsv").read_text().splitlines()[1:]
    for row, *mates in zip(rows, firsts, seconds, strict=True):
        holders = [name for name in kmers if naive.spectrum(mates, 31, True) <= kmers[name]]
        assert row.split("\t")[3] == ",".join(holders)
