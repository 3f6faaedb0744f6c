"""A code for each id, run-length encoded: neighbours in the necklace string mostly agree.

A run costs its start in an Elias-Fano sequence, and its code. That is a place in a table: of the
distinct counts, or of the distinct sets of colors.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.succinct.elias_fano import (
    EliasFano,
    cursor_at_value,
    elias_fano,
    encode,
    value_at,
    value_from_cursor,
)
from succinct_nk._base.succinct.packed import Packed, get, pack

NO_CODE = -1

_BEYOND = 1 << 62
_BATCH_RUNS = 1 << 18


class Runs(NamedTuple):
    length: int
    starts: EliasFano  # the first id of each run
    codes: Packed


def changes(codes: Words, before: int = NO_CODE - 1) -> Words:
    """The places at which a run begins."""
    return np.flatnonzero(np.diff(codes, prepend=before))


class RunList:
    """Takes runs in order, with a value each, and merges neighbours whose values are equal."""

    def __init__(self) -> None:
        self._starts, self._values, self._length = np.empty(0, np.int64), np.empty(0, np.int64), 0

    @property
    def values(self) -> Words:
        """To be made codes, in place, if they are not."""
        return self._values[: self._length]

    def add(self, starts: Words, values: Words) -> None:
        firsts = changes(values, self.values[-1] if self._length else NO_CODE - 1)
        added = slice(self._length, self._length + len(firsts))
        self._starts = spill.grown(self._starts, added.stop)
        self._values = spill.grown(self._values, added.stop)
        self._starts[added], self._values[added] = starts[firsts], values[firsts]
        self._length = added.stop

    def runs(self, size: int) -> Runs:
        starts = elias_fano(*encode(self._starts[: self._length], size), self._length, size)
        return Runs(self._length, starts, pack(self.values))


@kernel
def run_at(runs: Runs, position: int) -> tuple[int, int, int]:
    """The start, stop and code of the run that holds an id. The last has no end."""
    following, cursor = cursor_at_value(runs.starts, position)
    stop = value_from_cursor(runs.starts, cursor, following) if following < runs.length else _BEYOND
    return (
        value_from_cursor(runs.starts, cursor, following - 1),
        stop,
        get(runs.codes, following - 1),
    )


@entry
def read_codes(runs: Runs, ids: Words, codes: Words) -> None:
    fill_codes(runs, ids, codes)


@kernel
def fill_codes(runs: Runs, ids: Words, codes: Words) -> None:
    """NO_CODE for a negative id. The ids of a scan come in stretches, which need one search."""
    start = stop = code = 0
    for place in range(len(ids)):
        position = ids[place]
        if position >= 0 and not start <= position < stop:
            start, stop, code = run_at(runs, position)
        codes[place] = code if position >= 0 else NO_CODE


@entry
def _read_runs(runs: Runs, first: int, bounds: Words, codes: Words) -> None:
    for place in range(min(len(bounds), runs.length - first)):
        bounds[place] = value_at(runs.starts, first + place)
    for place in range(len(codes)):
        codes[place] = get(runs.codes, first + place)


def each_batch_of(runs: Runs, size: int) -> Iterator[tuple[Words, Words]]:
    """The bounds of some runs, which are one more than they, and their codes."""
    for first in range(0, runs.length, _BATCH_RUNS):
        codes = np.empty(min(_BATCH_RUNS, runs.length - first), np.int64)
        bounds = np.full(len(codes) + 1, size)
        _read_runs(runs, first, bounds, codes)
        yield bounds, codes


def ids_per_code(runs: Runs, size: int, codes: int) -> Words:
    totals = np.zeros(codes, np.int64)
    for bounds, some in each_batch_of(runs, size):
        np.add.at(totals, some, np.diff(bounds))
    return totals
