"""Timing calls and commands. Rivals take turns, so that a busy spell slows them all alike."""

import compileall
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

from bench.errors import BenchError

Key = TypeVar("Key")
Value = TypeVar("Value")

NKINDEX = (sys.executable, "-m", "nkindex")
_LAUNCHER = (sys.executable, "-I", "-S", str(Path(__file__).with_name("launcher.py")))


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int


def summary_of(costs: Sequence[Cost]) -> dict[str, float]:
    """Return the median seconds and the highest peak of memory of several runs."""
    return {
        "seconds": median(cost.seconds for cost in costs),
        "peak_bytes": max(cost.peak_bytes for cost in costs),
    }


def run(
    command: Sequence[object],
    output: Path | str = os.devnull,
    environment: Mapping[str, str] | None = None,
    folder: Path | None = None,
) -> Cost:
    """What `command` costs from start to finish. Its standard output goes to `output`."""
    words = list(map(str, command))
    with tempfile.NamedTemporaryFile("r") as report, open(output, "wb") as stdout:
        done = subprocess.run(
            [*_LAUNCHER, report.name, *words],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
            cwd=folder,
        )
        if done.returncode:
            raise BenchError(f"{shlex.join(words)} failed: {done.stderr.decode().strip()}")
        elapsed, peak = report.read().split()
    return Cost(float(elapsed), int(peak))


def command_seconds(*arguments: object) -> float:
    return run([*NKINDEX, *arguments]).seconds


def cache_bytecode() -> None:
    """As pip does, but not for an editable install."""
    for package in "succinct_nk", "cli":
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_turns(trials: Mapping[Key, Callable[[], Value]], rounds: int) -> dict[Key, list[Value]]:
    """The result of each trial in each round."""
    results: dict[Key, list[Value]] = {name: [] for name in trials}
    for _ in range(rounds):
        for name, trial in trials.items():
            results[name].append(trial())
    return results


def medians(trials: Mapping[Key, Callable[[], float]], rounds: int) -> dict[Key, float]:
    return {name: median(values) for name, values in in_turns(trials, rounds).items()}
