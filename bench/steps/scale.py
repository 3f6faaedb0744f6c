"""Builds within a memory limit: the genome, ten mutated copies, deep reads, a human's length."""

import json
import logging
import os
import sys
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench import corpus, release, synthetic, workloads
from bench.timing import NKINDEX, run, seconds
from bench.workspace import DEEP_BASES, THREADS, K, Workspace
from succinct_nk import Index

HUMAN_BASES = 3_100_000_000
KMERS = 1_000_000


def _build(workspace: Workspace, source: Path, memory: str, rounds: int) -> dict[str, Any]:
    """The round with the median time."""
    report, output = workspace.scratch / "phases.json", workspace.scratch / "scaled.nki"
    command = [sys.executable, "-m", "bench.phased_build", source, output, K, THREADS, memory]
    output.unlink(missing_ok=True)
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
    synthetic.write_copies(workspace.bases, 10 * length, source)
    builds.append(
        {"input": f"10 x {genome}", "bases": 10 * length} | _build(workspace, source, "3G", rounds)
    )
    deep = _build(workspace, workspace.deep_reads, "500M", 1)
    builds.append({"input": "deep", "bases": 30 * min(length, DEEP_BASES)} | deep)
    if genome != "chrx":
        return {"builds": builds}
    logging.info("  Human-sized")
    synthetic.write_copies(workspace.bases, HUMAN_BASES, source)
    os.sync()
    human = _build(workspace, source, "2G", 1)
    workspace.released_file("ecoli")  # so that the release need not compile either
    build = "build", source, "-o", workspace.scratch / "released.nki", "--memory", human["memory"]
    released = run([*release.nkindex_of(release.VERSION), *build, "-t", THREADS])
    source.unlink()
    times = {release.WORKING_TREE: [human["seconds"]], release.VERSION: [released.seconds]}
    comparison = release.comparison("`build`, human-sized, s", times)
    builds.append({"input": "Human-sized", "bases": HUMAN_BASES} | human)
    return {"builds": builds, "against_release": [comparison]}
