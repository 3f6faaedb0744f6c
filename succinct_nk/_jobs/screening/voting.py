"""Find the colors that enough of each fragment's k-mers have.

A scan gives *stretches*: a fragment, a set of colors, and how many k-mers in a row have it. A color
that lacks too many of those cannot pass. So only the first sets of a fragment are listed, the
smallest before all, and the others are just asked about the colors that are left.
"""

import threading
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, SupportsFloat

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import choose, is_below, low_bits
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.colors.bitmaps import bitmap_words, list_bits
from succinct_nk._dictionary.colors.reader import (
    SetReader,
    add_to_bitmap,
    contains,
    list_members,
    new_reader,
    read_set,
)
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import Runs, run_at
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.scanning import (
    Piece,
    ScanTask,
    record_range,
    scan_pieces,
    scan_tasks,
)

MOST_VOTES = 1 << 22  # of a batch, if every color passed in every fragment

# A stretch is one number, so that sorting brings those of a fragment and set together.
_LENGTH_BITS, _SET_BITS, _FRAGMENT_BITS = 12, 33, 18
_FRAGMENT_SHIFT = _LENGTH_BITS + _SET_BITS
_LONGEST = (1 << _LENGTH_BITS) - 1


class ColorHits(NamedTuple):
    """The colors that pass in fragment i, and their hits, are from bounds[i] to bounds[i + 1]."""

    found: Words
    bounds: Words
    colors: Words
    hits: Words


class _Desk(NamedTuple):
    """What one thread counts with."""

    reader: SetReader
    hits: Words  # for each color; 0 between fragments
    listed: Words  # a bitmap of the colors with hits; empty between fragments
    members: Words


class _Ballots(NamedTuple):
    """The distinct sets of each fragment."""

    bounds: Words
    codes: Words
    weights: Words  # in k-mers


