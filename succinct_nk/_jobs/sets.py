"""Set operations: choose k-mers by scanning one index along another, then build as usual."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from succinct_nk._base.dna.text import Text, start_flags
from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import spool
from succinct_nk._construction.pipeline import build_necklaces
from succinct_nk._dictionary.counts import Counts, counts_from
from succinct_nk._dictionary.derive import with_locator
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll, unroll_all
from succinct_nk._dictionary.queries import TO_COLOR, Queries
from succinct_nk._dictionary.runs import changes, each_batch_of
from succinct_nk._dictionary.sections import Contents
from succinct_nk._errors import InputError
from succinct_nk._jobs.colors.carrying import Part, carried_colors
from succinct_nk._jobs.colors.choosing import Choice, chosen_sets

Operation = Literal["union", "intersect", "subtract", "symmetric"]


def _name(operands: Sequence[Queries], place: int) -> str:
    return operands[place].name if operands[place].files else f"operand {place + 1}"


def _check_alike(operands: Sequence[Queries]) -> None:
    def describe(operand: Queries) -> str:
        strands = "both strands" if operand.canonical else "forward only"
        return f"k={operand.k}, {strands}"

    for place, operand in enumerate(operands):
        if describe(operand) != describe(operands[0]):
            raise InputError(
                f"the indexes do not match: {_name(operands, 0)} has {describe(operands[0])}, "
                f"but {_name(operands, place)} has {describe(operand)}"
            )


def combine(operation: Operation, operands: Sequence[Queries], workspace: Workspace) -> Contents:
    _check_alike(operands)
    colored = operands if operation in ("union", "symmetric") else operands[:1]
    examples = {each.has_colors: _name(colored, place) for place, each in enumerate(colored)}
    if len(examples) == 2:
        raise InputError(f"{examples[True]} has colors, but {examples[False]} has none: {TO_COLOR}")
    texts = _chosen_texts(operation, operands, workspace.threads)
    counted = operands[:1] if operation == "subtract" else operands
    merge = np.minimum if operation == "intersect" else np.add
    return _rebuild(texts, counted, merge, colored, workspace)


def select(index: Queries, choice: Choice, workspace: Workspace) -> Contents:
    """The k-mers whose colors meet the choice."""
    is_chosen = chosen_sets(index, choice)
    if not is_chosen.any():
        logging.getLogger("succinct_nk").warning("The index is empty: no k-mer has such colors.")

    def texts() -> Iterator[Text]:
        for bounds, codes in each_batch_of(index.colors.runs, index.size):
            ranges = bounds[np.diff(is_chosen[codes], prepend=False, append=False)]
            yield from (part.text for part in unroll(index.necklaces, ranges))

    return _rebuild(texts(), [index], np.add, [index], workspace)


def _rebuild(
    texts: Iterator[Text],
    counted: Sequence[Queries],
    merge: np.ufunc,
    colored: Sequence[Queries],
    workspace: Workspace,
) -> Contents:
    """An index of `texts`, with the counts and colors of these operands if they have any."""
    options = Options(counted[0].k, counted[0].canonical)
    necklaces, _ = build_necklaces(spool(texts, workspace), options, workspace)
    counts = colors = None
    if all(operand.has_counts for operand in counted):
        counts = _merge_counts(necklaces, counted, merge, workspace.threads)
    if colored[0].has_colors:
        task = partial(_color_runs, colored)
        parts = ordered_map(task, unroll_all(necklaces), workspace.threads)
        colors = carried_colors(colored, parts, necklaces.size, workspace.report)
    return with_locator(Contents(necklaces, options.canonical, counts, colors), "fast", workspace)


def _chosen_texts(
    operation: Operation, operands: Sequence[Queries], threads: int
) -> Iterator[Text]:
    if operation == "union":  # the build drops what is repeated
        return (part.text for operand in operands for part in unroll_all(operand.necklaces))
    if operation == "symmetric":
        orders = operands, operands[::-1]
        return (text for order in orders for text in _chosen_texts("subtract", order, threads))
    choose = partial(_choose, operands[1:], operation == "intersect")
    return ordered_map(choose, unroll_all(operands[0].necklaces), threads)


def _choose(others: Sequence[Queries], wanted: bool, unrolled: Unrolled) -> Text:
    starts = unrolled.text.starts.view(np.uint8)
    for other in others:
        keep = np.packbits((other.scan_packed(unrolled.text) >= 0) == wanted, bitorder="little")
        starts[: len(keep)] &= keep
    return unrolled.text


def _as_runs(unrolled: Unrolled, values: Words) -> tuple[Words, Words]:
    """From a value for each of its k-mers: the first id and the value of each run."""
    starts = changes(values)
    return unrolled.ids[0] + starts, values[starts]


def _color_runs(operands: Sequence[Queries], unrolled: Unrolled) -> Part:
    flags = start_flags(unrolled.text)
    return [
        _as_runs(unrolled, each.color_set_ids(each.scan_packed(unrolled.text)[flags]))
        for each in operands
    ]


def _merge_counts(
    necklaces: Necklaces, operands: Sequence[Queries], merge: np.ufunc, threads: int
) -> Counts:
    def runs_of(unrolled: Unrolled) -> tuple[Words, Words]:
        flags = start_flags(unrolled.text)
        counts = operands[0].counts(operands[0].scan_packed(unrolled.text)[flags])
        for operand in operands[1:]:
            merge(counts, operand.counts(operand.scan_packed(unrolled.text)[flags]), out=counts)
            if counts.min(initial=0) < 0:
                raise InputError("the sum of a k-mer's counts is 2^63 or more")
        return _as_runs(unrolled, counts)

    return counts_from(ordered_map(runs_of, unroll_all(necklaces), threads), necklaces.size)


def similarity(a: Queries, b: Queries, threads: int | None) -> dict[str, Any]:
    """A fraction of nothing is 1."""
    shared = sum(found for _, found in _shared(a, b, threads))
    wholes = {"jaccard": a.size + b.size - shared, "a_in_b": a.size, "b_in_a": b.size}
    fractions = {name: shared / whole if whole else 1.0 for name, whole in wholes.items()}
    return {"kmers_a": a.size, "kmers_b": b.size, "shared": shared, **fractions}


def is_subset(a: Queries, b: Queries, threads: int | None) -> bool:
    parts = _shared(a, b, threads)
    return a.size <= b.size and all(kmers == found for kmers, found in parts)


def are_disjoint(a: Queries, b: Queries, threads: int | None) -> bool:
    return not any(found for _, found in _shared(a, b, threads))


def _shared(a: Queries, b: Queries, threads: int | None) -> Iterator[tuple[int, int]]:
    """For each part of the smaller, or else of `a`: its k-mers, and how many the other has."""
    _check_alike([a, b])
    smaller, larger = (a, b) if a.size <= b.size else (b, a)

    def count(part: Unrolled) -> tuple[int, int]:
        ids = larger.scan_packed(part.text)
        return int(np.count_nonzero(ids != NO_KMER)), int(np.count_nonzero(ids >= 0))

    return ordered_map(count, unroll_all(smaller.necklaces), threads)
