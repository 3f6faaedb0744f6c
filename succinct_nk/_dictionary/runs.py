"""A code for each id, run-length encoded, since neighbours in the necklace string mostly agree.

A run costs its first id in an Elias-Fano sequence, and its code. The code is an index into a table:
that of the distinct counts, or that of the distinct sets of colors.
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

NO_CODE = -1  # that of a negative id

_UNLIKE_ANY_CODE = NO_CODE - 1
_ABOVE_ANY_ID = 1 << 62
_BATCH_RUNS = 1 << 18


class Runs(NamedTuple):
    """Runs of ids with one code. The names and order of these fields are saved in index files."""

    length: int  # the number of runs
    starts: EliasFano  # the first id of each run
    codes: Packed


def changes(values: Words, before: int = _UNLIKE_ANY_CODE) -> Words:
    """Return the indexes at which a run of equal `values` begins, if they follow `before`."""
    return np.flatnonzero(np.diff(values, prepend=before))


class RunList:
    """Collects runs in order, with a value each, and merges neighbours whose values are equal."""

    def __init__(self) -> None:
        self._starts = np.empty(0, np.int64)
        self._values = np.empty(0, np.int64)
        self._length = 0

    @property
    def values(self) -> Words:
        """The value of each run. If they are not codes, replace them in place before `runs`."""
        return self._values[: self._length]

    def add(self, starts: Words, values: Words) -> None:
        """Append runs, given by the first id and the value of each."""
        firsts = changes(values, self.values[-1] if self._length else _UNLIKE_ANY_CODE)
        added = slice(self._length, self._length + len(firsts))
        self._starts = spill.grown(self._starts, added.stop)
        self._values = spill.grown(self._values, added.stop)
        self._starts[added] = starts[firsts]
        self._values[added] = values[firsts]
        self._length = added.stop

    def runs(self, size: int) -> Runs:
        """Return the runs in their compressed form, for an index of `size` k-mers."""
        highs, lows = encode(self._starts[: self._length], size)
        return Runs(self._length, elias_fano(highs, lows, self._length, size), pack(self.values))


@kernel
def run_at(runs: Runs, kmer_id: int) -> tuple[int, int, int]:
    """Return the start, stop and code of the run that holds an id. The last run's stop is huge."""
    following, cursor = cursor_at_value(runs.starts, kmer_id)
    stop = _ABOVE_ANY_ID
    if following < runs.length:
        stop = value_from_cursor(runs.starts, cursor, following)
    start = value_from_cursor(runs.starts, cursor, following - 1)
    return start, stop, get(runs.codes, following - 1)


@entry
def read_codes(runs: Runs, ids: Words, codes: Words) -> None:
    """Write into `codes` the code of each id, or NO_CODE for a negative one."""
    fill_codes(runs, ids, codes)


@kernel
def fill_codes(runs: Runs, ids: Words, codes: Words) -> None:
    """Write into `codes` the code of each id, or NO_CODE for a negative one.

    The ids of a scan are mostly consecutive, so the last run is tried before any search.
    """
    start = 0
    stop = 0
    code = 0
    for index in range(len(ids)):
        kmer_id = ids[index]
        if kmer_id >= 0 and not start <= kmer_id < stop:
            start, stop, code = run_at(runs, kmer_id)
        codes[index] = code if kmer_id >= 0 else NO_CODE


@entry
def _read_runs(runs: Runs, first: int, starts: Words, codes: Words) -> None:
    """Fill `starts` and `codes` with those of the runs from `first` on, as far as there are any."""
    for index in range(min(len(starts), runs.length - first)):
        starts[index] = value_at(runs.starts, first + index)
    for index in range(len(codes)):
        codes[index] = get(runs.codes, first + index)


def each_batch_of_runs(runs: Runs, size: int) -> Iterator[tuple[Words, Words]]:
    """Yield all runs of an index of `size` k-mers, in batches of bounds and codes.

    In a batch, run i has the ids from bounds[i] to bounds[i + 1].
    """
    for first in range(0, runs.length, _BATCH_RUNS):
        codes = np.empty(min(_BATCH_RUNS, runs.length - first), np.int64)
        bounds = np.full(len(codes) + 1, size)
        _read_runs(runs, first, bounds, codes)
        yield bounds, codes


def ids_per_code(runs: Runs, size: int, code_count: int) -> Words:
    """Return how many of the `size` ids have each code from 0 to `code_count` - 1."""
    totals = np.zeros(code_count, np.int64)
    for bounds, codes in each_batch_of_runs(runs, size):
        np.add.at(totals, codes, np.diff(bounds))
    return totals
