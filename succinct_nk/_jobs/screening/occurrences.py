"""Count how often each id occurs in the records of some files.

The ids along a read mostly rise or fall by one. So a thread gives each such *streak* as a range of
ids, and the calling thread adds 1 where a range begins and takes 1 away where it ends. A running
sum at the end turns those differences into counts. No two threads write to one array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.batch_sources import from_records
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.hits import HitCounts, add_hits, count_kmers
from succinct_nk._jobs.screening.scanning import ScanTask, scan_pieces, scan_tasks
from succinct_nk._jobs.screening.view import View


@dataclass
class ReadTotals:
    """Sums over the records of a sample, which tell what kind of reads they are."""

    kmers: int = 0
    hits: int = 0
    # These two count each record once for each of its hits, so that foreign reads do not matter.
    weighted_kmers: float = 0.0
    weighted_hit_shares: float = 0.0

    def add(self, counts: HitCounts) -> None:
        """Add some records, given the numbers of k-mers and of hits in each."""
        hits = counts.found.astype(float)
        self.kmers += int(counts.kmers.sum())
        self.hits += int(counts.found.sum())
        self.weighted_kmers += (hits * counts.kmers).sum()
        self.weighted_hit_shares += (hits * hits / np.maximum(counts.kmers, 1)).sum()


class _Scanned(NamedTuple):
    """The streaks of ids in one batch, and each record's numbers of k-mers and of hits."""

    streaks: list[Words]  # in parts, each with a first id and a stop for one streak after another
    counts: HitCounts


def count_occurrences(
    view: View, paths: Sequence[str], threads: int | None, report: Progress
) -> tuple[Words, ReadTotals]:
    """Return how often each id of `view` occurs in the files, and totals of their records."""
    step = Step("counting", partial(_scan_batch, view))
    batches = Job(view.index, from_records(paths)).results(step, threads, report)
    differences = np.zeros(view.index.size + 1, np.int64)
    totals = ReadTotals()
    for batch in batches:
        for streaks in batch.streaks:
            _add_streaks(streaks, differences)
        totals.add(batch.counts)
    return np.cumsum(differences, out=differences)[:-1], totals


def _scan_batch(view: View, batch: FragmentBatch, pool: Pool) -> _Scanned:
    """Return the streaks of ids in a batch of single records, and each one's k-mers and hits."""
    (records,) = batch.sides
    scanned = _Scanned([], HitCounts(count_kmers(batch, view.k), np.zeros(batch.size, np.int64)))
    tasks = scan_tasks(records.text, records.text_bounds)
    for streaks, found in pool.map(partial(_scan_task, view), tasks):
        scanned.streaks.append(streaks)
        scanned.counts.found[:] += found
    return scanned


def _scan_task(view: View, task: ScanTask) -> tuple[Words, Words]:
    """Return the streaks of ids in a part of a text, and the hits that each record has there."""
    streaks = np.empty(2 * (task.stop - task.start), np.int64)
    found = np.zeros(len(task.bounds) - 1, np.int64)
    end = 0
    for piece in scan_pieces(view, task, ABSENT):
        end += _list_streaks(piece.ids, streaks[end:])
        add_hits(piece, found)
    return streaks[:end].copy(), found


@entry
def _list_streaks(ids: Words, streaks: Words) -> int:
    """Write the lowest id and the stop of each streak of `ids`, and return how many numbers.

    A streak is as many ids in a row as rise by one, or fall by one. Negative ids are in none.
    """
    end = 0
    index = 0
    while index < len(ids):
        first = ids[index]
        index += 1
        if first < 0:
            continue
        is_falling = first > 0 and index < len(ids) and ids[index] == first - 1
        step = -1 if is_falling else 1
        last = first
        while index < len(ids) and ids[index] == last + step and ids[index] >= 0:
            last += step
            index += 1
        streaks[end] = min(first, last)
        streaks[end + 1] = max(first, last) + 1
        end += 2
    return end


@entry
def _add_streaks(streaks: Words, differences: Words) -> None:
    """Add 1 to `differences` at the lowest id of each streak, and take 1 away at its stop."""
    for index in range(0, len(streaks), 2):
        differences[streaks[index]] += 1
        differences[streaks[index + 1]] -= 1
