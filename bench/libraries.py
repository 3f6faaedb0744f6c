"""Samples as sequencers write them, of known strains, each with references that are imperfect."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench import corpus, mixtures, simulators, workloads
from bench.mixtures import SPECIES, Source
from bench.workloads import READ_LENGTH, Codes

PAIRS, LONG_READS, ASSEMBLY = "Pairs", "Long reads", "Assemblies"
KINDS = PAIRS, PAIRS, LONG_READS, PAIRS, LONG_READS, PAIRS, LONG_READS, PAIRS, ASSEMBLY, PAIRS
DRAFT = " (draft)"  # ends the name of a reference that has gaps

_DEPTHS = {PAIRS: (0.005, 8), LONG_READS: (0.15, 8)}  # in bases; the least give about 100 reads
_HOST_BASES = 2_000_000  # which are sequenced once
_GAPS = 200  # in a draft


class Member(NamedTuple):
    """A strain that is in a sample."""

    name: str
    depth: float  # in bases
    reads: int


class Library(NamedTuple):
    """A sample, the references to profile it with, and the truth."""

    kind: str
    files: list[Path]
    read_length: int
    references: list[str]
    members: list[Member]


@cache
def genome_of(name: str) -> Codes:
    """Return one of the 16 genomes, or a draft of it that lacks 2% to 5%."""
    genome = workloads.read_genome(corpus.fetch("genomes") / f"{name.removesuffix(DRAFT)}.fasta")
    if name.endswith(DRAFT):
        rng = np.random.default_rng(len(genome))
        gap = int(rng.uniform(0.02, 0.05) * len(genome) / _GAPS)
        genome = genome.copy()
        for start in rng.integers(len(genome), size=_GAPS):
            genome[start : start + gap] = workloads.BREAK
    return genome


def write_fasta(path: Path, genomes: Iterable[Codes]) -> Path:
    """Write a record for each stretch of the `genomes` that has no break."""
    contigs = (contig for each in genomes for contig in workloads.as_text(each[None]).split())
    path.write_bytes(b"".join(b">contig_%d\n%b\n" % each for each in enumerate(contigs)))
    return path


def _references(rng: np.random.Generator) -> list[str]:
    """Return references that may lack a species, or a strain of each. Some are drafts."""
    kept = []
    lacking = rng.integers(2 * len(SPECIES))  # so half of the indexes have every species
    for number, names in enumerate(SPECIES):
        left_out = rng.choice(names) if rng.random() < 0.5 else None
        kept += [name for name in names if name != left_out and number != lacking]
    return [name + DRAFT * (rng.random() < 0.3) for name in kept]


def molecules_of(source: Source, insert: int, rng: np.random.Generator) -> list[Codes]:
    """Return the molecules whose pairs give a source its depth. Inserts vary by a tenth."""
    genome = workloads.without_breaks(source.genome)
    count = rng.poisson(source.depth * len(genome) / (2 * READ_LENGTH))
    lengths = np.maximum(rng.normal(insert, insert / 10, count).astype(int), READ_LENGTH + 1)
    starts = rng.integers(len(genome) - lengths)
    strands = rng.random(count) < 0.5
    return [
        3 - genome[start : start + length][::-1] if is_reverse else genome[start : start + length]
        for start, length, is_reverse in zip(starts, lengths, strands, strict=True)
    ]


def _write_pairs(
    files: list[Path], sources: dict[str, Source], rng: np.random.Generator
) -> dict[str, int]:
    """Write a library with its own inserts, duplicates and evenness. Return each source's reads."""
    insert = int(rng.integers(150, 451))
    duplicates = rng.uniform(0, 0.3)  # of all pairs
    is_uneven = rng.random() < 0.5
    molecules: list[Codes] = []
    reads = {}
    for name, (genome, depth) in sources.items():
        whole = Source(genome, depth * (1 - duplicates))
        parts = mixtures.unevenly(whole, rng) if is_uneven else [whole]
        own = [molecule for part in parts for molecule in molecules_of(part, insert, rng)]
        copies = round(len(own) * duplicates / (1 - duplicates))
        own += [own[number] for number in rng.integers(max(len(own), 1), size=copies)]
        molecules += own
        reads[name] = 2 * len(own)
    shuffled = [molecules[number] for number in rng.permutation(len(molecules))]
    simulators.write_ends_of_molecules(files, shuffled, seed=int(rng.integers(1 << 30)))
    return reads


def _write_long_reads(
    path: Path, sources: dict[str, Source], length: int, rng: np.random.Generator
) -> dict[str, int]:
    """Write a run with its own accuracy, and return each source's reads."""
    accuracy = round(rng.uniform(0.85, 0.99), 2)
    part = path.with_suffix(".part")
    reads = {}
    with path.open("wb") as run:
        for name, (genome, depth) in sources.items():
            seed = int(rng.integers(1 << 30))
            simulators.write_long_reads(part, genome, depth, length, accuracy, seed)
            records = part.read_bytes()
            run.write(records.replace(b"S1_", b"%b_" % name.encode()))
            reads[name] = records.count(b"\n") // 4
    part.unlink()
    return reads


def write_library(seed: int, host: Codes, folder: Path) -> Library:
    """Write the sample with this `seed` into `folder`. The seed also chooses its kind."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    references = _references(rng)
    chances = [0.4, 0.6] if kind == ASSEMBLY else [0.15, 0.45, 0.3, 0.1]  # of 0, 1... strains
    names = [
        str(name)
        for species in SPECIES
        for name in rng.permutation(species)[: rng.choice(len(chances), p=chances)]
    ]
    start = rng.integers(len(host) - _HOST_BASES)
    host = host[start : start + _HOST_BASES]
    if kind == ASSEMBLY:
        genomes = [*(genome_of(name + DRAFT) for name in names), host]
        files = [write_fasta(folder / f"{seed}.fa", genomes)]
        members = [Member(name, depth=1, reads=len(genome_of(name))) for name in names]
        return Library(kind, files, READ_LENGTH, references, members)
    least, most = np.log(_DEPTHS[kind])
    depths = np.exp(rng.uniform(least, most, len(names)))
    sources = {
        name: Source(genome_of(name), depth) for name, depth in zip(names, depths, strict=True)
    }
    sources["host"] = Source(host, 1)
    if kind == PAIRS:
        length = READ_LENGTH
        files = [folder / f"{seed}_{mate}.fq" for mate in (1, 2)]
        reads = _write_pairs(files, sources, rng)
    else:
        length = int(rng.integers(3000, 12_000))
        files = [folder / f"{seed}.fq"]
        reads = _write_long_reads(files[0], sources, length, rng)
    members = [Member(name, sources[name].depth, reads[name]) for name in names]
    return Library(kind, files, length, references, members)
