"""Builds within a memory limit: of the genome, of ten mutated copies, and of a human's length."""

import json
import logging
import sys
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench import corpus, synthetic, workloads
from bench.timing import NKINDEX, run, seconds
from bench.workspace import THREADS, K, Workspace
from succinct_nk import Index

HUMAN_BASES = 3_100_000_000
KMERS = 1_000_000


def _build(workspace: Workspace, source: Path, memory: str, rounds: int) -> dict[str, Any]:
    """The round with the median time."""
    report, output = workspace.scratch / "phases.json", workspace.scratch / "scaled.nki"
    command = [sys.executable, "-m", "bench.phased_build", source, output, K, THREADS, memory]
    results = [
        run(command, report)._asdict() | json.loads(report.read_text()) for _ in range(rounds)
    ]
    run([*NKINDEX, "verify", output, source, "-t", THREADS])
    info = workspace.info(output)
    return sorted(results, key=lambda result: result["seconds"])[rounds // 2] | {
        "memory": memory,
        "peak_bytes": max(result["peak_bytes"] for result in results),
        **{name: info[name] for name in ("kmers", "bytes", "bits_per_kmer")},
        **_lookups(Index.load(output), workspace.rounds),
    }


def _lookups(index: Index, rounds: int) -> dict[str, float]:
    rng = np.random.default_rng(0)
    stored = workloads.from_packed(index.access_many(rng.integers(len(index), size=KMERS)), K)
    queries = {
        "present_ns": workloads.as_packed(workloads.on_either_strand(stored, rng)),
        "absent_ns": workloads.as_packed(workloads.foreign(KMERS, K, rng)),
    }
    return {
        name: median(seconds(partial(index.contains_many, kmers)) for _ in range(rounds))
        * (1e9 / KMERS)
        for name, kmers in queries.items()
    }


def measure(workspace: Workspace) -> dict[str, Any]:
    genome, source = workspace.genome, workspace.scratch / "copies.fa"
    length, rounds = len(workspace.bases), min(workspace.rounds, 3)
    workspace.index_file("ecoli")  # so that no timed run has to compile
    builds = [
        {"input": genome, "bases": length} | _build(workspace, corpus.fetch(genome), "3G", rounds)
    ]
    plans = [(f"10 x {genome}", 10 * length, "3G", rounds), ("Human-sized", HUMAN_BASES, "16G", 1)]
    for name, bases, memory, times in plans if genome == "chrx" else plans[:1]:
        logging.info("  %s", name)
        synthetic.write_copies(workspace.bases, bases, source)
        builds.append({"input": name, "bases": bases} | _build(workspace, source, memory, times))
    source.unlink()
    return {"builds": builds}
