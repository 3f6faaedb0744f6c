"""Reads with the faults of real sequencers, from ART and pbsim, each drawn with a seed."""

import shutil
import tempfile
from pathlib import Path

from bench import synthetic
from bench.errors import require_tool
from bench.timing import run
from bench.workloads import READ_LENGTH, Codes, as_text, without_breaks

_PBSIM_QUALITIES = "/usr/share/pbsim/models/model_qc_clr"


def _reference_in(genome: Codes, folder: str) -> Path:
    """Write the genome into `folder` as one record without N, which no sequencer would read."""
    path = Path(folder, "genome.fa")
    synthetic.write_genome(without_breaks(genome), path)
    return path


def write_illumina_pairs(
    paths: list[Path], genome: Codes, pairs: int, seed: int, insert: int = 400
) -> None:
    """Write pairs of 150 bases as from a HiSeq 2500, whose inserts vary by a tenth."""
    require_tool("art_illumina", "art-nextgen-simulation-tools")
    with tempfile.TemporaryDirectory(dir=paths[0].parent) as work:
        library = "-p", "-l", READ_LENGTH, "-m", insert, "-s", insert // 10, "-c", pairs
        files = "-i", _reference_in(genome, work), "-o", Path(work, "mate"), "-na"
        run(["art_illumina", "-ss", "HS25", "-rs", seed, *library, *files])
        for mate, path in enumerate(paths, 1):
            shutil.move(Path(work, f"mate{mate}.fq"), path)


def write_ends_of_molecules(paths: list[Path], molecules: list[Codes], seed: int) -> None:
    """Write a pair of 150 bases, as from a HiSeq 2500, for each of `molecules`, in their order."""
    require_tool("art_illumina", "art-nextgen-simulation-tools")
    with tempfile.TemporaryDirectory(dir=paths[0].parent) as work:
        fasta = Path(work, "molecules.fa")
        texts = (as_text(molecule[None]) for molecule in molecules)
        fasta.write_bytes(b"".join(b">m%d\n%b" % each for each in enumerate(texts)))
        library = "-amp", "-p", "-l", READ_LENGTH, "-c", 1, "-q"
        files = "-i", fasta, "-o", Path(work, "mate"), "-na"
        run(["art_illumina", "-ss", "HS25", "-rs", seed, *library, *files])
        for mate, path in enumerate(paths, 1):
            shutil.move(Path(work, f"mate{mate}.fq"), path)


def write_long_reads(
    path: Path, genome: Codes, depth: float, length: int, accuracy: float, seed: int
) -> None:
    """Write reads with this mean `length` and `accuracy`, whose errors are mostly indels."""
    require_tool("pbsim", "pbsim")
    with tempfile.TemporaryDirectory(dir=path.parent) as work:
        lengths = "--length-mean", length, "--length-sd", length // 5, "--length-max", 3 * length
        errors = "--model_qc", _PBSIM_QUALITIES, "--accuracy-mean", accuracy
        options = "--depth", depth, "--seed", seed, "--prefix", Path(work, "reads")
        run(["pbsim", *lengths, *errors, *options, _reference_in(genome, work)])
        shutil.move(Path(work, "reads_0001.fastq"), path)
