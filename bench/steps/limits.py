"""The slowest k-mers against the mean, and a lookup against the cost of its cache misses."""

from functools import partial
from typing import Any

import numpy as np

from bench import workloads
from bench.errors import BenchError
from bench.memory import miss_costs
from bench.timing import medians, seconds
from bench.workspace import K, Workspace
from succinct_nk import Index
from succinct_nk._diagnostics import describe

GROUP = 20_000
LARGE_SAMPLE = 500_000
_IDS_PER_CALL = 1 << 20
_EVICTION_BYTES = 1 << 29  # more than any processor's cache


def _describe_all(index: Index) -> tuple[np.ndarray, np.ndarray]:
    levels, brackets = np.empty(len(index), np.int16), np.empty(len(index), np.int16)
    for first in range(0, len(index), _IDS_PER_CALL):
        stop = min(first + _IDS_PER_CALL, len(index))
        levels[first:stop], brackets[first:stop] = describe(index, np.arange(first, stop))
    return levels, brackets


def _queries(index: Index, ids: np.ndarray, rng: np.random.Generator) -> workloads.Packed:
    kmers = workloads.from_packed(index.access_many(rng.permutation(ids)), K)
    packed = workloads.as_packed(workloads.on_either_strand(kmers, rng))
    if not index.contains_many(packed).all():
        raise BenchError("a stored k-mer was not found")
    return packed


def _nanoseconds(index: Index, kmers: workloads.Packed, eviction: np.ndarray) -> float:
    eviction.sum()  # a small group would otherwise stay in the cache from round to round
    return 1e9 * seconds(lambda: index.contains_many(kmers)) / len(kmers)


def measure(workspace: Workspace) -> dict[str, Any]:
    index, rng = workspace.index, np.random.default_rng(0)
    levels, brackets = _describe_all(index)
    deepest = np.flatnonzero(levels == levels.max())
    crossing = np.flatnonzero(brackets >= max(np.partition(brackets, -GROUP)[-GROUP], 1))
    groups = {
        "any": rng.integers(len(index), size=GROUP),
        "deepest level": rng.permutation(deepest)[:GROUP],
        "most brackets": crossing[np.argsort(brackets[crossing])[-GROUP:]],
    }
    eviction = np.ones(_EVICTION_BYTES // 8, np.int64)
    trials = {
        name: partial(_nanoseconds, index, _queries(index, ids, rng), eviction)
        for name, ids in {**groups, "steady": rng.integers(len(index), size=LARGE_SAMPLE)}.items()
    }
    times = medians(trials, workspace.rounds)
    size = workspace.index_file(workspace.genome).stat().st_size
    return {
        "groups": {
            name: {
                "kmers": len(ids),
                "level": float(levels[ids].mean()),
                "brackets": float(brackets[ids].mean()),
                "ns": times[name],
            }
            for name, ids in groups.items()
        },
        "level_shares": (np.bincount(levels) / len(index)).tolist(),
        "lookup_ns": times["steady"],
        "miss_ns": miss_costs(size, workspace.scratch, workspace.rounds),
    }
