"""Each locator: its size and speed against the last release, its build, and simple repeats."""

import itertools
import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import racing, workloads
from bench.timing import command_seconds, in_turns, medians, seconds
from bench.workloads import READ_LENGTH, Codes
from bench.workspace import THREADS, Workspace
from succinct_nk import Index

LOCATORS = "fastest", "fast", "small"
LONGEST_UNIT = 6  # of a simple repeat, in letters
ERROR_RATES = 0, 0.01, 0.05
REPEAT_READS, ORDINARY_READS = 200, 10_000
_RETIMED_UNITS = 5  # the slowest in one quick pass over all units, which are then timed with care


def _units() -> Iterator[Codes]:
    """Yield the unit of each simple repeat once, as the smallest of its phases on both strands."""
    for length in range(1, LONGEST_UNIT + 1):
        for unit in itertools.product(range(4), repeat=length):
            other_strand = tuple(3 - letter for letter in reversed(unit))
            phases = [unit[start:] + unit[:start] for start in range(length)]
            others = [other_strand[start:] + other_strand[:start] for start in range(length)]
            is_itself_a_repeat = len(set(phases)) < length
            if unit == min(phases + others) and not is_itself_a_repeat:
                yield np.array(unit, np.uint8)


def _reads(genome: Codes, count: int, errors: float) -> bytes:
    rng = np.random.default_rng(0)
    reads = workloads.sampled(genome, count, READ_LENGTH, rng)
    return workloads.as_text(workloads.with_errors(reads, rng, errors))


def _pace(index: Index, reads: bytes) -> float:
    """Return the seconds that a scan of `reads` takes for each of their bytes."""
    return seconds(partial(index.scan, reads)) / len(reads)


def _slowest_repeat(index: Index, genome: Codes, errors: float, rounds: int) -> dict[str, Any]:
    """Return the slowest unit, and its scan's time over that of reads with as many `errors`."""
    reads = {}
    for codes in _units():
        (unit,) = workloads.as_strings(codes[None])
        repeat = np.tile(codes, READ_LENGTH + 1)
        reads[unit] = _reads(repeat, REPEAT_READS, errors)
    quick = medians({unit: partial(_pace, index, text) for unit, text in reads.items()}, rounds=1)
    slowest = sorted(quick, key=quick.__getitem__)[-_RETIMED_UNITS:]
    trials = {unit: partial(_pace, index, reads[unit]) for unit in slowest}
    trials["ordinary"] = partial(_pace, index, _reads(genome, ORDINARY_READS, errors))
    paces = medians(trials, racing.TURNS_PER_ROUND * rounds)
    unit = max(slowest, key=paces.__getitem__)
    return {"errors": errors, "unit": unit, "ratio": paces[unit] / paces["ordinary"]}


def _build_ratio(workspace: Workspace) -> float:
    """Return the time of a whole `build` with `fastest` over that of one with `fast`."""
    source, output = workspace.source(workspace.genome), workspace.scratch / "timed.nki"
    build = "build", source, "-t", THREADS, "-o", output, "--locator"
    trials = {name: partial(command_seconds, *build, name) for name in ("fastest", "fast")}
    times = in_turns(trials, 2 * workspace.rounds)
    return float(np.median(np.divide(times["fastest"], times["fast"])))


def _files(workspace: Workspace, dataset: str) -> dict[str, Path]:
    return {name: workspace.index_file(dataset, locator=name) for name in LOCATORS}


def measure(workspace: Workspace) -> dict[str, Any]:
    speeds, repeats = [], []
    for dataset in workspace.genome, "falciparum", "rrna":
        logging.info("  %s", dataset)
        genome, files = workloads.read_genome(workspace.source(dataset)), _files(workspace, dataset)
        released = workspace.released_file(dataset)
        speeds += racing.race_locators(workspace, dataset, genome, files, released)
        if dataset == "rrna":
            continue  # it has no simple repeats
        for locator, file in files.items():
            index = Index.load(file)
            slowest = [
                _slowest_repeat(index, genome, rate, workspace.rounds) for rate in ERROR_RATES
            ]
            repeats.append({"dataset": dataset, "locator": locator, "slowest": slowest})
    return {"speeds": speeds, "repeats": repeats, "build_ratio": _build_ratio(workspace)}
