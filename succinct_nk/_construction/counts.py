"""Move counts from the order of the input to the order of the necklace string.

A *repeat* is a row for some k-mers in a row that occur equally often, and more than once: the
position or id of the first and their number in one word, and then the count.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.native.ops import low_bits
from succinct_nk._base.tasks.sorting import Sorted, Sorter, put_sorted
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.cover.forest import Forest
from succinct_nk._construction.graph.cut import NODE_BITS
from succinct_nk._dictionary.counts import Counts, counts_from


def arrange_counts(
    forest: Forest, ids: Words, repeats: Sorter, size: int, workspace: Workspace
) -> Counts:
    by_id = Sorter(2, workspace)
    jobs = ((rows, by_id.spill_store()) for rows in repeats.merged() if len(rows))
    for rows in ordered_map(partial(_by_id, forest, ids), jobs, workspace.threads):
        by_id.add(rows)
    return counts_from(_runs(by_id, size), size)


def _by_id(forest: Forest, ids: Words, job: tuple[Words, SpillStore]) -> Sorted:
    repeats, spill_store = job
    first, last = forest.bounds.searchsorted(repeats[[0, -1], 0] >> NODE_BITS, "right") // 2
    kmers = (repeats[:, 0] % (1 << NODE_BITS)).sum()
    moved = np.empty((min(kmers, len(repeats) + last - first + (1 << NODE_BITS)), 2), np.int64)
    return put_sorted(spill_store, moved[: _move(forest, ids, first, repeats, moved) // 2])


@entry
def _move(forest: Forest, ids: Words, segment: int, repeats: Words, moved: Words) -> int:
    """A repeat is cut where a segment ends. Returns the words written."""
    at = 0
    for row in range(0, len(repeats), 2):
        start = repeats[row] >> NODE_BITS
        end = start + low_bits(repeats[row], NODE_BITS)
        while start < end:
            while forest.bounds[2 * segment + 1] <= start:
                segment += 1
            first, last = forest.bounds[2 * segment], forest.bounds[2 * segment + 1]
            stop = min(end, last)
            offset = last - stop if forest.flipped[segment] else start - first
            moved[at] = ((ids[segment] + offset) << NODE_BITS) | (stop - start)
            moved[at + 1] = repeats[row + 1]
            at, start = at + 2, stop
    return at


def _runs(repeats: Sorter, size: int) -> Iterator[tuple[Words, Words]]:
    """With those between the repeats, whose k-mers occur once."""
    done = 0
    for rows in repeats.merged():
        if len(rows):
            starts, counts = np.empty((2, 2 * len(rows)), np.int64)
            runs = _fill_gaps(rows, done, starts, counts)
            done = sum(divmod(int(rows[-1, 0]), 1 << NODE_BITS))
            yield starts[:runs], counts[:runs]
    if done < size:
        yield np.array([done]), np.array([1])


@entry
def _fill_gaps(repeats: Words, done: int, starts: Words, counts: Words) -> int:
    runs = 0
    for row in range(0, len(repeats), 2):
        start = repeats[row] >> NODE_BITS
        starts[runs], counts[runs] = done, 1
        runs += done < start
        starts[runs], counts[runs] = start, repeats[row + 1]
        runs, done = runs + 1, start + low_bits(repeats[row], NODE_BITS)
    return runs
