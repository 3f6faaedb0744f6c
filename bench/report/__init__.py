"""From saved results to the tables and plots of the docs.

A table named NAME replaces what lies between `<!-- bench:NAME -->` and `<!-- /bench:NAME -->`.
A table whose step has no results is left as it is.
"""

import logging
from pathlib import Path

from bench.errors import BenchError
from bench.report import (
    against_release,
    colors,
    filtering,
    locators,
    plots,
    profiles,
    scale,
    tables,
    targets,
)
from bench.report.markdown import fill, markers
from bench.results import Results

PAGES = (
    "README.md",
    "docs/colors.md",
    "docs/performance.md",
    "docs/profile.md",
    "docs/scale.md",
    "bench/results/README.md",
)

# Each table and plot, with the steps that it needs.
TABLES = {
    "machine": (tables.machine, ()),
    "headline": (tables.headline, ("sizes", "queries")),
    "sizes": (tables.sizes, ("sizes",)),
    "sections": (tables.sections, ("sizes",)),
    "lookups": (tables.lookups, ("queries",)),
    "lengths": (tables.lengths, ("lengths",)),
    "locators": (tables.size_by_locator, ("sizes", "answers")),
    "speeds": (locators.speeds, ("locators",)),
    "large-genomes": (locators.large_genomes, ("scale",)),
    "speed-ups": (locators.speed_ups, ("locators",)),
    "repeats": (locators.repeats, ("locators",)),
    "release": (against_release.comparisons, ()),
    "slowest": (tables.slowest, ("limits",)),
    "limit": (tables.limit, ("limits",)),
    "building": (tables.building, ("building",)),
    "commands": (tables.commands, ("commands",)),
    "filtering": (filtering.speeds, ("filtering",)),
    "matching": (filtering.matches, ("matching",)),
    "colors": (colors.costs, ("colors",)),
    "strains": (colors.growth, ("colors",)),
    "collections": (colors.collections, ("collections",)),
    "mixtures": (profiles.mixtures, ("profiles",)),
    "libraries": (profiles.libraries, ("real_libraries",)),
    "exactness": (tables.exactness, ("exactness",)),
    "sdsl": (tables.sdsl, ("sdsl",)),
    "representations": (tables.representations, ("paper",)),
    "paper": (tables.paper, ("paper",)),
    "crowded": (scale.crowded, ("stress",)),
    "sorted": (scale.sorted_bam, ("stress",)),
    "scale": (scale.builds, ("scale",)),
    "phases": (scale.phases, ("scale",)),
}
PLOTS = {
    "size-speed.png": (plots.size_against_speed, ("sizes", "queries")),
    "size-k.png": (plots.size_against_k, ("sizes",)),
    "methods.png": (plots.methods_against_k, ("paper",)),
}


def write_report(results: Results, project: Path) -> None:
    if not results:
        raise BenchError("there are no results yet: run another step first")
    if len({result["genome"] for result in results.values()}) > 1:
        raise BenchError("the saved results are for different genomes: run those steps again")
    made = {name: make(results) for name, (make, steps) in TABLES.items() if {*steps} <= {*results}}
    unplaced = set(made)
    for page in (project / name for name in PAGES):
        if page.exists():
            text = page.read_text(encoding="utf-8")
            unplaced -= markers(text)
            page.write_text(fill(text, made), encoding="utf-8")
    if unplaced:
        logging.warning("No page has a marker for: %s", ", ".join(sorted(unplaced)))
    (project / "docs").mkdir(parents=True, exist_ok=True)
    for name, (draw, steps) in PLOTS.items():
        if {*steps} <= {*results}:
            draw(results).savefig(project / "docs" / name, dpi=130)
    print(targets.table_of_targets(results))
