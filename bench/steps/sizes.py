"""Bits per k-mer: of whole files by k and by section, with counts, and of the rivals."""

from typing import Any

from bench import corpus, sorted_array
from bench.workspace import FASTEST, THREADS, K, Workspace
from succinct_nk._jobs.compare.sbwt import SBWT

KS = (13, 21, K, 63)


def _file(workspace: Workspace, dataset: str, k: int) -> dict[str, Any]:
    path = workspace.index_file(dataset, k)
    info = workspace.info(path)
    kmers = info["kmers"]
    row = {
        "dataset": dataset,
        "k": k,
        "kmers": kmers,
        "bits": 8 * path.stat().st_size / kmers,
        "sections": {name: 8 * size / kmers for name, size in info["sections"].items()},
    }
    if k == K:
        counted = workspace.index_file(dataset, options=("--counts",))
        row["count_bits"] = 8 * (counted.stat().st_size - path.stat().st_size) / kmers
    return row


def measure(workspace: Workspace) -> dict[str, Any]:
    genome, kmers = workspace.genome, len(workspace.index)
    forward = SBWT.build(corpus.fetch(genome), K, False, THREADS)
    return {
        "files": [_file(workspace, dataset, k) for dataset in workspace.datasets for k in KS],
        "both": {
            "nkindex": 8 * workspace.index_file(genome).stat().st_size / kmers,
            FASTEST: 8 * workspace.index_file(genome, locator="fastest").stat().st_size / kmers,
            "sshash": workspace.sshash.num_bits / kmers,
            "SBWT": 8 * workspace.sbwt.nbytes / len(workspace.sbwt),
            "sorted array": sorted_array.BITS_PER_KMER,
        },
        "forward": {
            "nkindex": 8 * workspace.index_file(genome, forward=True).stat().st_size / len(forward),
            "SBWT": 8 * forward.nbytes / len(forward),
        },
    }
