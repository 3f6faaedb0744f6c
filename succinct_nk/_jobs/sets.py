"""Set operations on indexes.

The k-mers of a result are chosen by looking up those of one index in the others. They are then
built into a new index like any input, and their counts and colors are looked up in the operands.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from succinct_nk._base.dna.text import Text, keep_kmers, start_flags
from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import store_chunks
from succinct_nk._construction.pipeline import build_necklaces
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.counts import Counts, counts_from
from succinct_nk._dictionary.derive import made_searchable
from succinct_nk._dictionary.holder import TO_COLOR
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import changes
from succinct_nk._errors import InputError
from succinct_nk._jobs.colors.carrying import OperandRuns, carried_colors

Operation = Literal["union", "intersect", "subtract", "symmetric"]


def combine(operation: Operation, operands: Sequence[Queries], workspace: Workspace) -> Contents:
    """Return a new index that is the union, intersection or difference of the operands.

    "subtract" keeps the k-mers that only the first operand has, and "symmetric" those that only one
    of two has. Counts are added, but an intersection takes the least and a subtraction the first
    operand's. A union and a symmetric difference have the colors of all operands, and the other
    results those of the first.
    """
    _check_same_k_and_strands(operands)
    color_sources = operands if operation in ("union", "symmetric") else operands[:1]
    _check_all_or_none_have_colors(color_sources)
    texts = _result_texts(operation, operands, workspace.threads)
    count_sources = operands[:1] if operation == "subtract" else operands
    merge = np.minimum if operation == "intersect" else np.add
    return build_result(texts, count_sources, merge, color_sources, workspace)


def _operand_name(operands: Sequence[Queries], number: int) -> str:
    """Return what a message calls an operand: its file's name, or else its number from 1."""
    operand = operands[number]
    return operand.name if operand.files else f"operand {number + 1}"


def _check_same_k_and_strands(operands: Sequence[Queries]) -> None:
    """Raise an InputError if an operand differs from the first in k or in its strand mode."""

    def describe(operand: Queries) -> str:
        strands = "both strands" if operand.canonical else "forward only"
        return f"k={operand.k}, {strands}"

    expected = describe(operands[0])
    for number, operand in enumerate(operands):
        if describe(operand) != expected:
            raise InputError(
                f"the indexes do not match: {_operand_name(operands, 0)} has {expected}, "
                f"but {_operand_name(operands, number)} has {describe(operand)}"
            )


def _check_all_or_none_have_colors(operands: Sequence[Queries]) -> None:
    """Raise an InputError if some of the operands have colors and others do not."""
    colored = [number for number, operand in enumerate(operands) if operand.has_colors]
    uncolored = [number for number, operand in enumerate(operands) if not operand.has_colors]
    if colored and uncolored:
        raise InputError(
            f"{_operand_name(operands, colored[-1])} has colors, "
            f"but {_operand_name(operands, uncolored[-1])} has none: {TO_COLOR}"
        )


def _result_texts(
    operation: Operation, operands: Sequence[Queries], threads: int
) -> Iterator[Text]:
    """Return packed texts whose k-mers are exactly those of the operation's result."""
    if operation == "union":  # the build drops what is repeated
        return (part.text for operand in operands for part in unroll_all(operand.necklaces))
    if operation == "symmetric":  # a - b, and then b - a
        orders = operands, operands[::-1]
        return (text for order in orders for text in _result_texts("subtract", order, threads))
    first, *others = operands
    keep = partial(_keep_kmers, others=others, if_present=operation == "intersect")
    return ordered_map(keep, unroll_all(first.necklaces), threads)


def _keep_kmers(part: Unrolled, others: Sequence[Queries], if_present: bool) -> Text:
    """Return the text of `part`, changed in place to hold only some of its k-mers.

    With `if_present` those are the k-mers that all of `others` have, and without it the k-mers that
    none of them has.
    """
    for other in others:
        is_present = other.scan_packed(part.text) >= 0
        keep_kmers(part.text, is_present == if_present)
    return part.text


