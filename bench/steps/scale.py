"""Builds within a memory limit: the genome, ten mutated copies, deep reads, a human's length."""

import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

from bench import corpus, racing, release, synthetic, workloads
from bench.timing import NKINDEX, run
from bench.workspace import DEEP_BASES, THREADS, K, Workspace

HUMAN_BASES = 3_100_000_000


def _build(workspace: Workspace, source: Path, memory: str, rounds: int) -> dict[str, Any]:
    """Build `source` into scaled.nki, verify it, and return the figures of the median round."""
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
    }


def _race(workspace: Workspace, name: str, source: Path, released: Path) -> list[dict[str, Any]]:
    """Return the size and speed of `fastest` and `fast` for the index that was built last."""
    files = {"fastest": workspace.scratch / "fastest.nki", "fast": workspace.scratch / "scaled.nki"}
    run([*NKINDEX, "repack", files["fast"], "--locator", "fastest", "-o", files["fastest"]])
    os.sync()
    genome = workloads.as_codes(source.read_bytes())  # each record is on one line
    return racing.race_locators(workspace, name, genome, files, released)


def _build_by_release(workspace: Workspace, source: Path, memory: str) -> tuple[Path, float]:
    """Return the index that the last release builds of `source`, and the seconds that it takes."""
    output = workspace.scratch / "released.nki"
    output.unlink(missing_ok=True)
    build = "build", source, "-o", output, "--memory", memory, "-t", THREADS
    return output, run([*release.nkindex_of(release.VERSION), *build]).seconds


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
    released, _ = _build_by_release(workspace, source, "3G")
    speeds = _race(workspace, f"10 x {genome}", source, released)
    deep = _build(workspace, workspace.deep_reads, "500M", 1)
    builds.append({"input": "deep", "bases": 30 * min(length, DEEP_BASES)} | deep)
    if genome != "chrx":
        return {"builds": builds, "speeds": speeds}
    logging.info("  Human-sized")
    synthetic.write_copies(workspace.bases, HUMAN_BASES, source)
    os.sync()
    human = _build(workspace, source, "2G", 1)
    released, release_seconds = _build_by_release(workspace, source, human["memory"])
    speeds += _race(workspace, "Human-sized", source, released)
    source.unlink()
    times = {release.WORKING_TREE: [human["seconds"]], release.VERSION: [release_seconds]}
    comparison = release.comparison("`build`, human-sized, s", times)
    builds.append({"input": "Human-sized", "bases": HUMAN_BASES} | human)
    return {"builds": builds, "speeds": speeds, "against_release": [comparison]}
