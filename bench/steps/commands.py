"""Whole commands, from start to finish, each in turns with what it is measured against."""

import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench import corpus, release, samples, workloads
from bench.errors import BenchError
from bench.timing import cache_bytecode, command_seconds, in_turns, medians, run, seconds
from bench.workspace import THREADS, K, Workspace

READS = 2_000_000
SECOND_INPUT = "pylori"
START_UP_ROUNDS = 21
MAX_ROUNDS = 3  # of commands that take seconds

_READS_PER_SCAN = 2_000  # so that the text and its ids stay in the cache


def _start_up(workspace: Workspace) -> dict[str, float]:
    cache_bytecode()
    (kmer,) = workloads.as_strings(
        workloads.sampled(workspace.bases, 1, K, np.random.default_rng(0))
    )
    query = "query", workspace.index_file(workspace.genome), kmer
    if workspace.output_of(*query).split()[-1] != b"1":
        raise BenchError(f"query did not find {kmer}")
    trials = {
        "query": lambda: command_seconds(*query),
        "imports": lambda: run([sys.executable, "-c", "import click, numpy"]).seconds,
    }
    return medians(trials, START_UP_ROUNDS)


def _first_and_second(command: Sequence[object], workspace: Workspace) -> tuple[float, float]:
    build = [*command, "build", corpus.fetch("ecoli"), "-o", workspace.scratch / "first.nki"]
    with tempfile.TemporaryDirectory() as empty:
        environment = {"NKINDEX_CACHE": empty, "TMPDIR": empty}  # the cache's two homes
        first, second = (run(build, environment=environment).seconds for _ in range(2))
    return first, second


def _compiling(workspace: Workspace, rounds: int) -> tuple[dict[str, float], dict[str, Any]]:
    """Return the seconds of a first and a second build, and the comparison of their difference."""
    trials = {
        side: partial(_first_and_second, release.nkindex_of(side), workspace)
        for side in release.SIDES
    }
    pairs = in_turns(trials, rounds)
    first, second = map(median, zip(*pairs[release.WORKING_TREE], strict=True))
    waits = {side: [cold - warm for cold, warm in pairs[side]] for side in pairs}
    comparison = release.comparison("Compiling for the first `build`, s", waits)
    return {"first": first, "second": second}, comparison


def _check_read_commands(workspace: Workspace, fastq: Path, hits: np.ndarray) -> None:
    index = workspace.index_file(workspace.genome)
    rows = workspace.output_of("query", index, "-f", fastq).splitlines()[1:]
    if [int(row.rpartition(b"\t")[2]) for row in rows] != hits.tolist():
        raise BenchError("query -f and the scan disagree")
    if workspace.output_of("filter", index, fastq, *release.ANY_HIT).count(
        b"\n+\n"
    ) != np.count_nonzero(hits):
        raise BenchError("filter and the scan disagree")


def _reads(workspace: Workspace, rounds: int) -> dict[str, float]:
    rng, index = np.random.default_rng(0), workspace.index
    draw = partial(workloads.sampled, workspace.bases, _READS_PER_SCAN, workloads.READ_LENGTH, rng)
    batches = [workloads.with_errors(draw(), rng) for _ in range(READS // _READS_PER_SCAN)]
    texts = [np.frombuffer(workloads.as_text(batch), np.uint8) for batch in batches]
    ids, fastq = np.empty(len(texts[0]), np.int64), workspace.scratch / "reads.fq"
    samples.write_fastq(fastq, batches)

    def hits_of(text: np.ndarray) -> np.ndarray:
        index._queries.scan(text, ids)
        return (workloads.by_row(ids, batches[0], K) >= 0).sum(axis=1)

    def scan() -> None:
        for text in texts:
            index._queries.scan(text, ids)

    _check_read_commands(workspace, fastq, np.concatenate([hits_of(text) for text in texts]))
    file = workspace.index_file(workspace.genome)
    trials = {"scan": partial(seconds, scan)}
    for threads in 1, 2:
        trials[f"query {threads}"] = partial(
            command_seconds, "query", file, "-f", fastq, "-t", threads
        )
        trials[f"filter {threads}"] = partial(command_seconds, "filter", file, fastq, "-t", threads)
    times = medians(trials, rounds)
    fastq.unlink()
    return times


def _union(workspace: Workspace, rounds: int) -> dict[str, float]:
    names = workspace.genome, SECOND_INPUT
    united, built = workspace.scratch / "united.nki", workspace.scratch / "built.nki"
    operands, inputs = map(workspace.index_file, names), map(corpus.fetch, names)
    small = workspace.index_file(SECOND_INPUT)
    command_seconds("union", small, small, "-o", united)  # so that no timed run has to compile
    trials = {
        "union": partial(command_seconds, "union", *operands, "-t", THREADS, "-o", united),
        "build": partial(command_seconds, "build", *inputs, "-t", THREADS, "-o", built),
    }
    times = medians(trials, rounds)
    if workspace.info(united)["kmers"] != workspace.info(built)["kmers"]:
        raise BenchError("the union and the build from both inputs disagree")
    return times


def measure(workspace: Workspace) -> dict[str, Any]:
    rounds = min(workspace.rounds, MAX_ROUNDS)
    compiling, comparison = _compiling(workspace, rounds)
    return {
        "start_up": _start_up(workspace),
        "compiling": compiling,
        "against_release": [comparison],
        "reads": _reads(workspace, rounds),
        "union": _union(workspace, rounds),
    }
