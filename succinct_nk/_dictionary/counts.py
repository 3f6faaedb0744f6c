"""The counts of the k-mers: runs of ids, whose codes index a table of the distinct counts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry
from succinct_nk._dictionary.runs import RunList, Runs, changes, fill_codes


class Counts(NamedTuple):
    """A count for each id. The names and order of these fields are saved in index files."""

    runs: Runs
    values: Words  # the distinct counts, ascending


def counts_from(batches: Iterable[tuple[Words, Words]], size: int) -> Counts:
    """Compress the counts of `size` k-mers, from batches of runs: their first ids and counts."""
    run_list = RunList()
    values = np.empty(0, np.int64)
    for starts, counts in batches:
        run_list.add(starts, counts)
        values = _distinct(np.concatenate([values, counts]))
    for part in spill.in_parts(run_list.values):
        part[:] = values.searchsorted(part)
    return Counts(run_list.runs(size), values)


def _distinct(numbers: Words) -> Words:
    """Sort `numbers` in place, and return each of them once."""
    numbers.sort()
    return numbers[changes(numbers)]


@entry
def read_counts(counts: Counts, ids: Words, result: Words) -> None:
    """Write into `result` the count of each id, or 0 for a negative one."""
    fill_codes(counts.runs, ids, result)
    for index in range(len(ids)):
        result[index] = counts.values[result[index]] if ids[index] >= 0 else 0
