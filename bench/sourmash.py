"""`sourmash gather`, from PyPI, in an environment of its own."""

import csv
from pathlib import Path

import numpy as np

from bench.environments import environment_with
from bench.mixtures import Row
from bench.timing import run
from bench.workspace import K

VERSION = "4.9.4"

_DEPTHS = np.geomspace(1e-3, 1e4, 10_000)


def _command(*arguments: object) -> list[object]:
    return [environment_with("sourmash", VERSION) / "bin" / "sourmash", *arguments]


def sketch(files: list[Path], signature: Path) -> Path:
    """Write the sketch of some files, at the default scale and with abundances. Return its path."""
    options = "-p", f"k={K},scaled=1000,abund", "--merge", files[0].stem
    run(_command("sketch", "dna", *options, "-o", signature, *files))
    return signature


def gather(files: list[Path], references: list[Path]) -> dict[str, Row]:
    """Return what `gather` at its defaults says of each reference sketch that it finds in `files`.

    It gives the mean count of the hashes that it found, which is never below 1. That is turned into
    the Poisson mean that it implies, which is much nearer to the truth at a low depth.
    """
    table = files[0].with_suffix(".csv")
    table.write_text("")
    run(_command("gather", sketch(files, table.with_suffix(".sig")), *references, "-o", table))
    means_above_zero = _DEPTHS / -np.expm1(-_DEPTHS)
    return {
        row["name"]: Row(
            depth=float(np.interp(float(row["average_abund"]), means_above_zero, _DEPTHS)),
            ani=float(row["match_containment_ani"]),
        )
        for row in csv.DictReader(table.read_text().splitlines())
    }
