"""Look up only as many of each fragment's k-mers as it takes to know whether it matches.

After `probing`, a batch goes through rounds. In each, the next few windows of every undecided
fragment are copied into one text and scanned together. A fragment is decided once it has enough
hits, or too few windows left. How many it takes in a round affects only the time.
"""

import itertools
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.records import Records
from succinct_nk._jobs.screening.hits import HitCounts, add_found, count_kmers
from succinct_nk._jobs.screening.probing import WORTHWHILE_SHARE, probe
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.scanning import Searchable

_LINE_FEED = 10
_FIRST_REACH = 1024


class _Standing(NamedTuple):
    """For each fragment."""

    needed: Words
    found: Words
    windows: Words  # that are not yet taken, whether or not they are k-mers


class _Round(NamedTuple):
    k: int
    is_hopeful: bool  # whether to expect a match of a fragment that has no hit yet
    extra: int  # windows beyond the fewest that could decide
    reach: int  # the most from one record, so that a long one can stop early too


class _Taken(NamedTuple):
    text: Bytes
    bounds: Words  # of the fragments


class Decider:
    """Threads may share one."""

    def __init__(self, index: Searchable, rule: Rule) -> None:
        self._index, self._rule = index, rule
        self._is_hopeful = True  # as a recent batch suggests

    def count_enough(self, batch: FragmentBatch, pool: Pool) -> HitCounts:
        """All the k-mers of each fragment, and as many hits as give the verdict of a full count."""
        k, is_hopeful = self._index.k, self._is_hopeful
        kmers, (found, windows) = count_kmers(batch, k), np.zeros((2, batch.size), np.int64)
        for side in batch.sides:
            windows += np.add.reduceat(
                np.maximum(np.diff(side.text_bounds) - k, 0), batch.bounds[:-1]
            )
        standing = _Standing(self._rule.needed(kmers), found, windows)
        if is_hopeful:
            found[probe(self._index, batch, np.flatnonzero(standing.needed == 1))] = 1
        cursors = [side.text_bounds[:-1] + 1 for side in batch.sides]
        taken = _Taken(np.empty(batch.letters, np.uint8), np.empty(batch.size + 1, np.int64))
        for number in itertools.count():
            if not ((found < standing.needed) & (found + windows >= standing.needed)).any():
                break
            plan = _Round(k, is_hopeful and number == 0, k * 4**number, _FIRST_REACH * 4**number)
            for side, places in zip(batch.sides, cursors, strict=True):
                text = taken.text[: _take(side, batch.bounds, places, standing, plan, taken)]
                add_found(self._index, text, taken.bounds, pool, found)
        self._is_hopeful = bool(np.mean(found >= standing.needed) > WORTHWHILE_SHARE)
        return HitCounts(kmers, found)


@kernel
def _windows_wanted(standing: _Standing, fragment: int, plan: _Round) -> int:
    lacking = standing.needed[fragment] - standing.found[fragment]
    misses_to_fail = standing.windows[fragment] - lacking + 1
    if lacking <= 0 or misses_to_fail <= 0:
        return 0
    if standing.found[fragment] or (plan.is_hopeful and 1 < lacking < misses_to_fail):
        return min(lacking + plan.extra, plan.reach)
    return min(max(misses_to_fail, plan.extra), plan.reach)


@entry
def _take(
    side: Records, bounds: Words, cursors: Words, standing: _Standing, plan: _Round, taken: _Taken
) -> int:
    """Copy windows from each record's cursor on, and move it. Returns the length of the text."""
    end = 0
    for fragment in range(len(bounds) - 1):
        taken.bounds[fragment] = end
        for record in range(bounds[fragment], bounds[fragment + 1]):
            left = side.text_bounds[record + 1] - cursors[record] - plan.k + 1
            count = min(_windows_wanted(standing, fragment, plan), left)
            if count > 0:
                taken.text[end] = _LINE_FEED
                copy_bytes(taken.text, end + 1, side.text, cursors[record], count + plan.k - 1)
                cursors[record] += count
                standing.windows[fragment] -= count
                end += count + plan.k
    taken.bounds[len(bounds) - 1] = end
    return end
