"""Builds of a genome, of deep reads and of a collection, against KMC and the last release."""

import sys
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bench import corpus, release
from bench.kmc import equals_dump
from bench.timing import in_turns, run, summary_of
from bench.workspace import THREADS, K, Workspace
from succinct_nk import Index

COVER_TOLERANCE = 1.001
LONG_ROUNDS = 3  # of builds that take many seconds


class Case(NamedTuple):
    inputs: list[Path]
    options: tuple[str, ...]
    min_count: int
    rounds: int


def _measure(workspace: Workspace, title: str, case: Case) -> dict[str, Any]:
    """Return each tool's cost for one case, and the checks of our index.

    KMC has turns of its own: its temporary files would slow whatever came next.
    """
    files = {name: workspace.scratch / f"{name}.nki" for name in release.SIDES}
    build = "build", *case.inputs, *case.options, "--min-count", case.min_count, "-t", THREADS
    trials = {
        side: partial(run, [*release.nkindex_of(side), *build, "-o", file])
        for side, file in files.items()
    }
    costs = in_turns(trials, case.rounds)
    kmc = workspace.kmc_command(case.inputs, f"-ci{case.min_count}", "-cs1000000000", "-m2")
    costs["KMC"] = [run(kmc) for _ in range(min(case.rounds, LONG_ROUNDS))]
    ours, old = (Index.load(file) for file in files.values())
    return {
        "tools": {name: summary_of(each) for name, each in costs.items()},
        "equals_kmc": equals_dump(ours, workspace.scratch / "kmc"),
        "cover": ours.info()["symbols"] / old.info()["symbols"],
        "comparison": release.comparison_of_seconds(f"`build`, {title}, s", costs),
    }


def measure(workspace: Workspace) -> dict[str, Any]:
    name, genome = workspace.genome, corpus.fetch(workspace.genome)
    few, many = min(workspace.rounds, LONG_ROUNDS), 2 * workspace.rounds - 1
    for side in release.SIDES:  # so that no timed run has to compile
        warm_up = "build", corpus.fetch("reads"), "--counts", "-o", workspace.scratch / "warm.nki"
        run([*release.nkindex_of(side), *warm_up])
    cases = {
        name: Case([genome], (), 1, many),
        f"{name}, `--counts`": Case([genome], ("--counts",), 1, workspace.rounds),
        "deep, `--min-count 2 --counts`": Case([workspace.deep_reads], ("--counts",), 2, few),
        "collection": Case(workspace.strains, (), 1, few),
    }
    builds = {title: _measure(workspace, title, case) for title, case in cases.items()}
    comparisons = [build.pop("comparison") for build in builds.values()]
    sbwt = run([sys.executable, "-m", "bench.build_sbwt", genome, K, THREADS])
    failures = [f"{title} differs from KMC" for title in builds if not builds[title]["equals_kmc"]]
    failures += [
        f"{title} has a larger cover"
        for title in builds
        if builds[title]["cover"] > COVER_TOLERANCE
    ]
    return {
        "builds": builds,
        "sbwt": sbwt._asdict(),
        "against_release": comparisons,
        "failures": failures,
    }
