"""The counts of a table go through the build as weights."""

import random
import shutil
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from succinct_nk import Index, InputError
from succinct_nk._construction.graph import construct, spool
from succinct_nk._files.reading import bases, sources
from tests import naive


def exported_counts(index, path, both=True):
    index.export(path, "kmers")
    rows = map(str.split, path.read_text().splitlines())
    return {naive.canonical(kmer) if both else kmer: int(count) for kmer, count in rows}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("k", [4, 11, 32, 63, 127])
def test_tables_beside_fasta(k, seed, tmp_path, monkeypatch):
    rng = random.Random(f"{k} {seed}")
    monkeypatch.setattr(spool, "CHUNK_LETTERS", rng.choice([128, 1 << 21]))
    monkeypatch.setattr(construct, "SHARD_RECORDS", 50)
    monkeypatch.setattr(sources, "CHUNK_BYTES", rng.choice([50, 1000]))
    monkeypatch.setattr(bases, "BLOCK_BYTES", rng.choice([50, 1000]))
    genome, both, least = naive.random_dna(rng, 400), rng.random() < 0.7, rng.choice([1, 2, 9])
    strands = genome, naive.reverse_complement(genome)
    pieces = [
        rng.choice(strands)[rng.randrange(200) :][: rng.choice([k, k, k + 1, 200])]
        for _ in range(40)
    ]
    rows = [(piece, rng.choice([0, 1, 1, 2, 7, 10**15])) for piece in pieces]
    (table := tmp_path / "table").write_text("".join(f"{x}\t{n}\n" for x, n in rows))
    (fasta := tmp_path / "fasta").write_text(f">g\n{genome[100:]}\n")
    expected = Counter()
    for sequence, count in [*rows, (genome[100:], 1)] * 2:
        for kmer in naive.occurrences(sequence, k):
            expected[naive.canonical(kmer) if both else kmer] += count

    inputs = [table, fasta, *(shutil.copy(path, f"{path}2") for path in (table, fasta))]
    with ThreadPoolExecutor(1) as pool:  # with an executor, everything goes through files
        options = {"canonical": both, "min_count": least, "executor": pool if seed % 2 else None}
        index = Index.build(inputs, k, counts=True, **options)
    kept = {kmer: count for kmer, count in expected.items() if count >= least}
    assert exported_counts(index, tmp_path / "out", both) == kept
    if least == 1:
        index.verify(inputs)
    else:
        assert len(Index.build(inputs, k, canonical=both, min_count=least)) == len(kept)


def test_an_export_reads_back_with_its_counts(tmp_path):
    genome = naive.random_dna(random.Random(0), 500)
    first = Index.from_sequences([genome, genome[50:300], genome[90:200]], 15, counts=True)
    expected = exported_counts(first, dump := tmp_path / "dump")
    assert exported_counts(Index.build(dump, 15, counts=True), tmp_path / "again") == expected


def test_the_largest_count(tmp_path):
    (dump := tmp_path / "dump").write_text(f"AACGG\t{2**63 - 1}\n")
    assert exported_counts(Index.build(dump, 5, counts=True), tmp_path / "out") == {
        "AACGG": 2**63 - 1
    }
    with pytest.raises(InputError, match=r"sum of a k-mer's counts is 2\^63"):
        Index.build([dump, shutil.copy(dump, tmp_path / "copy")], 5, counts=True)


def test_a_build_without_counts_takes_every_row(tmp_path):
    (dump := tmp_path / "dump").write_text("AACGG\t0\nAACGA\t2\n")
    assert len(Index.build(dump, 5)) == 2


@pytest.mark.skipif(not shutil.which("kmc"), reason="needs KMC")
def test_a_dump_by_kmc(tmp_path):
    genome = naive.random_dna(random.Random(1), 900)
    reads = [genome[start : start + 150] for start in range(0, 750, 7)]
    (tmp_path / "reads.fa").write_text("".join(f">r\n{read}\n" for read in reads))
    for command in ("kmc -k21 -ci1 -t1 -m2 -fa reads.fa db .", "kmc_tools transform db dump dump"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    expected = exported_counts(Index.from_sequences(reads, 21, counts=True), tmp_path / "out")
    assert (
        exported_counts(Index.build(tmp_path / "dump", 21, counts=True), tmp_path / "out")
        == expected
    )
