"""Real genomes and reads, taken from Debian's example packages without installing them."""

import gzip
import logging
import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from bench.errors import BenchError, require_tool


class Source(NamedTuple):
    file: str
    package: str
    pattern: str  # of files under the package's usr/share


SOURCES = {
    "ecoli": Source(
        "ecoli.fa", "ragout-examples", "doc/ragout/examples/E.Coli/references/MG1655-K12.fasta.gz"
    ),
    "pylori": Source(
        "pylori.fa", "ragout-examples", "doc/ragout/examples/H.Pylori/references/*.fasta.gz"
    ),
    "reads": Source(
        "reads.fq", "gasic-examples", "doc/gasic/examples/reads/SRR059298_subset.fastq.gz"
    ),
    "bacteria": Source(
        "bacteria.fa", "ragout-examples", "doc/ragout/examples/*/references/*.fasta.gz"
    ),
    "chrx": Source("chrx.fa", "smalt-examples", "doc/smalt/test/data/hs37chrXtrunc.fa.gz"),
}

# A real genome that is rich in A and T and in simple repeats, for lookups and filtering.
PARASITES = {
    "falciparum": Source("falciparum.fa", "smalt-examples", "doc/smalt/test/data/genome_1.fa.gz"),
}

# Real reads of *E. coli* K-12, at 1.8x.
LONG_READS = {
    "nanopore": Source(
        "nanopore.fq",
        "python3-nanoget-examples",
        "doc/python3-nanoget/examples/nanotest/reads.fastq.gz",
    ),
}

# For colors. A name that ends with a slash is a folder, in which each file stays apart.
COLLECTIONS = {
    "genomes": SOURCES["bacteria"]._replace(file="genomes/"),
    "rrna": Source(
        "rrna.fa", "microbiomeutil-data", "microbiomeutil-data/RESOURCES/rRNA16S.gold.fasta"
    ),
    "resfinder": Source("resfinder.fa", "resfinder-db", "resfinder/db/*.fsa"),
}


def folder() -> Path:
    return Path(os.environ.get("NK_CORPUS") or Path.home() / ".cache" / "nk-corpus").absolute()


def _unpack(package: str, work: Path) -> None:
    require_tool("apt-get", "apt")
    work.chmod(0o777)  # under root, apt downloads as a user of its own
    done = subprocess.run(
        ["apt-get", "download", package], cwd=work, capture_output=True, text=True
    )
    if done.returncode:
        raise BenchError(f"cannot download {package} (try apt-get update): {done.stderr.strip()}")
    subprocess.run(["dpkg-deb", "--extract", next(work.glob("*.deb")), work], check=True)


def fetch(name: str) -> Path:
    """The plain FASTA or FASTQ file of a data set, downloaded if it is not there yet."""
    source = (SOURCES | PARASITES | LONG_READS | COLLECTIONS)[name]
    target = folder() / source.file
    if target.exists():
        return target
    logging.info("Fetching %s from the package %s", name, source.package)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_suffix(".part")
    with tempfile.TemporaryDirectory() as work:
        _unpack(source.package, Path(work))
        members = sorted(Path(work, "usr/share").glob(source.pattern))
        if not members:
            raise BenchError(f"{source.package} no longer has {source.pattern}")
        if source.file.endswith("/"):
            partial.mkdir(exist_ok=True)
            for member in members:
                _write_plain([member], partial / member.stem)
        else:
            _write_plain(members, partial)
    return partial.replace(target)


def _write_plain(members: list[Path], target: Path) -> None:
    with target.open("wb") as output:
        for member in members:
            with gzip.open(member) if member.suffix == ".gz" else member.open("rb") as lines:
                output.writelines(line.rstrip(b"\n") + b"\n" for line in lines if line.strip())


def files_of(path: Path) -> list[Path]:
    return sorted(path.iterdir()) if path.is_dir() else [path]
