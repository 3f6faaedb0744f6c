"""Run the steps that are asked for, and save what each finds."""

import importlib
import logging
import os
import tempfile
import time
from pathlib import Path

import click

from bench import results
from bench.errors import BenchError
from bench.release import ROOT
from bench.workspace import SSHASH_MINIMIZER_LENGTH, Workspace

USUAL_STEPS = (
    "sizes",
    "queries",
    "lengths",
    "locators",
    "gains",
    "answers",
    "limits",
    "commands",
    "building",
    "filtering",
    "matching",
    "colors",
    "collections",
    "profiles",
    "real_libraries",
    "regions",
    "stress",
    "exactness",
    "sdsl",
    "report",
)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _measure(step: str, workspace: Workspace, folder: Path) -> None:
    result = importlib.import_module(f"bench.steps.{step}").measure(workspace)
    about = {"genome": workspace.genome, "rounds": workspace.rounds, "machine": results.machine()}
    results.save(folder, step, about | result)
    if "against_release" in result:
        from bench.report.against_release import comparisons

        print(comparisons({step: result}))
    if result.get("failures"):
        raise BenchError("; ".join(result["failures"]))


def _report(folder: Path, project: Path) -> None:
    from bench.report import write_report

    write_report(results.load(folder), project)


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument(
    "steps", nargs=-1, type=click.Choice([*USUAL_STEPS, "paper", "scale"]), metavar="[STEP]..."
)
@click.option(
    "--genome",
    type=click.Choice(list(SSHASH_MINIMIZER_LENGTH)),
    default="chrx",
    help="The targets are set for chrx; ecoli makes a quick trial.",
)
@click.option(
    "--rounds",
    type=click.IntRange(1),
    default=5,
    help="Each time is their median. Noisy steps take several turns in a round.",
)
@click.option("--results", "folder", type=FOLDER, help="Where the JSON goes, if not bench/results.")
@click.option("--project", type=FOLDER, help="Where README.md and docs/ are, if not here.")
def main(
    steps: tuple[str, ...], genome: str, rounds: int, folder: Path | None, project: Path | None
) -> None:
    """Measure nkindex against other tools. Without a STEP, run all but the slow two.

    The corpus is fetched into $NK_CORPUS, or ~/.cache/nk-corpus.

    \b
    sizes      bits per k-mer, by section, by k and against the rivals
    queries    ns per k-mer against sshash, the SBWT and a sorted array
    lengths    size and speed at k = 31, 63 and 127
    locators   size, speed and build of each locator, and the slowest simple repeats
    gains      builds, lookups, filter, classify and start-up, in turns with the last release
    answers    ids, answers and sizes with each locator, against the last release
    limits     the slowest k-mers, and the cost of a cache miss
    commands   start-up, compiling, query -f, filter, union
    building   a genome, deep reads and a collection, against KMC and the last release
    filtering  removing host reads against Deacon and the last release
    matching   what filter, mask and classify do with no option, on reads of known origin
    colors     their size, build and classify, and a collection of 200 strains
    collections  thousands of strains and genes, in turns with the last release
    profiles   strains and depths in known mixtures against sourmash, and genes against BLAST
    real_libraries  profile on reads from ART and pbsim, and on genes, against sylph and sourmash
    regions    query --bed and mask against query -f, and an assembly's QV against the truth
    stress     a satellite and amplicons under a memory limit, and filtering a sorted BAM
    exactness  k-mers, counts, covers and unitigs against other programs
    sdsl       rank, select and find_open against libsdsl-dev
    paper      symbols by method for k = 11, 13, ..., 31 (slow)
    scale      ten times the genome, deep reads and 3.1 Gbp, within limits (slow; 30 GB of disk)
    report     write the saved results into README.md and docs/
    """
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    logging.getLogger("succinct_nk").setLevel(logging.WARNING)
    os.environ.pop("NKINDEX_BOUNDSCHECK", None)
    folder, failed = folder or ROOT / "bench" / "results", []
    with tempfile.TemporaryDirectory(prefix="nkindex-bench-") as scratch:
        workspace = Workspace(genome, rounds, Path(scratch))
        for step in steps or USUAL_STEPS:
            logging.info("%s...", step)
            start = time.perf_counter()
            try:
                if step == "report":
                    _report(folder, project or ROOT)
                else:
                    _measure(step, workspace, folder)
                logging.info("%s took %.0f s", step, time.perf_counter() - start)
            except BenchError as error:
                logging.error("%s failed: %s", step, error)
                failed.append(step)
            except Exception:  # a bug in one step must not cost the hours of those after it
                logging.exception("%s failed", step)
                failed.append(step)
    if failed:
        raise click.ClickException(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(prog_name="python -m bench")
