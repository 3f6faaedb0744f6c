"""Make a new index of those k-mers of an index that meet some demands."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.text import Text, keep_kmers
from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._base.values import check_whole_number
from succinct_nk._dictionary.colors.renumbering import DROPPED
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.necklace.unroll import (
    Unrolled,
    ids_by_position,
    text_as_ascii,
    unroll,
    unroll_all,
)
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import each_batch_of_runs
from succinct_nk._errors import InputError
from succinct_nk._jobs.colors.carrying import Renaming
from succinct_nk._jobs.colors.choosing import Choice, chosen_sets
from succinct_nk._jobs.complexity import Complexity, complexity_of_at_least, hide_simple_in_text
from succinct_nk._jobs.sets import build_subset

_log = logging.getLogger("succinct_nk")


class CountRange(NamedTuple):
    """A demand on the count of a k-mer, with both limits included."""

    min_count: int
    max_count: int | None

    @property
    def has_demands(self) -> bool:
        """Return whether any k-mer of an index could fail, given that each has a count from 1."""
        return self.min_count > 1 or self.max_count is not None

    def check(self) -> None:
        """Raise ValueError unless the limits are whole numbers from 1 up, and in order."""
        most = self.min_count if self.max_count is None else self.max_count
        for name, number in ("min_count", self.min_count), ("max_count", most):
            check_whole_number(name, number, least=1)
        if self.min_count > most:
            raise ValueError(f"no count is at least {self.min_count} and at most {most}")

    def includes(self, counts: Words) -> np.ndarray:
        """Return whether each of `counts` is in the range."""
        is_enough = counts >= self.min_count
        return is_enough if self.max_count is None else is_enough & (counts <= self.max_count)


def select(
    index: Queries,
    choice: Choice,
    counts: CountRange,
    min_complexity: float,
    renaming: Renaming | None,
    workspace: Workspace,
) -> Contents:
    """Return a new index of the k-mers that meet `choice`, `counts` and `min_complexity`.

    They keep their counts, and their colors after any `renaming`. A k-mer that has no color left is
    dropped. If a chosen k-mer loses a color, its count is unknown, and so the result has no counts.
    `index` needs colors, or counts, only if something is demanded of those.
    """
    choice.check()
    counts.check()
    complexity = complexity_of_at_least(min_complexity, index.k)
    if counts.has_demands:
        index.require_counts()
    loses_counts = False
    if choice.has_demands or renaming:
        is_set_chosen = chosen_sets(index, choice, renaming)
        if renaming and index.has_counts:
            loses_counts = _some_set_loses_a_color(index, is_set_chosen, renaming)
        if loses_counts and counts.has_demands:
            raise InputError(
                f"the counts of {index.name} include a dropped color: build it again without that, "
                "or select by the counts of all colors first and drop it afterwards"
            )
        parts = _parts_with_color_sets(index, is_set_chosen)
    else:
        parts = unroll_all(index.necklaces)
    texts = ordered_map(partial(_keep_chosen, index, counts, complexity), parts, workspace.threads)
    chosen = build_subset(texts, [index], workspace, renaming, keeps_counts=not loses_counts)
    if loses_counts:
        _log.warning("The new index has no counts, since they would include a dropped color.")
    if renaming:
        _warn_of_merged_colors(renaming)
    if chosen.necklaces.size == 0:
        _log.warning("The index is empty: no k-mer meets every demand.")
    return chosen


def _some_set_loses_a_color(index: Queries, is_set_chosen: np.ndarray, renaming: Renaming) -> bool:
    """Return whether a color set that is true in `is_set_chosen` has a color that is dropped."""
    dropped = [
        index.color_names[color] for color in np.flatnonzero(renaming.new_numbers == DROPPED)
    ]
    if not dropped:
        return False
    has_dropped = chosen_sets(index, Choice(any=dropped))
    return bool((has_dropped & is_set_chosen).any())


def _warn_of_merged_colors(renaming: Renaming) -> None:
    """Warn if several colors have got one name, which may be a slip."""
    kept = renaming.new_numbers[renaming.new_numbers != DROPPED]
    merged = [repr(renaming.names[color]) for color in np.flatnonzero(np.bincount(kept) > 1)]
    if merged:
        _log.warning("Colors that now have one name were joined: %s.", first_few(merged))


def _parts_with_color_sets(index: Queries, is_set_chosen: np.ndarray) -> Iterator[Unrolled]:
    """Yield in parts the k-mers whose color-set id is true in `is_set_chosen`."""
    for run_bounds, set_ids in each_batch_of_runs(index.colors.runs, index.size):
        choice_changes = np.diff(is_set_chosen[set_ids], prepend=False, append=False)
        id_ranges = run_bounds[choice_changes]  # a start and a stop, in turn
        yield from unroll(index.necklaces, id_ranges)


def _keep_chosen(
    index: Queries, counts: CountRange, complexity: Complexity | None, part: Unrolled
) -> Text:
    """Return the text of `part`, changed in place to hold only k-mers that meet the demands."""
    if complexity or counts.has_demands:
        ids = ids_by_position(part)
        if complexity:
            hide_simple_in_text(complexity, text_as_ascii(part.text), ids)
        # A hidden id has the count 0, which no range includes.
        is_kept = counts.includes(index.counts(ids)) if counts.has_demands else ids >= 0
        keep_kmers(part.text, is_kept)
    return part.text
