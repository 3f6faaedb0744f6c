"""Inputs that strain memory: crowded bins under a limit, and a BAM that is sorted by position."""

import filecmp
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import samples, synthetic, workloads
from bench.errors import require_tool
from bench.timing import NKINDEX, cache_bytecode, in_turns, run, summary_of
from bench.workspace import THREADS, Workspace

MEMORY = "384M"
SATELLITE_UNIT, SATELLITE_COPIES, SATELLITE_DIVERGENCE = 171, 60_000, 0.02
AMPLICON_READS = 1_000_000
PAIRS = 100_000, 1_000_000
DISCORDANT_SHARE = 0.02  # of the pairs, whose mates lie anywhere
MOST_ROUNDS = 3

_INSERT = 250
_FIRST_MATE, _SECOND_MATE = 65, 129  # SAM flags: paired, and first or last of the pair


def _in_turns(commands: dict[str, list[object]], rounds: int) -> dict[str, dict[str, float]]:
    """Return the seconds and the peak memory of each command, over several turns."""
    trials = {
        name: partial(run, [*NKINDEX, *words, "-t", THREADS]) for name, words in commands.items()
    }
    in_turns(trials, 1)  # so that no timed run has to compile
    costs = in_turns(trials, min(rounds, MOST_ROUNDS))
    return {name: summary_of(each) for name, each in costs.items()}


def _crowded_builds(workspace: Workspace) -> Iterator[dict[str, Any]]:
    """Yield the costs of building a satellite and deep amplicons, with and without a limit."""
    rng = np.random.default_rng(0)
    satellite, amplicons = workspace.scratch / "satellite.fa", workspace.scratch / "amplicons.fq"
    units = workloads.foreign(1, SATELLITE_UNIT, rng).repeat(SATELLITE_COPIES, axis=0)
    diverged_units = workloads.with_errors(units, rng, SATELLITE_DIVERGENCE)
    synthetic.write_genome(diverged_units.ravel(), satellite)
    (amplicon,) = workloads.foreign(1, workloads.READ_LENGTH, rng)
    samples.write_reads(amplicons, amplicon, AMPLICON_READS)
    free, limited = workspace.scratch / "free.nki", workspace.scratch / "limited.nki"
    for path in satellite, amplicons:
        for k in 31, 127:
            commands: dict[str, list[object]] = {
                "free": ["build", path, "-k", k, "-o", free],
                "limited": ["build", path, "-k", k, "-o", limited, "--memory", MEMORY],
            }
            costs = _in_turns(commands, workspace.rounds)
            is_same = filecmp.cmp(free, limited, shallow=False)
            yield {"input": path.stem, "k": k, **costs, "same": is_same}


def _write_sam(workspace: Workspace, pairs: int, path: Path) -> None:
    """Write pairs of which half are the host's, at random positions, with mates side by side."""
    files = [workspace.scratch / f"mates_{mate}.fq" for mate in (1, 2)]
    foreign = workloads.read_genome(workspace.source("ecoli"))
    samples.write_pairs(files, (workspace.bases, foreign), pairs, host=0.5)
    rng = np.random.default_rng(0)
    length = 10 * pairs  # a depth of 30
    starts, anywhere = rng.integers(1, length, (2, pairs))
    mate_starts = np.where(rng.random(pairs) < DISCORDANT_SHARE, anywhere, starts + _INSERT)
    first, second = (file.read_bytes().splitlines() for file in files)
    line = b"pair.%d\t%d\tchr\t%d\t60\t%dM\t=\t%d\t0\t%b\t%b\n"
    with path.open("wb") as file:
        file.write(b"@SQ\tSN:chr\tLN:%d\n" % (length + 2 * _INSERT))
        for pair, (start, mate_start) in enumerate(
            zip(starts.tolist(), mate_starts.tolist(), strict=True)
        ):
            mates = (
                (_FIRST_MATE, start, mate_start, first),
                (_SECOND_MATE, mate_start, start, second),
            )
            for flags, own, other, lines in mates:
                bases, quality = lines[4 * pair + 1], lines[4 * pair + 3]
                file.write(line % (pair, flags, own, len(bases), other, bases, quality))


def _checksum_of_alignments(path: Path) -> int:
    """Return a checksum of the alignments in a BAM, in their order."""
    text = path.with_suffix(".txt")
    run(["samtools", "view", path], output=text)
    return zlib.crc32(text.read_bytes())


def _sorted_bam(workspace: Workspace, pairs: int) -> dict[str, Any]:
    """Return the costs of filtering a BAM by name and by position, and whether the two agree."""
    names = "all.sam", "by name.bam", "by position.bam", "kept by name.bam", "kept.bam"
    sam, by_name, by_position, kept_by_name, kept = (workspace.scratch / name for name in names)
    _write_sam(workspace, pairs, sam)
    run(["samtools", "view", "-1", "-o", by_name, sam])
    run(["samtools", "sort", "-l", 1, "-o", by_position, by_name])
    depleting = "filter", workspace.index_file(workspace.genome), "--deplete"
    commands: dict[str, list[object]] = {
        "by name": [*depleting, by_name, "-o", kept_by_name],
        "by position": [*depleting, by_position, "-o", kept],
    }
    costs = _in_turns(commands, workspace.rounds)
    run(["samtools", "sort", "-u", "-o", by_position, kept_by_name])
    is_same = _checksum_of_alignments(by_position) == _checksum_of_alignments(kept)
    return {"pairs": pairs, **costs, "same": is_same}


def measure(workspace: Workspace) -> dict[str, Any]:
    require_tool("samtools", "samtools")
    cache_bytecode()
    builds = list(_crowded_builds(workspace))
    filters = [_sorted_bam(workspace, pairs) for pairs in PAIRS]
    failures = [f"other bytes under a limit: {row['input']}" for row in builds if not row["same"]]
    failures += ["a sorted BAM keeps other reads" for row in filters if not row["same"]]
    return {"builds": builds, "filters": filters, "failures": failures}