class Classifier:
    """Threads may share one."""

    def __init__(self, index: Queries, threshold: float, min_hits: int) -> None:
        if not isinstance(min_hits, int | np.integer) or min_hits < 1:
            raise ValueError(f"min_hits must be a whole number from 1 up, not {min_hits!r}")
        if not isinstance(threshold, SupportsFloat) or not 0 <= threshold <= 1:
            raise ValueError(f"the threshold must be from 0 to 1, not {threshold!r}")
        self.index, self._rule, self._sets = index, Rule(min_hits, threshold), index.colors.sets
        self._own = threading.local()

    def split(self, batch: FragmentBatch) -> Iterator[FragmentBatch]:
        """Small enough for `passing_colors`."""
        size = min(MOST_VOTES // self._sets.colors + 1, 1 << _FRAGMENT_BITS)
        return batch.parts(size)

    def _desk(self) -> _Desk:
        if not hasattr(self._own, "desk"):
            sets = self._sets
            hits, members = np.zeros((2, sets.colors), np.int64)
            self._own.desk = _Desk(
                new_reader(sets), hits, np.zeros(bitmap_words(sets.colors), np.int64), members
            )
        return self._own.desk

    def passing_colors(self, batch: FragmentBatch, pool: Pool) -> ColorHits:
        texts = ((side.text, side.text_bounds[batch.bounds]) for side in batch.sides)
        tasks = (task for text in texts for task in scan_tasks(*text))
        stretches = np.concatenate([*pool.map(partial(_stretches, self.index), tasks)])
        stretches.sort()
        found, bounds = np.zeros(batch.size, np.int64), np.zeros((2, batch.size + 1), np.int64)
        ballots = _Ballots(bounds[0], *np.empty((2, len(stretches)), np.int64))
        _gather(stretches, ballots, found)
        room = batch.size * self._sets.colors
        votes = ColorHits(found, bounds[1], np.empty(room, np.int64), np.empty(room, np.int64))
        count = _vote(self._desk(), ballots, self._rule.needed(found), votes)
        return votes._replace(colors=votes.colors[:count].copy(), hits=votes.hits[:count].copy())


def _stretches(index: Queries, task: ScanTask) -> Words:
    stretches, count = np.empty(task.stop - task.start, np.int64), 0
    for piece in scan_pieces(index, task, ABSENT):
        count += _list_stretches(index.colors.runs, piece, stretches[count:])
    return stretches[:count].copy()


@entry
def _list_stretches(runs: Runs, piece: Piece, stretches: Words) -> int:
    count = start = stop = code = 0
    for fragment in range(piece.first_record, piece.stop_record):
        place, end = record_range(piece, fragment)
        ids = piece.ids[:end]
        while place < len(ids):
            if ids[place] < 0:
                place += 1
                continue
            if not start <= ids[place] < stop:
                start, stop, code = run_at(runs, ids[place])
            first, limit = place, min(place + _LONGEST, len(ids))
            while place < limit and is_below(ids[place] - start, stop - start):
                place += 1
            stretches[count] = (
                (fragment << _FRAGMENT_SHIFT) | (code << _LENGTH_BITS) | (place - first)
            )
            count += 1
    return count


@entry
def _gather(stretches: Words, ballots: _Ballots, found: Words) -> None:
    place = count = 0
    for fragment in range(len(found)):
        while place < len(stretches) and (stretches[place] >> _FRAGMENT_SHIFT) == fragment:
            code = low_bits(stretches[place] >> _LENGTH_BITS, _SET_BITS)
            if count == ballots.bounds[fragment] or ballots.codes[count - 1] != code:
                ballots.codes[count], ballots.weights[count] = code, 0
                count += 1
            ballots.weights[count - 1] += stretches[place] & _LONGEST
            found[fragment] += stretches[place] & _LONGEST
            place += 1
        ballots.bounds[fragment + 1] = count


@entry
def _vote(desk: _Desk, ballots: _Ballots, needed: Words, votes: ColorHits) -> int:
    """Returns the number of votes."""
    count = 0
    for fragment in range(len(needed)):
        first, stop = ballots.bounds[fragment], ballots.bounds[fragment + 1]
        if votes.found[fragment] >= needed[fragment]:
            codes, weights = ballots.codes[first:stop], ballots.weights[first:stop]
            slack = votes.found[fragment] - needed[fragment]
            for place in range(_count_hits(desk, codes, weights, slack)):
                color = desk.members[place]
                votes.colors[count], votes.hits[count] = color, desk.hits[color]
                count += desk.hits[color] >= needed[fragment]
                desk.hits[color] = 0
        votes.bounds[fragment + 1] = count
    return count


@kernel
def _count_hits(desk: _Desk, codes: Words, weights: Words, slack: int) -> int:
    """Leave in `members` all colors that miss at most `slack` k-mers, and perhaps others."""
    _put_smallest_first(desk, codes, weights)
    row = seen = 0
    while seen <= slack:
        color_set = read_set(desk.reader, codes[row])
        for place in range(list_members(color_set, desk.members)):
            desk.hits[desk.members[place]] += weights[row]
        add_to_bitmap(color_set, desk.listed)
        row, seen = row + 1, seen + weights[row]
    count = list_bits(desk.listed, desk.members)
    for word in range(len(desk.listed)):
        desk.listed[word] = 0
    while row < len(codes) and count:
        seen += weights[row]
        count = _keep_hopeful(desk, count, codes[row], weights[row], seen - slack)
        row += 1
    return count


@kernel
def _put_smallest_first(desk: _Desk, codes: Words, weights: Words) -> None:
    best, smallest = 0, len(desk.hits)
    for row in range(len(codes)):
        size = read_set(desk.reader, codes[row]).size
        if size < smallest:
            best, smallest = row, size
    codes[0], codes[best] = codes[best], codes[0]
    weights[0], weights[best] = weights[best], weights[0]


@kernel
def _keep_hopeful(desk: _Desk, count: int, code: int, weight: int, fewest: int) -> int:
    """Add a set's hits to the first `count` members, and keep those that then have `fewest`."""
    color_set, kept = read_set(desk.reader, code), 0
    for place in range(count):
        color = desk.members[place]
        hits = desk.hits[color] + weight * contains(color_set, color)
        desk.hits[color], desk.members[kept] = choose(hits >= fewest, hits, 0), color
        kept += hits >= fewest
    return kept