def build_result(
    texts: Iterator[Text],
    count_sources: Sequence[Queries],
    merge: np.ufunc,
    color_sources: Sequence[Queries],
    workspace: Workspace,
) -> Contents:
    """Build an index of the k-mers in `texts`, and look up their counts and colors in operands.

    It has counts if all `count_sources` do: theirs, combined by `merge`. It has the colors of
    `color_sources`, joined by name, if they have any. It has the locator of the first operand, with
    which both lists begin, or the default one if that has none.
    """
    first = count_sources[0]
    options = Options(first.k, first.canonical)
    necklaces, _ = build_necklaces(store_chunks(texts, workspace), options, workspace)
    counts = None
    if all(operand.has_counts for operand in count_sources):
        counts = _merge_counts(necklaces, count_sources, merge, workspace.threads)
    colors = None
    if color_sources[0].has_colors:
        find_runs = partial(_color_set_runs, color_sources)
        parts = ordered_map(find_runs, unroll_all(necklaces), workspace.threads)
        colors = carried_colors(color_sources, parts, necklaces.size, workspace.report)
    contents = Contents(necklaces, options.canonical, counts, colors)
    return made_searchable(contents, workspace, first.contents.locator)


def _run_length_encode(part: Unrolled, values: Words) -> tuple[Words, Words]:
    """Return the first id and the value of each run, given a value for each k-mer of `part`."""
    run_starts = changes(values)
    return part.ids[0] + run_starts, values[run_starts]


def _color_set_runs(operands: Sequence[Queries], part: Unrolled) -> OperandRuns:
    """Return, for each operand, the color-set ids that it gives the k-mers of `part`, as runs."""
    starts_kmer = start_flags(part.text)
    runs = []
    for operand in operands:
        ids = operand.scan_packed(part.text)[starts_kmer]
        runs.append(_run_length_encode(part, operand.color_set_ids(ids)))
    return runs


def _merge_counts(
    necklaces: Necklaces, operands: Sequence[Queries], merge: np.ufunc, threads: int
) -> Counts:
    """Return for each k-mer of `necklaces` its counts in the operands, combined by `merge`.

    An operand that lacks the k-mer gives 0.
    """

    def count_runs(part: Unrolled) -> tuple[Words, Words]:
        """Return the first id and the merged count of each run of equal counts in `part`."""
        starts_kmer = start_flags(part.text)

        def counts_in(operand: Queries) -> Words:
            return operand.counts(operand.scan_packed(part.text)[starts_kmer])

        counts = counts_in(operands[0])
        for operand in operands[1:]:
            merge(counts, counts_in(operand), out=counts)
            if counts.min(initial=0) < 0:  # a sum has wrapped around
                raise InputError("the sum of a k-mer's counts is 2^63 or more")
        return _run_length_encode(part, counts)

    return counts_from(ordered_map(count_runs, unroll_all(necklaces), threads), necklaces.size)


def similarity(a: Queries, b: Queries, threads: int | None) -> dict[str, Any]:
    """Return the sizes of two indexes and the k-mers that they share, as `similarity --json` does.

    The shared k-mers are also given as a fraction of the union, of `a` and of `b`. A fraction of no
    k-mers is 1.
    """
    shared = sum(found for _, found in _count_shared_by_part(a, b, threads))
    totals = {"jaccard": a.size + b.size - shared, "a_in_b": a.size, "b_in_a": b.size}
    fractions = {name: shared / total if total else 1.0 for name, total in totals.items()}
    return {"kmers_a": a.size, "kmers_b": b.size, "shared": shared, **fractions}


def is_subset(a: Queries, b: Queries, threads: int | None) -> bool:
    """Return whether `b` has every k-mer of `a`."""
    parts = _count_shared_by_part(a, b, threads)  # first, since it refuses indexes that differ in k
    return a.size <= b.size and all(kmers == found for kmers, found in parts)


def are_disjoint(a: Queries, b: Queries, threads: int | None) -> bool:
    """Return whether the two indexes share no k-mer."""
    return not any(found for _, found in _count_shared_by_part(a, b, threads))


def _count_shared_by_part(a: Queries, b: Queries, threads: int | None) -> Iterator[tuple[int, int]]:
    """Look up the smaller index in the larger, a part at a time, so that a caller can stop early.

    Each item is the number of k-mers in a part, and how many of them were found. If the sizes are
    equal, `a` is looked up in `b`.
    """
    _check_same_k_and_strands([a, b])
    smaller, larger = (a, b) if a.size <= b.size else (b, a)

    def count_kmers_and_found(part: Unrolled) -> tuple[int, int]:
        ids = larger.scan_packed(part.text)
        kmers = int(np.count_nonzero(ids != NO_KMER))
        found = int(np.count_nonzero(ids >= 0))
        return kmers, found

    return ordered_map(count_kmers_and_found, unroll_all(smaller.necklaces), threads)
