"""Turn a scan into *streaks*: as many hits in a row as have ids that rise by one, or fall by one.

The ids along a read mostly do, so a few streaks say which k-mers it has.
"""

from functools import partial

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._jobs.screening.scanning import ScanTask, scan_pieces, scan_tasks
from succinct_nk._jobs.screening.view import View

# The fields of a streak: where in the text its first k-mer starts, that one's id, its number of
# k-mers, and what each adds to the id before: 1 or -1.
POSITION, FIRST_ID, LENGTH, STEP, STREAK_WORDS = range(5)


def streaks_in(view: View, text: Bytes, bounds: Words, pool: Pool) -> Words:
    """Scan a text from bounds[0] to bounds[-1], and return a row for each streak, in order."""
    tasks = pool.map(partial(_streaks_of_task, view), scan_tasks(text, bounds))
    return np.concatenate([part for parts in tasks for part in parts])


def _streaks_of_task(view: View, task: ScanTask) -> list[Words]:
    """Scan a task, and return the streaks of each of its pieces."""
    parts = []
    for piece in scan_pieces(view, task, ABSENT):
        streaks = np.empty((len(piece.ids), STREAK_WORDS), np.int64)
        parts.append(streaks[: _list_streaks(piece.ids, piece.start, streaks)].copy())
    return parts


@entry
def _list_streaks(ids: Words, offset: int, streaks: Words) -> int:
    """Write a row for each streak of `ids`, which begin at `offset` of a text. Return how many."""
    count = 0
    index = 0
    while index < len(ids):
        start = index
        index += 1
        if ids[start] < 0:
            continue
        is_falling = ids[start] > 0 and index < len(ids) and ids[index] == ids[start] - 1
        step = -1 if is_falling else 1
        while index < len(ids) and ids[index] == ids[index - 1] + step and ids[index] >= 0:
            index += 1
        streak = streak_at(streaks, count)
        streak[POSITION] = offset + start
        streak[FIRST_ID] = ids[start]
        streak[LENGTH] = index - start
        streak[STEP] = step
        count += 1
    return count


@kernel
def streak_at(streaks: Words, number: int) -> Words:
    """Return the fields of one of some `streaks`."""
    return streaks[STREAK_WORDS * number : STREAK_WORDS * (number + 1)]


@kernel
def id_range(streak: Words) -> tuple[int, int]:
    """Return the lowest id of a streak, and the one after its highest."""
    last_id = streak[FIRST_ID] + streak[STEP] * (streak[LENGTH] - 1)
    return min(streak[FIRST_ID], last_id), max(streak[FIRST_ID], last_id) + 1
