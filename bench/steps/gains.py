"""The working tree in turns with the last release: whole commands, and lookups from Python.

Each side builds its own indexes, and runs everything once untimed, which compiles its kernels and
gives the outputs to compare. The turns then alternate, so each side always runs after the other.
"""

import filecmp
import logging
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bench import corpus, racing, release, samples, synthetic, workloads
from bench.steps import colors, filtering
from bench.timing import in_turns, run
from bench.workspace import THREADS, K, Workspace
from succinct_nk import Index

QUERY_TURNS_PER_ROUND = 30  # a query is short, and must show a difference of a millisecond or two
ONE_KMER_QUERY = "`query` of one k-mer, s"
BATCHES = {
    "present": "`contains_many`, present",
    "absent": "`contains_many`, absent",
    "reads": "`scan` of reads",
    "foreign": "`scan` of foreign reads",
}
SINGLE_CALLS = {
    "contains": "`contains`",
    "scan": "`scan`, a call for each read",
    "item": "`index[i]`",
    "successors": "`successors`",
}

_STDOUT = "stdout"


class Command(NamedTuple):
    """A command to time. Each side runs it in a folder of its own, where relative paths lead."""

    arguments: list[object]
    output: str = _STDOUT  # the file that should have the same bytes on both sides
    turns_per_round: int = racing.TURNS_PER_ROUND


def _commands(workspace: Workspace) -> dict[str, Command]:
    """Write the reads that the commands need, and return the commands by title, builds first."""
    genome = workspace.genome
    threads = "-t", THREADS
    collection = corpus.files_of(corpus.fetch("genomes"))
    collection_bases = np.concatenate([workloads.read_genome(path) for path in collection])
    reads = workspace.scratch / "collection.fq"
    samples.write_reads(reads, collection_bases, colors.READS)
    (kmer,) = workloads.as_strings(
        workloads.sampled(workspace.bases, 1, K, np.random.default_rng(0))
    )
    commands = {
        f"`build`, {genome}, s": Command(
            ["build", corpus.fetch(genome), "-o", "genome.nki", *threads], output="genome.nki"
        ),
        "`build --colors`, genomes, s": Command(
            ["build", *collection, "--colors", "file", "-o", "colored.nki", *threads],
            output="colored.nki",
        ),
        "`classify`, genomes, s": Command(
            ["classify", "colored.nki", reads, "--threshold", 1, *threads]
        ),
        ONE_KMER_QUERY: Command(
            ["query", "genome.nki", kmer], turns_per_round=QUERY_TURNS_PER_ROUND
        ),
    }
    for host_share in filtering.HOST_SHARES:
        mates = [workspace.scratch / f"host-{host_share}_{mate}.fq" for mate in (1, 2)]
        samples.write_pairs(mates, (workspace.bases, collection_bases), filtering.PAIRS, host_share)
        commands[f"`filter`, {host_share:.0%} host, s"] = Command(
            ["filter", "genome.nki", *mates, "--deplete", *threads]
        )
    return commands


def _race_command(workspace: Workspace, title: str, command: Command) -> dict[str, Any]:
    """Return the comparison of one command. Timed runs discard their standard output."""
    logging.info("  %s", title)
    trials, outputs = {}, []
    for side in release.SIDES:
        folder = workspace.scratch / side
        folder.mkdir(exist_ok=True)
        words = [*release.nkindex_of(side), *command.arguments]
        if command.arguments[0] in ("filter", "classify"):
            words += release.options_to_agree(side)
        trials[side] = partial(run, words, folder=folder)
        trials[side](output=folder / _STDOUT)
        outputs.append(folder / command.output)
    ours, theirs = outputs
    same_output = filecmp.cmp(ours, theirs, shallow=False)
    run(["sync"])  # or writing the reads and outputs to the disk would slow the first turns
    costs = in_turns(trials, command.turns_per_round * workspace.rounds)
    return release.comparison_of_seconds(title, costs, same_output)


def _race_lookups(
    workspace: Workspace, dataset: str, titles: dict[str, str]
) -> list[dict[str, Any]]:
    """Return the comparisons of the lookups in `titles`."""
    logging.info("  Lookups in %s", dataset)
    ours = workspace.index_file(dataset)
    theirs = racing.file_for_release(workspace.released_file(dataset), ours)
    setups = {
        release.WORKING_TREE: (release.python_of(release.WORKING_TREE), ours),
        release.VERSION: (release.python_of(release.VERSION), theirs),
    }
    genome = workloads.read_genome(workspace.source(dataset))
    queries = racing.queries_of(genome, len(Index.load(ours)))
    ns, differing = racing.race(workspace, setups, queries, titles)
    return [
        release.comparison(f"{title}, {dataset}, ns", ns[lookup], lookup not in differing)
        for lookup, title in titles.items()
    ]


def measure(workspace: Workspace) -> dict[str, Any]:
    rows = [_race_command(workspace, *each) for each in _commands(workspace).items()]
    rows += _race_lookups(workspace, workspace.genome, BATCHES | SINGLE_CALLS)
    for dataset in "pylori", *synthetic.KINDS:
        rows += _race_lookups(workspace, dataset, BATCHES)
    differing = [row["what"] for row in rows if not row["same_output"]]
    # A later release may write other bytes for an index, but never give other answers.
    wrong = [f"answers differ: {what}" for what in differing if not what.startswith("`build")]
    return {"against_release": rows, "failures": wrong}
