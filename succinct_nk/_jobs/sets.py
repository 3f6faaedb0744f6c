"""Set operations on indexes.

The k-mers of a result are chosen by looking up those of one index in the others. They are then
built into a new index like any input. Their counts and colors are looked up in the operands, or for
a union are found by `gathering`.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import Any, Literal

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.text import Text, keep_kmers, start_flags
from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import store_chunks
from succinct_nk._construction.pipeline import build_necklaces
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.counts import counts_from
from succinct_nk._dictionary.derive import made_searchable
from succinct_nk._dictionary.holder import TO_COLOR
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._dictionary.necklace.unroll import Unrolled, ids_by_position, unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import changes
from succinct_nk._errors import InputError
from succinct_nk._jobs.colors.carrying import (
    Renaming,
    carried_colors,
    check_colors_fit,
    renaming_of,
)

Operation = Literal["union", "intersect", "subtract", "symmetric"]

_MUCH_SMALLER = 4  # an operand is much smaller than one with over this many times its k-mers


def combine(
    operation: Operation, operands: Sequence[Queries], workspace: Workspace, merge_colors: bool
) -> Contents:
    """Return a new index that is the union, intersection or difference of the operands.

    "subtract" keeps the k-mers that only the first operand has, and "symmetric" those that only one
    of two has. Counts are added, but an intersection takes the least and a subtraction the first
    operand's. A union and a symmetric difference have the colors of all operands, and the other
    results those of the first. Different colors with one name are refused, unless `merge_colors`.
    """
    _check_same_k_and_strands(operands)
    first = operands[0]
    check_colors_fit(operands if operation in ("union", "symmetric") else [first], workspace)
    if operation == "intersect":
        return build_subset(_common_texts(operands, workspace), operands, workspace)
    if operation == "subtract":
        return build_subset(_texts_only_in(first, operands[1:], workspace), [first], workspace)
    contents = _united(operation, operands, workspace)
    if not merge_colors and (shared_names := _shared_color_names(operands)):
        # A symmetric difference lacks the k-mers that would show how the colors are related.
        union = contents if operation == "union" else _united("union", operands, workspace)
        _refuse_joined_genomes(Queries(union), operands, shared_names)
    return contents


def _united(operation: Operation, operands: Sequence[Queries], workspace: Workspace) -> Contents:
    """Return a union or a symmetric difference, with the counts and colors of all the operands."""
    _check_all_or_none_have_colors(operands)
    if operation == "union":  # the build drops what is repeated
        texts = (part.text for operand in operands for part in unroll_all(operand.necklaces))
    else:
        orders = operands, operands[::-1]
        texts = (text for a, b in orders for text in _texts_only_in(a, [b], workspace))
    contents = _built_like(operands[0], texts, workspace)
    result = Queries(contents)
    colored = [operand for operand in operands if operand.has_colors]
    have_counts = all(operand.has_counts for operand in operands)
    if not (have_counts or colored):
        return contents
    from succinct_nk._jobs.gathering import joined_colors, summed_counts

    return contents._replace(
        counts=summed_counts(result, operands, workspace) if have_counts else None,
        colors=joined_colors(result, colored, workspace) if colored else None,
    )


def _shared_color_names(operands: Sequence[Queries]) -> set[str]:
    """Return the names of colors that more than one operand has."""
    uses = Counter(name for each in operands if each.has_colors for name in each.color_names)
    return {name for name, count in uses.items() if count > 1}


def _refuse_joined_genomes(
    union: Queries, operands: Sequence[Queries], shared_names: set[str]
) -> None:
    """Raise an InputError if a color of their union has more k-mers than in any one operand.

    Those were different things under one name, such as the contigs.fa of two assemblies.
    """
    from succinct_nk._jobs.colors.sizes import color_sizes

    most_kmers = Counter[str]()
    for operand in operands:
        if operand.has_colors and not shared_names.isdisjoint(operand.color_names):
            for name, kmers in zip(operand.color_names, color_sizes(operand)[0], strict=True):
                most_kmers[name] = max(most_kmers[name], kmers)
    sizes = zip(union.color_names, color_sizes(union)[0], strict=True)
    joined = [
        repr(name) for name, size in sizes if name in shared_names and size > most_kmers[name]
    ]
    if joined:
        raise InputError(
            f"colors with one name have different k-mers: {first_few(joined)}; keep them apart "
            "with `select --rename`, or join them with `union --merge-colors`"
        )


def _operand_name(operands: Sequence[Queries], number: int) -> str:
    """Return what a message calls an operand: its file's name, or else its number from 1."""
    operand = operands[number]
    return operand.name if operand.files else f"operand {number + 1}"


def _check_same_k_and_strands(operands: Sequence[Queries]) -> None:
    """Raise an InputError if an operand differs from the first in k or in its strand mode."""

    def describe(operand: Queries) -> str:
        """Return an operand's k and strand mode, as the message gives them."""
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
    """Raise an InputError if some of the operands have colors, and others only k-mers."""
    colored = [number for number, operand in enumerate(operands) if operand.has_colors]
    uncolored = [
        number for number, operand in enumerate(operands) if operand.size and not operand.has_colors
    ]
    if colored and uncolored:
        raise InputError(
            f"{_operand_name(operands, colored[-1])} has colors, "
            f"but {_operand_name(operands, uncolored[-1])} has none: {TO_COLOR}"
        )


