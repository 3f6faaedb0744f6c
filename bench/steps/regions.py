"""`query --bed` and `mask` on a whole genome, and the recipe's QV against a known truth."""

from functools import partial
from math import log10
from typing import Any

import numpy as np

from bench import corpus, samples, synthetic, workloads
from bench.timing import NKINDEX, cache_bytecode, in_turns, run, summary_of
from bench.workspace import THREADS, Workspace
from succinct_nk import Index

QV_K = 21
READ_DEPTH, READ_ERRORS = 30, 0.002
ASSEMBLY_ERRORS = 1e-3, 1e-4


def _costs(workspace: Workspace) -> dict[str, dict[str, float]]:
    """Return the seconds and the peak memory of each command, on a genome with its own index."""
    index = workspace.index_file(workspace.genome)
    genome = workspace.source(workspace.genome)
    table, bed, masked = (workspace.scratch / f"regions.{end}" for end in ("tsv", "bed", "fa"))
    commands = {
        "query -f": ["query", index, "-f", genome, "-o", table],
        "query --bed": ["query", index, "-f", genome, "--bed", "-o", bed],
        "mask": ["mask", index, genome, "-o", masked],
    }
    trials = {
        name: partial(run, [*NKINDEX, *words, "-t", THREADS]) for name, words in commands.items()
    }
    in_turns(trials, 1)  # so that no timed run has to compile
    costs = in_turns(trials, 2 * workspace.rounds)
    return {name: summary_of(each) for name, each in costs.items()}


def _qvs(workspace: Workspace) -> list[dict[str, float]]:
    """Return the true QV and the recipe's, for copies of ecoli with substitutions."""
    genome = workloads.read_genome(corpus.fetch("ecoli"))
    reads = workspace.scratch / "isolate.fq"
    assembly = workspace.scratch / "assembly.fa"
    samples.write_reads(
        reads, genome, READ_DEPTH * len(genome) // workloads.READ_LENGTH, READ_ERRORS
    )
    index = Index.build(reads, QV_K, threads=THREADS)
    rows = []
    for rate in ASSEMBLY_ERRORS:
        contig = workloads.with_errors(genome, np.random.default_rng(1), rate)
        synthetic.write_genome(contig, assembly)
        (hits,) = index.query(assembly)
        error_rate = 1 - (hits.found.sum() / hits.kmers.sum()) ** (1 / QV_K)
        rows.append(
            {"true": -10 * log10(np.mean(contig != genome)), "found": -10 * log10(error_rate)}
        )
    return rows


def measure(workspace: Workspace) -> dict[str, Any]:
    cache_bytecode()
    return {"costs": _costs(workspace), "qvs": _qvs(workspace)}
