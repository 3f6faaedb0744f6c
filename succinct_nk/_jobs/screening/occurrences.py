"""Count how often each id occurs in the records of some files.

The calling thread adds 1 where the ids of a streak begin, and takes 1 away where they end. A
running sum at the end turns those differences into counts. No two threads write to one array.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.batch_sources import from_records
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.streaks import STREAK_WORDS, id_range, streak_at, streaks_in
from succinct_nk._jobs.screening.view import View


def count_occurrences(
    view: View, paths: Sequence[str], reference: str | None, threads: int | None, report: Progress
) -> Words:
    """Return how often each id of `view` occurs in the files."""
    step = Step("counting", partial(_scan_batch, view))
    batches = Job(view.index, from_records(paths, reference)).results(step, threads, report)
    differences = np.zeros(view.index.size + 1, np.int64)
    for streaks in batches:
        _add_streaks(streaks, differences)
    return np.cumsum(differences, out=differences)[:-1]


def _scan_batch(view: View, batch: FragmentBatch, pool: Pool) -> Words:
    """Return the streaks in a batch of single records."""
    (records,) = batch.sides
    return streaks_in(view, records.text, records.text_bounds, pool)


@entry
def _add_streaks(streaks: Words, differences: Words) -> None:
    """Add 1 to `differences` at the lowest id of each streak, and take 1 away after its highest."""
    for number in range(len(streaks) // STREAK_WORDS):
        start, stop = id_range(streak_at(streaks, number))
        differences[start] += 1
        differences[stop] -= 1
