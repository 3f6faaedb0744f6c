"""The ids and answers of the last release, on the corpus, at each k and with each locator."""

from typing import Any

import numpy as np

from bench import release
from bench.serving import agree, serving
from bench.steps.sizes import KS
from bench.timing import NKINDEX, run
from bench.workspace import Workspace
from succinct_nk import Index, unpack

KMERS, BYTES = 200_000, 3_000_000
LONGEST_K = 127
_COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")


def _queries(index: Index, source: bytes) -> dict[str, Any]:
    """Stored k-mers, each also with another last letter; and input on both strands, with errors."""
    rng = np.random.default_rng(0)
    kmers = unpack(index.access_many(rng.integers(len(index), size=KMERS)), index.k)
    text = source[len(source) // 2 :][:BYTES].replace(b"\n", b"")
    mirrored = np.frombuffer(text[::-1].translate(_COMPLEMENTS), np.uint8).copy()
    mirrored[rng.random(len(text)) < 0.01] = ord("A")
    near = [kmer[:-1] + kmer[0] for kmer in kmers]
    return {"present": kmers, "absent": near, "reads": text + mirrored.tobytes()}


def _check(workspace: Workspace, dataset: str, k: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the bits per k-mer with each locator, and the comparison with the release's index."""
    old, fast = workspace.released_file(dataset, k), workspace.index_file(dataset, k)
    files = {"fast": fast, "upgraded": workspace.scratch / "upgraded.nki"}
    run([*NKINDEX, "repack", old, "-o", files["upgraded"]])
    for locator in "fastest", "small", "none":
        files[locator] = workspace.scratch / f"{locator}.nki"
        run([*NKINDEX, "repack", fast, "--locator", locator, "-o", files[locator]])
    is_same = files.pop("upgraded").read_bytes() == fast.read_bytes()
    index = Index.load(fast)
    setups = {name: (release.python_of(release.WORKING_TREE), file) for name, file in files.items()}
    setups[release.VERSION] = release.python_of(release.VERSION), old
    queries = _queries(index, workspace.source(dataset).read_bytes())
    with serving(setups, queries, workspace.scratch) as rivals:
        is_same = is_same and agree(rivals, "ids") and agree(rivals, "reads")
    bits = {name: 8 * file.stat().st_size / len(index) for name, file in files.items()}
    sizes = {release.WORKING_TREE: [fast.stat().st_size], release.VERSION: [old.stat().st_size]}
    comparison = release.comparison(f"Index of {dataset}, k={k}, bytes", sizes, is_same)
    return {"dataset": dataset, "k": k, "bits": bits}, comparison


def measure(workspace: Workspace) -> dict[str, Any]:
    datasets = *workspace.datasets, "falciparum", "rrna"
    checks = [
        _check(workspace, dataset, k)
        for dataset in datasets
        for k in (*KS, LONGEST_K)
        if (dataset, k) != ("reads", LONGEST_K)  # they are shorter than that
    ]
    files, comparisons = zip(*checks, strict=True)
    wrong = [f"answers differ: {row['what']}" for row in comparisons if not row["same_output"]]
    return {"files": files, "against_release": comparisons, "failures": wrong}
