"""Removing host reads, from start to finish, against Deacon and the last release."""

import gzip
import logging
import random
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from bench import deacon, release, samples, workloads
from bench.timing import Cost, run, summary_of
from bench.workspace import THREADS, Workspace

PAIRS, FEWER_PAIRS = 1_000_000, 100_000
TURNS_PER_ROUND = 2
HOST_SHARES = 0.9, 0.01
FOREIGN = "bacteria"
TOOLS = "nkindex", "Deacon"
LONG_READS, LONG_LENGTH = 15, 1_000_000

Pair = list[Path]


class _Race:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.deacon_index = workspace, deacon.index_file(workspace)
        self.genomes = workspace.bases, workloads.read_genome(workspace.source(FOREIGN))
        self.failures: list[str] = []
        self.comparisons: list[dict[str, Any]] = []

    def pair(self, name: str, ending: str = "fq") -> Pair:
        return [self.workspace.scratch / f"{name}_{mate}.{ending}" for mate in (1, 2)]

    def command(self, tool: str, reads: Pair, kept: Pair, threads: int = THREADS) -> list[object]:
        if tool == "Deacon":
            files = {"input2": reads[1], "output": kept[0], "output2": kept[1]}
            return deacon.command(self.deacon_index, reads[0], deplete=True, **files)
        genome, is_old = self.workspace.genome, tool == release.VERSION
        index = (self.workspace.released_file if is_old else self.workspace.index_file)(genome)
        options = "--deplete", "-o", kept[0], "-O", kept[1], "-t", threads
        return [*release.nkindex_of(tool), "filter", index, *reads, *options]

    def timed(self, tools: dict[str, Pair], reads: Pair) -> dict[str, list[Cost]]:
        """Return each tool's costs in turns, without a first turn in which it may compile.

        `tools` has the output files of each. They are removed before a run, since replacing a
        large file takes time of its own. The order of the tools is shuffled, since a virtual
        machine is slower to hand out memory that the tool before did not use.
        """

        def trial(tool: str) -> Cost:
            for path in tools[tool]:
                path.unlink(missing_ok=True)
            cost = run(self.command(tool, reads, tools[tool]))
            run(["sync"])  # or a tool that does not wait for the disk would slow the next
            return cost

        costs: dict[str, list[Cost]] = {tool: [] for tool in tools}
        for turn in range(TURNS_PER_ROUND * self.workspace.rounds + 1):
            for tool in random.Random(turn).sample(list(tools), len(tools)):
                costs[tool].append(trial(tool))
        return {tool: each[1:] for tool, each in costs.items()}

    def require_same(self, first: Pair, second: Pair, failure: str) -> None:
        """Compare the texts, since ISA-L does not always compress one text to the same bytes."""
        if any(_text_of(one) != _text_of(other) for one, other in zip(first, second, strict=True)):
            self.failures.append(failure)


def _summaries(costs: dict[str, list[Cost]], outputs: dict[str, Pair]) -> dict[str, Any]:
    """Return each tool's median seconds, highest peak of memory, and bytes of output."""
    return {
        tool: {
            **summary_of(each),
            "output_bytes": sum(path.stat().st_size for path in outputs[tool]),
        }
        for tool, each in costs.items()
    }


def _text_of(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def _gzip(source: Path, target: Path) -> None:
    with source.open("rb") as plain, gzip.open(target, "wb", 2) as packed:
        shutil.copyfileobj(plain, packed)


def _speeds(race: _Race, host: float) -> list[dict[str, Any]]:
    rows = []
    samples.write_pairs(race.pair("reads"), race.genomes, PAIRS, host)
    list(map(_gzip, race.pair("reads"), race.pair("reads", "fq.gz")))
    for form, ending in ("plain", "fq"), ("gzip", "fq.gz"):
        kept = {tool: race.pair(tool, ending) for tool in (*TOOLS, release.VERSION)}
        reads, alone = race.pair("reads", ending), race.pair("alone", ending)
        costs = race.timed(kept, reads)
        rows.append({"host": host, "form": form, "tools": _summaries(costs, kept)})
        title = f"`filter` to files, {host:.0%} host, {form}, s"
        race.comparisons.append(release.comparison_of_seconds(title, costs))
        logging.info("  %s", rows[-1])
        run(race.command("nkindex", reads, alone, threads=1))
        race.require_same(kept["nkindex"], alone, f"one thread gives other {form} reads than two")
    return rows


def _memory_and_long_reads(race: _Race) -> dict[str, Any]:
    """A tenth of the pairs; then those with as many bases again in a few long pairs among them."""
    reads, kept = race.pair("reads"), {"nkindex": race.pair("nkindex")}
    rng = np.random.default_rng(0)
    samples.write_pairs(reads, race.genomes, FEWER_PAIRS, HOST_SHARES[-1])
    result = {"fewer": _summaries(race.timed(kept, reads), kept)["nkindex"]}
    for path in reads:
        lines = path.read_bytes().splitlines(keepends=True)
        long = workloads.as_text(workloads.foreign(LONG_READS, LONG_LENGTH, rng)).split()
        for number, read in enumerate(long):
            record = b"@long.%d\n%b\n+\n%b\n" % (number, read, b"F" * len(read))
            lines[4 * (number * FEWER_PAIRS // LONG_READS) + 3] += record
        path.write_bytes(b"".join(lines))
    return result | {"long": _summaries(race.timed(kept, reads), kept)["nkindex"]}


def measure(workspace: Workspace) -> dict[str, Any]:
    race = _Race(workspace)
    return {
        "speeds": [row for host in HOST_SHARES for row in _speeds(race, host)],
        **_memory_and_long_reads(race),
        "index_bytes": {
            "nkindex": workspace.index_file(workspace.genome).stat().st_size,
            "Deacon": race.deacon_index.stat().st_size,
        },
        "against_release": race.comparisons,
        "failures": race.failures,
    }
