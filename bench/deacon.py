"""Deacon, from PyPI, in an environment of its own: it needs Python 3.12 or later."""

import logging
import struct
import subprocess
import sys
from pathlib import Path
from shutil import which

import numpy as np

from bench import workloads
from bench.environments import environment_with
from bench.errors import BenchError
from bench.timing import run
from bench.workspace import THREADS, K, Workspace

VERSION = "0.20.0"

_FORMAT, _WINDOW = 3, 15
_FILTER = "import deacon, sys; deacon.Index(sys.argv[1]).filter(sys.argv[2], **eval(sys.argv[3]))"
_THEIR_CODES = np.array([0, 1, 3, 2], np.uint8)
_PIECE = 1 << 20  # k-mers


def _newer_python() -> str:
    named = (which(f"python3.{minor}") for minor in range(12, 16))
    for python in filter(
        None, [sys.executable, *named, *Path.home().glob(".pyenv/*/*/bin/python")]
    ):
        check = [python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
        if subprocess.run(check, capture_output=True).returncode == 0:
            return str(python)
    raise BenchError("Deacon needs Python 3.12 or later on the PATH")


def _install() -> Path:
    return environment_with("deacon", VERSION, _newer_python)


def command(index: Path, reads: Path, **options: object) -> list[object]:
    """At its defaults, but for the threads and `options`."""
    given = {name: str(each) if isinstance(each, Path) else each for name, each in options.items()}
    return [
        _install() / "bin" / "python",
        "-c",
        _FILTER,
        index,
        reads,
        {"threads": THREADS, **given},
    ]


def _keys(kmers: workloads.Codes) -> workloads.Packed:
    """A=0 C=1 T=2 G=3, the first letter lowest, and the smaller of the two strands."""
    strands = kmers, workloads.reverse_complements(kmers)
    return np.minimum(*(workloads.as_packed(_THEIR_CODES[each[:, ::-1]]) for each in strands))


def _write_index(keys: list[workloads.Packed], path: Path) -> None:
    ordered = np.sort(np.concatenate(keys))
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    with path.open("wb") as file:
        file.write(struct.pack("<BBBQ", _FORMAT, K, _WINDOW, len(distinct)))
        distinct.tofile(file)


def index_file(workspace: Workspace) -> Path:
    """The package cannot build one. So give it all k-mers, and ask which are its minimizers."""
    path, index = _install() / f"{workspace.genome}.idx", workspace.index
    if not path.exists():
        logging.info("Making Deacon's index")
        every, listing = workspace.scratch / "every.idx", workspace.scratch / "minimizers.tsv"
        ids = np.array_split(np.arange(len(index)), len(index) // _PIECE + 1)
        _write_index(
            [_keys(workloads.from_packed(index.access_many(part), K)) for part in ids], every
        )
        run(command(every, workspace.source(workspace.genome), debug=listing))
        lists = (row.rpartition(b"\t")[2] for row in listing.read_bytes().splitlines()[1:])
        letters = workloads.as_codes(b"".join(lists).replace(b",", b""))
        _write_index([_keys(letters.reshape(-1, K))], every)
        path.write_bytes(every.read_bytes())
    return path
