"""Lookups in several index files, which take turns. Each is served by a process of its own."""

import filecmp
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

from bench import release, workloads
from bench.errors import BenchError
from bench.serving import agree, serving
from bench.timing import in_turns
from bench.workspace import K, Workspace
from succinct_nk import Index

KMERS, CALLS, READS = 500_000, 5_000, 20_000
TURNS_PER_ROUND = 4
BATCHES = "present", "absent", "reads", "foreign"

# For each lookup, what it is asked and how many k-mers that is.
Queries = dict[str, tuple[Any, int]]


class Race(NamedTuple):
    ns: dict[str, dict[str, list[float]]]  # per k-mer: by lookup, by rival and by turn
    differing: set[str]  # the lookups on whose answers the rivals disagree


def queries_of(genome: workloads.Codes, size: int) -> Queries:
    """Return the queries of each lookup, for an index of `genome` that has `size` k-mers."""
    rng, length = np.random.default_rng(0), workloads.READ_LENGTH
    present = workloads.sampled(genome, KMERS, K, rng)
    exact_reads = workloads.sampled(genome, READS, length, rng)
    reads = workloads.as_text(workloads.with_errors(exact_reads, rng))
    read_kmers = READS * (length - K + 1)
    return {
        "present": (workloads.as_packed(present), KMERS),
        "absent": (workloads.as_packed(workloads.foreign(KMERS, K, rng)), KMERS),
        "reads": (reads, read_kmers),
        "foreign": (workloads.as_text(workloads.foreign(READS, length, rng)), read_kmers),
        "contains": (workloads.as_strings(present[: 20 * CALLS]), 20 * CALLS),
        "scan": (reads.split(), read_kmers),
        "item": (rng.integers(size, size=CALLS).tolist(), CALLS),
        "successors": (workloads.as_strings(present[:CALLS]), CALLS),
    }


def race(
    workspace: Workspace,
    setups: Mapping[str, tuple[Sequence[str], Path]],
    queries: Queries,
    lookups: Iterable[str],
) -> Race:
    """Time the `lookups` of each rival in `setups`, which is a Python command and an index file."""
    asked = {lookup: questions for lookup, (questions, _) in queries.items()}
    result = Race({lookup: {name: [] for name in setups} for lookup in lookups}, set())
    for _ in range(workspace.rounds):  # with new processes, since one can be slow all its life
        with serving(setups, asked, workspace.scratch) as rivals:
            same_ids = agree(rivals, "ids")
            for lookup, ns in result.ns.items():
                if not (agree(rivals, lookup) and same_ids):
                    result.differing.add(lookup)
                _, kmers = queries[lookup]
                trials = {name: partial(ask, lookup) for name, ask in rivals.items()}
                for name, seconds in in_turns(trials, TURNS_PER_ROUND).items():
                    ns[name] += [1e9 * float(each) / kmers for each in seconds]
    return result


def file_for_release(released: Path, ours: Path) -> Path:
    """Return our file if the release's has the same bytes, and otherwise the release's.

    Where a file happens to lie in memory changes the speed of reading it.
    """
    return ours if filecmp.cmp(ours, released, shallow=False) else released


def _without_avx512() -> tuple[str, ...]:
    """Return the start of a command whose kernels use AVX2 alone, if the processor has more."""
    if not get_host_cpu_features().get("avx512f"):
        return ()
    is_amd = get_host_cpu_name().startswith("zn")
    processor = "znver3" if is_amd else "skylake"
    return "env", f"NKINDEX_CPU={processor}"


def race_locators(
    workspace: Workspace,
    dataset: str,
    genome: workloads.Codes,
    files: Mapping[str, Path],
    released: Path,
) -> list[dict[str, Any]]:
    """Return a row for each locator in `files`: its size, and its speed against the release's.

    A *speed-up* is the median, over the turns, of the release's time over the locator's.
    """
    setups = {
        locator: ((*_without_avx512(), *release.python_of(release.WORKING_TREE)), file)
        for locator, file in files.items()
    }
    setups[release.VERSION] = (
        (*_without_avx512(), *release.python_of(release.VERSION)),
        file_for_release(released, files["fast"]),
    )
    size = len(Index.load(released))
    ns, differing = race(workspace, setups, queries_of(genome, size), BATCHES)
    if differing:
        raise BenchError(f"the locators disagree on {dataset}: {', '.join(sorted(differing))}")
    return [
        {
            "dataset": dataset,
            "locator": locator,
            "release": release.VERSION,
            "bits": 8 * file.stat().st_size / size,
            "ns": {lookup: median(ns[lookup][locator]) for lookup in BATCHES},
            "speed_up": {
                lookup: float(np.median(np.divide(times[release.VERSION], times[locator])))
                for lookup, times in ns.items()
            },
        }
        for locator, file in files.items()
    ]
