"""Size, `build` and `classify` of up to 20,000 colors, in turns with the last release."""

import filecmp
import logging
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import corpus, release, samples, synthetic, workloads
from bench.timing import Cost, in_turns, run, summary_of
from bench.workspace import THREADS, Workspace

STRAINS, MANY_STRAINS, STRAIN_BASES = 2000, 20_000, 100_000
RECOMBINATION = {"clonal": 0.0, "mixed": 0.03}
READS = 200_000
WHOLE_GENOMES = "200 genomes"


def _write_strains(workspace: Workspace, name: str, count: int) -> list[Path]:
    """Simulate strains from the start of ecoli, and return their files."""
    (folder := workspace.scratch / f"{name}-{count}").mkdir()
    ancestor = workloads.read_genome(corpus.fetch("ecoli"))
    rng = np.random.default_rng(0)
    strains = synthetic.related_strains(ancestor, STRAIN_BASES, count, RECOMBINATION[name], rng)
    paths = [folder / f"s{number:05}.fa" for number in range(count)]
    for path, strain in zip(paths, strains, strict=True):
        synthetic.write_genome(strain, path)
    return paths


def _build_command(side: str, inputs: list[Path], index: Path) -> list[object]:
    """Return the command that gives each input a color, or each record if there is one input."""
    (listed := index.with_suffix(".list")).write_text("".join(f"{path}\n" for path in inputs))
    colors = "record" if len(inputs) == 1 else "file"
    options = "--inputs-from", listed, "--colors", colors, "-t", THREADS, "-o", index
    return [*release.nkindex_of(side), "build", *options]


def _timed(commands: dict[str, list[object]], rounds: int) -> dict[str, list[Cost]]:
    """Run the commands in turns, and return the cost of each in each round."""
    return in_turns({side: partial(run, command) for side, command in commands.items()}, rounds)


def _outputs_agree(workspace: Workspace, commands: dict[str, list[object]]) -> bool:
    """Run each side's command, and return whether their outputs are the same bytes."""
    outputs = [workspace.scratch / f"{side}.out" for side in commands]
    for command, output in zip(commands.values(), outputs, strict=True):
        run(command, output)
    is_same = filecmp.cmp(outputs[0], outputs[1], shallow=False)
    for output in outputs:
        output.unlink()
    return is_same


def _race(workspace: Workspace, name: str, inputs: list[Path], rounds: int) -> dict[str, Any]:
    """Build and use one collection with each side, and return the figures."""
    logging.info("  %s", name)
    indexes = {side: workspace.scratch / f"collection-{side}.nki" for side in release.SIDES}
    builds = {side: _build_command(side, inputs, index) for side, index in indexes.items()}
    if rounds > 1:
        _timed(builds, 1)  # so that no timed run has to compile
    build_costs = _timed(builds, rounds)

    reads = workspace.scratch / "collection.fq"
    drawn = inputs[:: len(inputs) // 200 + 1]
    samples.write_reads(reads, np.concatenate([*map(workloads.read_genome, drawn)]), READS)

    def commands(command: str, *arguments: object) -> dict[str, list[object]]:
        return {
            side: [*release.nkindex_of(side), command, index, *arguments]
            + [*release.options_to_agree(side)] * (command == "classify")
            for side, index in indexes.items()
        }

    classify = commands("classify", reads, "--threshold", 1, "-t", 1)
    others = commands("colors"), commands("classify", reads, "--threshold", 0.8)
    is_same = all(_outputs_agree(workspace, each) for each in (classify, *others))
    classify_costs = _timed(classify, rounds)
    return {
        "name": name,
        "bytes": {side: index.stat().st_size for side, index in indexes.items()},
        "build": release.comparison_of_seconds(f"`build --colors` of {name}, s", build_costs),
        "classify": release.comparison_of_seconds(
            f"`classify` on {name}, one thread, s", classify_costs, is_same
        ),
        "classify_peak_bytes": summary_of(classify_costs[release.WORKING_TREE])["peak_bytes"],
    }


def _many_strains(workspace: Workspace, few: list[Path]) -> dict[str, float]:
    """Return the seconds of builds of few and of many strains, and the size of the second index."""
    index = workspace.scratch / "many.nki"
    inputs = {"few": few, "many": _write_strains(workspace, "clonal", MANY_STRAINS)}
    commands = {
        name: _build_command(release.WORKING_TREE, paths, index.with_stem(name))
        for name, paths in inputs.items()
    }
    costs = _timed(commands, min(workspace.rounds, 2))
    seconds = {name: summary_of(each)["seconds"] for name, each in costs.items()}
    return {**seconds, "bytes": index.stat().st_size}


def measure(workspace: Workspace) -> dict[str, Any]:
    inputs = {name: _write_strains(workspace, name, STRAINS) for name in RECOMBINATION}
    inputs |= {name: corpus.files_of(corpus.fetch(name)) for name in ("rrna", "genomes")}
    rows = [_race(workspace, name, paths, workspace.rounds) for name, paths in inputs.items()]
    rows.append(_race(workspace, WHOLE_GENOMES, workspace.strains, rounds=1))
    return {
        "collections": rows,
        "growth": _many_strains(workspace, inputs["clonal"]),
        "against_release": [row[step] for row in rows for step in ("build", "classify")],
        "failures": [
            f"{row['name']}: other output than the release's"
            for row in rows
            if not row["classify"]["same_output"]
        ],
    }
