"""Look up only as many of each fragment's k-mers as it takes to know whether it matches.

After `probing`, a batch goes through rounds. In each, the next few windows of every undecided
fragment are copied into one text and scanned together. A fragment is decided once it has enough
hits, or too few windows left. How many it takes in a round affects only the time.
"""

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
from succinct_nk._jobs.screening.view import View

_LINE_FEED = ord("\n")
_MOST_WINDOWS_AT_FIRST = 1024  # from one record in the first round
_GROWTH = 4  # of a round's limits over those of the round before


class _Status(NamedTuple):
    """How far the count of hits has come. Each array has a value for each fragment."""

    needed: Words  # the fewest hits with which it matches
    found: Words  # its hits so far
    windows_left: Words  # that are not yet scanned, whether or not they are k-mers


class _Round(NamedTuple):
    """The limits on how many windows of each fragment one round scans."""

    k: int
    expects_matches: bool  # whether a fragment that has no hit yet will probably match
    extra_windows: int  # beyond the fewest that could decide
    most_windows: int  # from one record, so that a long one can stop early too


class _RoundText(NamedTuple):
    """The windows that one round scans. Fragment i has text[bounds[i] : bounds[i + 1]]."""

    text: Bytes
    bounds: Words


class EarlyStopCounter:
    """Counts a fragment's hits only until `rule` has a verdict on it. Threads may share one."""

    def __init__(self, view: View, rule: Rule) -> None:
        """Prepare to count hits in `view`, only as far as `rule` needs them for a verdict."""
        self._view = view
        self._rule = rule
        self._expects_matches = True  # whether many fragments of a recent batch matched

    def count_hits(self, batch: FragmentBatch, pool: Pool) -> HitCounts:
        """Return how many k-mers each fragment has, and a lower bound on how many are in the index.

        The rule gives that bound the same verdict as it would give a full count. Whether many
        fragments matched is remembered, and decides if the next batch tries single k-mers first.
        """
        expects_matches = self._expects_matches
        kmers = count_kmers(batch, self._view.k)
        status = _Status(
            needed=self._rule.needed(kmers),
            found=np.zeros(batch.size, np.int64),
            windows_left=_count_windows(batch, self._view.k),
        )
        if expects_matches:
            needing_one_hit = np.flatnonzero(status.needed == 1)
            status.found[probe(self._view, batch, needing_one_hit)] = 1
        _scan_until_decided(self._view, batch, pool, status, expects_matches)
        self._expects_matches = bool(np.mean(status.found >= status.needed) > WORTHWHILE_SHARE)
        return HitCounts(kmers, status.found)


def _count_windows(batch: FragmentBatch, k: int) -> Words:
    """Return how many windows of k letters each fragment has, those with an N included."""
    windows = np.zeros(batch.size, np.int64)
    for side in batch.sides:
        # A record's text is a line feed longer than its sequence.
        windows_of_records = np.maximum(np.diff(side.text_bounds) - k, 0)
        windows += np.add.reduceat(windows_of_records, batch.bounds[:-1])
    return windows


def _scan_until_decided(
    view: View, batch: FragmentBatch, pool: Pool, status: _Status, expects_matches: bool
) -> None:
    """Scan in growing rounds until each fragment has the hits that it needs, or cannot get them.

    `status.found` and `status.windows_left` are updated. `expects_matches` says whether many of the
    fragments will probably match, and affects only the size of the first round.
    """
    cursors_of_sides = [side.text_bounds[:-1] + 1 for side in batch.sides]  # after the line feeds
    taken = _RoundText(np.empty(batch.letters, np.uint8), np.empty(batch.size + 1, np.int64))
    limits = _Round(
        view.k, expects_matches, extra_windows=view.k, most_windows=_MOST_WINDOWS_AT_FIRST
    )
    while _is_any_undecided(status):
        for side, cursors in zip(batch.sides, cursors_of_sides, strict=True):
            length = _take_windows(side, batch.bounds, cursors, status, limits, taken)
            add_found(view, taken.text[:length], taken.bounds, pool, status.found)
        limits = limits._replace(
            expects_matches=False,
            extra_windows=_GROWTH * limits.extra_windows,
            most_windows=_GROWTH * limits.most_windows,
        )


def _is_any_undecided(status: _Status) -> bool:
    """Return whether some fragment lacks hits for a match, but has enough windows left for them."""
    lacks_hits = status.found < status.needed
    can_still_match = status.found + status.windows_left >= status.needed
    return bool((lacks_hits & can_still_match).any())


@kernel
def _windows_wanted(status: _Status, fragment: int, limits: _Round) -> int:
    """Return how many k-mer positions to scan in this round, in the next read of a fragment.

    A fragment is a read or a pair. The result is 0 once it has matched or no longer can. For one
    that will probably match, the result is the hits still needed, plus `limits.extra_windows`. For
    any other it is the misses that would rule out a match, but at least `limits.extra_windows`. It
    is never above `limits.most_windows`.
    """
    hits_to_match = status.needed[fragment] - status.found[fragment]
    misses_to_fail = status.windows_left[fragment] - hits_to_match + 1
    if hits_to_match <= 0 or misses_to_fail <= 0:
        return 0
    # If matches are expected, `probe` has already tried single k-mers of the fragments that need
    # just one hit. One that still lacks it is therefore unlikely to match. Hoping for a match
    # also pays only if that takes fewer lookups than ruling it out.
    is_expected_to_match = limits.expects_matches and 1 < hits_to_match < misses_to_fail
    if status.found[fragment] or is_expected_to_match:
        return min(hits_to_match + limits.extra_windows, limits.most_windows)
    return min(max(misses_to_fail, limits.extra_windows), limits.most_windows)


@entry
def _take_windows(
    records: Records,
    fragment_bounds: Words,
    cursors: Words,
    status: _Status,
    limits: _Round,
    taken: _RoundText,
) -> int:
    """Copy the next windows of each undecided fragment into `taken`. Return its text's length.

    Fragment i has the records from fragment_bounds[i] up to fragment_bounds[i + 1]. `cursors` holds
    where each record's next window begins in `records.text`. The cursors and `status.windows_left`
    are moved on by what is taken. A fragment that has matched, or no longer can, is decided.
    """
    k = limits.k
    fragment_count = len(fragment_bounds) - 1
    end = 0
    for fragment in range(fragment_count):
        taken.bounds[fragment] = end
        for record in range(fragment_bounds[fragment], fragment_bounds[fragment + 1]):
            left_in_record = records.text_bounds[record + 1] - cursors[record] - k + 1
            windows = min(_windows_wanted(status, fragment, limits), left_in_record)
            if windows > 0:
                letters = windows + k - 1
                taken.text[end] = _LINE_FEED
                copy_bytes(taken.text, end + 1, records.text, cursors[record], letters)
                end += 1 + letters
                cursors[record] += windows
                status.windows_left[fragment] -= windows
    taken.bounds[fragment_count] = end
    return end
