"""The public functions that need no index."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from succinct_nk._base.arrays import PackedArray
from succinct_nk._base.dna.kmers import Kmers, check_k, kmer_strings, packed_kmers
from succinct_nk._base.paths import Path, Paths
from succinct_nk._base.tasks.progress import Progress, progress_or_silent
from succinct_nk._base.values import optional_path, path_list


def pack(kmers: Kmers, k: int) -> PackedArray:
    """Return strings of k letters as packed k-mers: A=0 C=1 G=2 T=3, the last letter lowest.

    Above k = 32 the shape is (n, ceil(k / 32)), highest word first. Any other letter raises
    ValueError.
    """
    packed, valid = packed_kmers(kmers, check_k(k))
    if valid is not None and not valid.all():
        raise ValueError(f"the k-mer at position {valid.argmin()} has a letter other than ACGT")
    return packed


def unpack(packed: Kmers, k: int) -> list[str]:
    """Return packed k-mers as strings of k letters. This undoes `pack`."""
    return kmer_strings(pack(packed, k), int(k))


def compare(
    inputs: Paths,
    k: int | Iterable[int] = 31,
    *,
    canonical: bool = True,
    methods: str | Iterable[str] | None = None,
    membership: bool = True,
    reference: Path | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[dict[str, Any]]:
    """Measure necklaces against other ways to spell the k-mers of files, for one k or several.

    Return the list of `nkindex compare --json`: a dict for each k and method. With `membership`,
    the dict of "necklace" also has the size and speed of the index and of an SBWT, up to k = 32.

    `methods` is a list of names, a string of them with commas, or "all". The default is "necklace",
    "greedy", "eulertigs", "unitigs" and "masked"; the others are "simplitigs", "matchtigs", "ess".
    """
    from succinct_nk._base.tasks.workspace import Workspace
    from succinct_nk._jobs.compare.comparison import compare_files
    from succinct_nk._jobs.compare.sizes import choose_methods

    given = k if isinstance(k, Iterable) else [k]
    k_values = list(dict.fromkeys(map(check_k, given)))  # each once, in order
    if not k_values:
        raise ValueError("give at least one k")
    paths = path_list(inputs)
    method_names = choose_methods(methods)
    with Workspace(threads, progress=progress) as workspace:
        comparisons = compare_files(
            paths,
            optional_path(reference),
            k_values,
            bool(canonical),
            method_names,
            membership,
            workspace,
        )
        return [row for comparison in comparisons for row in comparison.rows()]


def compile_kernels(*, progress: Progress | None = None) -> str:
    """Compile everything now, so that no later run has to, and return the cache's folder."""
    from succinct_nk._base.native.ahead import compile_all

    return str(compile_all(progress_or_silent(progress)))
