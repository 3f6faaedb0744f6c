"""Look up only as many of each fragment's k-mers as it takes to know whether it matches.

After `probing`, a batch goes through rounds. In each, the next few windows of every undecided
fragment are copied into one text and scanned together. A fragment is decided once it matches, or
has too few windows left. How many it takes in a round affects only the time.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.records import Records
from succinct_nk._jobs.screening.probing import WORTHWHILE_SHARE, probe
from succinct_nk._jobs.screening.regions import REGION_WORDS, START, STOP, regions_by_task
from succinct_nk._jobs.screening.rule import Evidence, Judge, Rule, hits_lacking, is_match
from succinct_nk._jobs.screening.view import View

_LINE_FEED = ord("\n")
# From one side of a fragment in the first round, if matches are expected and if they are not.
_FEW_WINDOWS_AT_FIRST = 256
_MANY_WINDOWS_AT_FIRST = 4096
_GROWTH = 2  # of a round's limits over those of the round before


class _Status(NamedTuple):
    """How far the scan of each fragment has come."""

    evidence: Evidence
    windows_left: Words  # not yet scanned, whether or not they are k-mers; 0 once it is decided


class _Round(NamedTuple):
    """The limits on how many windows of each fragment one round scans."""

    expects_matches: bool  # whether a fragment that has no hit yet will probably match
    extra_windows: int  # beyond the fewest that could decide
    most_windows: int  # from one side, so that a long one can stop early too


class _RoundText(NamedTuple):
    """The windows that one round scans. Record i has text[bounds[i] : bounds[i + 1]]."""

    text: Bytes
    bounds: Words
    shifts: Words  # for each record, a position in its own text less the same position here


def judge_by_all_kmers(rule: Rule, batch: FragmentBatch, pool: Pool) -> Judge:
    """Return the judge of a batch, with every hit in its evidence."""
    judge = Judge(rule, batch)
    for side, records in enumerate(batch.sides):
        for regions in regions_by_task(rule.view, records.text, records.text_bounds, pool):
            judge.add_regions(side, regions)
    return judge


class EarlyStop:
    """Finds a fragment's hits only until `rule` has a verdict on it. Threads may share one."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._expects_matches = True  # whether many fragments of a recent batch matched

    def judge(self, batch: FragmentBatch, pool: Pool) -> Judge:
        """Return the judge of a batch, with enough evidence for the verdicts of a whole scan.

        Whether many fragments matched is remembered, and decides if the next batch tries single
        k-mers first.
        """
        view = self._rule.view
        expects_matches = self._expects_matches
        judge = Judge(self._rule, batch)
        status = _Status(judge.evidence, _count_windows(batch, view.k))
        if expects_matches:
            decided = probe(view, judge.evidence.demand, batch, judge.needing_one_hit())
            judge.add_deciding_hits(decided)
            status.windows_left[decided] = 0
        _scan_until_decided(view, judge, status, pool, expects_matches)
        self._expects_matches = bool(judge.matches().mean() > WORTHWHILE_SHARE)
        return judge


def _count_windows(batch: FragmentBatch, k: int) -> Words:
    """Return how many windows of k letters each fragment has, those with an N included."""
    windows = np.zeros(batch.size, np.int64)
    for side in batch.sides:
        # A record's text is a line feed longer than its sequence.
        of_records = np.maximum(np.diff(side.text_bounds) - k, 0)
        has_several = side.size > batch.size  # records in some fragment
        windows += np.add.reduceat(of_records, batch.bounds[:-1]) if has_several else of_records
    return windows


def _scan_until_decided(
    view: View, judge: Judge, status: _Status, pool: Pool, expects_matches: bool
) -> None:
    """Scan in growing rounds, for the `judge`, until each fragment matches or no longer can.

    `expects_matches` says whether many of the fragments will probably match, and affects only the
    sizes of the rounds.
    """
    batch = judge.batch
    cursors = [side.text_bounds[:-1] + 1 for side in batch.sides]  # after the line feeds
    bounds, shifts = np.empty((2, batch.sides[0].size + 1), np.int64)
    taken = _RoundText(np.empty(batch.letters, np.uint8), bounds, shifts)
    most_windows = _FEW_WINDOWS_AT_FIRST if expects_matches else _MANY_WINDOWS_AT_FIRST
    for number in count():
        limits = _Round(
            expects_matches=expects_matches and number == 0,
            extra_windows=view.k * _GROWTH**number,
            most_windows=most_windows * _GROWTH**number,
        )
        for side, records in enumerate(batch.sides):
            letters = _take_windows(records, batch.bounds, cursors[side], status, limits, taken)
            for regions in regions_by_task(view, taken.text[:letters], taken.bounds, pool):
                _move_back(taken, regions)
                judge.add_regions(side, regions)
        if not status.windows_left.any():
            return


@kernel
def _windows_wanted(status: _Status, fragment: int, limits: _Round) -> int:
    """Return how many k-mer positions to scan in this round, in one side of a fragment.

    A fragment is a read or a pair. The result is 0 once it has matched or no longer can, which is
    noted in `status`. For one that will probably match, the result is the hits still needed, plus
    `limits.extra_windows`. For any other it is the misses that would rule out a match, but at least
    `limits.extra_windows`. It is never above `limits.most_windows`.
    """
    if status.windows_left[fragment] == 0:
        return 0
    evidence = status.evidence
    most_hits = evidence.found.hits[fragment] + status.windows_left[fragment]
    misses_to_fail = most_hits - evidence.needs.hits[fragment] + 1
    if misses_to_fail <= 0 or is_match(evidence, fragment):
        status.windows_left[fragment] = 0
        return 0
    hits_to_match = hits_lacking(evidence, fragment)
    # If matches are expected, `probe` has already tried single k-mers of the fragments that need
    # just one hit. One that still lacks it is therefore unlikely to match. Hoping for a match
    # also pays only if that takes fewer lookups than ruling it out.
    is_expected_to_match = limits.expects_matches and 1 < hits_to_match < misses_to_fail
    if evidence.informative.hits[fragment] or is_expected_to_match:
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
    k = status.evidence.demand.k
    end = 0
    for fragment in range(len(fragment_bounds) - 1):
        wanted = _windows_wanted(status, fragment, limits)
        for record in range(fragment_bounds[fragment], fragment_bounds[fragment + 1]):
            taken.bounds[record] = end
            left_in_record = records.text_bounds[record + 1] - cursors[record] - k + 1
            windows = min(wanted, left_in_record)
            if windows > 0:
                letters = windows + k - 1
                taken.text[end] = _LINE_FEED
                copy_bytes(taken.text, end + 1, records.text, cursors[record], letters)
                taken.shifts[record] = cursors[record] - (end + 1)
                end += 1 + letters
                cursors[record] += windows
                wanted -= windows
                status.windows_left[fragment] -= windows
    taken.bounds[len(cursors)] = end
    return end


@entry
def _move_back(taken: _RoundText, regions: Words) -> None:
    """Change ascending `regions` of the text of a round into those of their records' own text."""
    record = 0
    for row in range(0, len(regions), REGION_WORDS):
        while taken.bounds[record + 1] <= regions[row + START]:
            record += 1
        regions[row + START] += taken.shifts[record]
        regions[row + STOP] += taken.shifts[record]
