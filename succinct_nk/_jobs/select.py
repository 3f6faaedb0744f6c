"""Make a new index of those k-mers of an index that meet some demands."""

import logging
from collections.abc import Iterator
from functools import partial

import numpy as np

from succinct_nk._base.dna.text import Text, keep_kmers
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.necklace.unroll import unroll, unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import each_batch_of_runs
from succinct_nk._jobs.colors.choosing import Choice, chosen_sets
from succinct_nk._jobs.complexity import Complexity, complex_flags, complexity_of_at_least
from succinct_nk._jobs.sets import build_result

_log = logging.getLogger("succinct_nk")


def select(index: Queries, choice: Choice, min_complexity: float, workspace: Workspace) -> Contents:
    """Return a new index of the k-mers that have `min_complexity`, and colors that meet `choice`.

    They keep their counts and colors. A `choice` that demands nothing needs no colors.
    """
    choice.check()
    complexity = complexity_of_at_least(min_complexity, index.k)
    if choice.has_demands:
        texts = _texts_with_color_sets(index, chosen_sets(index, choice))
    else:
        texts = (part.text for part in unroll_all(index.necklaces))
    if complexity:
        texts = ordered_map(partial(_keep_complex, complexity), texts, workspace.threads)
    chosen = build_result(
        texts, count_sources=[index], merge=np.add, color_sources=[index], workspace=workspace
    )
    if chosen.necklaces.size == 0:
        _log.warning("The index is empty: no k-mer meets every demand.")
    return chosen


def _texts_with_color_sets(index: Queries, is_set_chosen: np.ndarray) -> Iterator[Text]:
    """Yield packed texts of the k-mers whose color-set id is true in `is_set_chosen`."""
    for run_bounds, set_ids in each_batch_of_runs(index.colors.runs, index.size):
        choice_changes = np.diff(is_set_chosen[set_ids], prepend=False, append=False)
        id_ranges = run_bounds[choice_changes]  # a start and a stop, in turn
        yield from (part.text for part in unroll(index.necklaces, id_ranges))


def _keep_complex(complexity: Complexity, text: Text) -> Text:
    """Return `text`, changed in place to hold only the k-mers that are complex enough."""
    keep_kmers(text, complex_flags(complexity, text))
    return text
