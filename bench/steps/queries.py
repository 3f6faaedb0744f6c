"""Nanoseconds per k-mer of each structure, on one thread, once all have given the same answers."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bench import workloads
from bench.errors import BenchError
from bench.sorted_array import SortedArray
from bench.timing import medians, seconds
from bench.workloads import Codes
from bench.workspace import FASTEST, K, Workspace

KMERS = 500_000
READS = 20_000
LONG_SEQUENCES, LONG_LENGTH = 200, 10_000


class Contender(NamedTuple):
    name: str
    mode: str  # "batch", "batch of strings", "single" (a Python call each) or "compiled single"
    ask: Callable[[], Iterable[Any]]  # may be lazy: the timed run keeps no answer
    found: Callable[[Any], Any] = list  # what `ask` gives, as one bool per k-mer


def _drain(contender: Contender) -> None:
    answers = contender.ask()
    if not isinstance(answers, np.ndarray):
        deque(answers, maxlen=0)


def _race(
    workload: str, contenders: list[Contender], kmers: int, rounds: int
) -> list[dict[str, Any]]:
    answers = [np.ravel(each.found(each.ask())) for each in contenders]
    for each, found in zip(contenders, answers, strict=True):
        if len(found) != kmers or not np.array_equal(found, answers[0]):
            raise BenchError(f"{workload}: {each.name} ({each.mode}) and nkindex disagree")
    times = medians({each: partial(seconds, partial(_drain, each)) for each in contenders}, rounds)
    shared = {"workload": workload, "found": float(answers[0].mean())}
    return [
        {**shared, "name": each.name, "mode": each.mode, "ns": 1e9 * elapsed / kmers}
        for each, elapsed in times.items()
    ]


def _for_kmers(workspace: Workspace, array: SortedArray, kmers: Codes) -> list[Contender]:
    index, fastest, sbwt = workspace.index, workspace.fastest_index, workspace.sbwt
    packed, strings = workloads.as_packed(kmers), workloads.as_strings(kmers)
    return [
        Contender("nkindex", "batch", lambda: index.contains_many(packed)),
        Contender(FASTEST, "batch", lambda: fastest.contains_many(packed)),
        Contender("SBWT", "batch", lambda: sbwt.contains_many(packed)),
        Contender("sorted array", "batch", lambda: array.contains_many(packed)),
        Contender("nkindex", "batch of strings", lambda: index.contains_many(strings)),
        Contender("SBWT", "batch of strings", lambda: sbwt.contains_many(strings)),
        Contender("nkindex", "single", lambda: map(index.contains, strings)),
        Contender(FASTEST, "single", lambda: map(fastest.contains, strings)),
        Contender("sshash", "single", lambda: map(workspace.sshash.contains, strings)),
        Contender("SBWT", "single", lambda: map(sbwt.contains, strings)),
        Contender("SBWT", "compiled single", lambda: sbwt.contains_many(packed, batched=False)),
    ]


def _for_access(workspace: Workspace, rng: np.random.Generator) -> Contender:
    """It races with the present k-mers, so it answers whether each k-mer has the id asked for."""
    index = workspace.index
    ids = rng.integers(len(index), size=KMERS)
    return Contender(
        "nkindex",
        "access_many",
        lambda: index.access_many(ids),
        lambda kmers: index.lookup_many(kmers) == ids,
    )


def _for_sequences(workspace: Workspace, sequences: Codes) -> list[Contender]:
    index, sbwt, stream = workspace.index, workspace.sbwt, workspace.sshash.streaming_query()
    text = workloads.as_text(sequences)
    lines = text.split()

    def of_text(text_ids: np.ndarray) -> np.ndarray:
        return workloads.by_row(text_ids, sequences, K) >= 0

    def of_lines(rows: Iterable[np.ndarray]) -> list[np.ndarray]:
        return [row >= 0 for row in rows]

    def of_hits(rows: Iterable[list[Any]]) -> list[list[bool]]:
        return [[hit is not None for hit in row] for row in rows]

    return [
        Contender("nkindex", "batch", lambda: index.scan(text), of_text),
        Contender(FASTEST, "batch", lambda: workspace.fastest_index.scan(text), of_text),
        Contender("SBWT", "batch", lambda: sbwt.scan(text), of_text),
        Contender("nkindex", "single", lambda: map(index.scan, lines), of_lines),
        Contender(FASTEST, "single", lambda: map(workspace.fastest_index.scan, lines), of_lines),
        Contender("sshash", "single", lambda: map(stream.query_sequence, lines), of_hits),
        Contender("SBWT", "single", lambda: map(sbwt.scan, lines), of_lines),
    ]


def measure(workspace: Workspace) -> dict[str, Any]:
    rng, genome, rounds = np.random.default_rng(0), workspace.bases, workspace.rounds
    array = SortedArray(genome, K)
    present = _for_kmers(workspace, array, workloads.sampled(genome, KMERS, K, rng))
    absent = _for_kmers(workspace, array, workloads.foreign(KMERS, K, rng))
    rows = _race("present", [*present, _for_access(workspace, rng)], KMERS, rounds)
    rows += _race("absent", absent, KMERS, rounds)
    reads = workloads.sampled(genome, READS, workloads.READ_LENGTH, rng)
    long = workloads.sampled(genome, LONG_SEQUENCES, LONG_LENGTH, rng)
    for workload, sequences in {
        "reads": workloads.with_errors(reads, rng),
        "long": workloads.with_errors(long, rng),
        "foreign": workloads.foreign(READS, workloads.READ_LENGTH, rng),
    }.items():
        kmers = len(sequences) * (sequences.shape[1] - K + 1)
        rows += _race(workload, _for_sequences(workspace, sequences), kmers, rounds)
    return {"timings": rows}