def _common_texts(operands: Sequence[Queries], workspace: Workspace) -> Iterator[Text]:
    """Return packed texts of the k-mers that all the operands have, found from the smallest."""
    smallest, *others = sorted(operands, key=lambda operand: operand.size)
    keep = partial(_keep_by_presence, others=others, if_present=True)
    return ordered_map(keep, unroll_all(smallest.necklaces), workspace.threads)


def _texts_only_in(
    first: Queries, others: Sequence[Queries], workspace: Workspace
) -> Iterator[Text]:
    """Return packed texts of the k-mers of `first` that none of `others` has.

    Much smaller operands are looked up in `first`, and not it in each of them. So the time follows
    the sum of the sizes.
    """
    small = [other for other in others if _MUCH_SMALLER * other.size < first.size]
    large = [other for other in others if _MUCH_SMALLER * other.size >= first.size]
    is_in_small = spill.zeros(first.size if small else 0, bool)
    parts = (part.text for other in small for part in unroll_all(other.necklaces))
    for ids in ordered_map(first.scan_packed, parts, workspace.threads):
        is_in_small[ids[ids >= 0]] = True

    def keep(part: Unrolled) -> Text:
        """Return the text of a part of `first`, without the k-mers that any of `others` has."""
        if small:
            # Where no k-mer starts the id is negative, and it does not matter what is read.
            is_dropped = is_in_small.take(ids_by_position(part), mode="clip")
            keep_kmers(part.text, ~is_dropped)
        return _keep_by_presence(part, large, if_present=False)

    return ordered_map(keep, unroll_all(first.necklaces), workspace.threads)


def _keep_by_presence(part: Unrolled, others: Sequence[Queries], if_present: bool) -> Text:
    """Return the text of `part`, changed in place to hold only some of its k-mers.

    With `if_present` those are the k-mers that all of `others` have, and without it the k-mers that
    none of them has.
    """
    for other in others:
        is_present = other.scan_packed(part.text) >= 0
        keep_kmers(part.text, is_present == if_present)
    return part.text


def _built_like(first: Queries, texts: Iterator[Text], workspace: Workspace) -> Contents:
    """Return an index of just the k-mers in `texts`, with the k, strands and locator of `first`.

    It has the default locator if that has none.
    """
    options = Options(first.k, first.canonical)
    necklaces, _ = build_necklaces(store_chunks(texts, workspace), options, workspace)
    return made_searchable(Contents(necklaces, first.canonical), workspace, first.contents.locator)


def build_subset(
    texts: Iterator[Text],
    sources: Sequence[Queries],
    workspace: Workspace,
    renaming: Renaming | None = None,
    keeps_counts: bool = True,
) -> Contents:
    """Build an index of the k-mers in `texts`, each of which all the `sources` have.

    With `keeps_counts`, it has counts if all of those do: the least of theirs. It has any colors of
    the first, which `renaming` may change.
    """
    first = sources[0]
    contents = _built_like(first, texts, workspace)
    necklaces = contents.necklaces

    def runs_of(values_of: Callable[[Unrolled], Words]) -> Iterator[tuple[Words, Words]]:
        """Return in batches the first id and the value of each run of k-mers with one value."""

        def runs_of_part(part: Unrolled) -> tuple[Words, Words]:
            """Return the first id and the value of each run in one part."""
            values = values_of(part)
            run_starts = changes(values)
            return part.ids[0] + run_starts, values[run_starts]

        return ordered_map(runs_of_part, unroll_all(necklaces), workspace.threads)

    if keeps_counts and all(source.has_counts for source in sources):
        counts = counts_from(runs_of(partial(_least_counts, sources)), necklaces.size)
        contents = contents._replace(counts=counts)
    if first.has_colors:
        renaming = renaming or renaming_of(first, drop=(), rename={})
    if renaming and renaming.names:
        runs = runs_of(lambda part: first.color_set_ids(_ids_in(first, part)))
        colors = carried_colors(first, renaming, runs, necklaces.size, workspace)
        contents = contents._replace(colors=colors)
    return contents


def _ids_in(index: Queries, part: Unrolled) -> Words:
    """Return the id that each k-mer of `part` has in `index`."""
    return index.scan_packed(part.text)[start_flags(part.text)]


def _least_counts(sources: Sequence[Queries], part: Unrolled) -> Words:
    """Return for each k-mer of `part` the least of its counts in `sources`."""
    return reduce(np.minimum, (source.counts(_ids_in(source, part)) for source in sources))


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
        """Return how many k-mers a part of the smaller index has, and how many the larger too."""
        ids = larger.scan_packed(part.text)
        kmers = int(np.count_nonzero(ids != NO_KMER))
        found = int(np.count_nonzero(ids >= 0))
        return kmers, found

    return ordered_map(count_kmers_and_found, unroll_all(smaller.necklaces), threads)
