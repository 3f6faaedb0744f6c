"""Simulated samples of known strains, and the judging of a tool's answer against that truth."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench import samples, workloads
from bench.workloads import READ_LENGTH, Codes
from bench.workspace import THREADS
from succinct_nk import Index

SPECIES = (
    ("COL", "JKD6008", "N315", "RF122", "USA300_FPR3757"),
    ("DH1", "MG1655-K12"),
    ("ELS37", "G27", "Gambia94_24", "Puno120", "SJM180"),
    ("H1", "O1_Inaba", "O1_biovar", "O395"),
)
NEAR_ANI = 0.002  # a relative that is so little farther than the nearest may stand for a strain
LEAST_DEPTH, MOST_DEPTH = 0.2, 25  # in bases

_BATCH = 50_000
_REGION_BASES = 10_000  # that have one depth, if the coverage is uneven


class Source(NamedTuple):
    """A genome in a sample, and its mean depth in bases."""

    genome: Codes
    depth: float


def kmer_depth(depth: float, k: int, errors: float) -> float:
    """Return the mean count of a k-mer in reads that have this `depth` in bases."""
    return depth * (READ_LENGTH - k + 1) / READ_LENGTH * (1 - errors) ** k


def random_depth(rng: np.random.Generator) -> float:
    """Return a depth in bases whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(LEAST_DEPTH), np.log(MOST_DEPTH))))


def unevenly(source: Source, rng: np.random.Generator) -> Iterator[Source]:
    """Yield the regions of a genome, with depths that vary around the same mean.

    The depth halves from the ends to the middle, as from the origin of a growing bacterium to its
    terminus, and then varies by 30% from region to region.
    """
    starts = np.arange(0, len(source.genome) - _REGION_BASES // 2, _REGION_BASES)
    factors = 2 ** np.abs(np.linspace(-1, 1, len(starts))) * rng.lognormal(0, 0.3, len(starts))
    for start, factor in zip(starts, factors / factors.mean(), strict=True):
        region = source.genome[start : start + _REGION_BASES + READ_LENGTH - 1]
        yield Source(region, source.depth * factor)


def write_sample(
    path: Path, sources: list[Source], errors: float, rng: np.random.Generator
) -> None:
    """Write the reads of each of `sources` in turn, with substitutions at the rate `errors`."""

    def batches() -> Iterator[Codes]:
        for genome, depth in sources:
            count = rng.poisson(depth * (len(genome) - READ_LENGTH + 1) / READ_LENGTH)
            for done in range(0, count, _BATCH):
                reads = workloads.sampled(genome, min(_BATCH, count - done), READ_LENGTH, rng)
                yield workloads.with_errors(reads, rng, errors)

    samples.write_fastq(path, batches())


class Strain(NamedTuple):
    """A strain that is in a sample."""

    name: str
    depth: float  # in k-mers
    ani: Mapping[str, float]  # to each indexed genome: the k-th root of the share of its k-mers


class Row(NamedTuple):
    """What a tool says of one indexed genome."""

    depth: float
    ani: float


def rows_of(index: Index, files: list[Path], threads: int = THREADS) -> dict[str, Row]:
    """Return what `profile` says of a sample."""
    table = index.profile(files, threads=threads)
    rows = map(Row, table["depth"].tolist(), table["ani"].tolist())
    return dict(zip(table["color"], rows, strict=True))


def is_confounded(strains: list[Strain]) -> bool:
    """Return whether a strain that is not indexed would need the row of another of `strains`."""
    nearest = [max(strain.ani, key=strain.ani.__getitem__) for strain in strains]
    return len(set(nearest)) < len(strains)


class Verdict(NamedTuple):
    """How a tool's rows compare with the strains in one sample."""

    matched: list[tuple[Strain, str, Row]]  # with the name of the row that stands for it
    missed: list[Strain]
    false: list[str]


def judge(strains: list[Strain], rows: Mapping[str, Row], tolerance: float) -> Verdict:
    """Pair each strain with its own row, or one that is not indexed with that of a near relative.

    A relative is near if its identity to the strain is within `tolerance` of the nearest one's.
    """
    unmatched = dict(rows)
    matched = []
    missed = []
    for strain in sorted(
        strains, key=lambda strain: (strain.name not in strain.ani, -strain.depth)
    ):
        nearest = max(strain.ani.values())
        near = [name for name in unmatched if strain.ani[name] >= nearest - tolerance]
        if strain.name in strain.ani:
            near = [name for name in near if name == strain.name]
        if near:
            name = max(near, key=strain.ani.__getitem__)
            matched.append((strain, name, unmatched.pop(name)))
        else:
            missed.append(strain)
    return Verdict(matched, missed, list(unmatched))
