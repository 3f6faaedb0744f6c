"""Move counts from the order of the input to the order of the necklace string.

They come as the *repeats* of `graph.repeats`: rows for consecutive k-mers that have the same count,
above 1. The input position in each row is replaced by an id, and the rows are sorted again.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.tasks.sorting import SortedList, Sorter, put_sorted
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.cover.forest import Forest
from succinct_nk._construction.graph.ends import REVERSE, first_end, last_end
from succinct_nk._construction.graph.repeats import (
    COUNT,
    LENGTH_BITS,
    REPEAT_WORDS,
    SPAN,
    pack_span,
    span_start,
    span_stop,
)
from succinct_nk._dictionary.counts import Counts, counts_from

_LENGTH_LIMIT = 1 << LENGTH_BITS  # a repeat has fewer k-mers than this


def arrange_counts(
    forest: Forest, ids: Words, repeats: Sorter, size: int, workspace: Workspace
) -> Counts:
    """Return the counts of all `size` k-mers by id, given the `repeats` by input position.

    `ids` has the id of the first k-mer of each segment of `forest`.
    """
    by_id = Sorter(REPEAT_WORDS, workspace)
    jobs = ((rows, by_id.spill_store()) for rows in repeats.merged() if len(rows))
    for rows in ordered_map(partial(_sort_by_id, forest, ids), jobs, workspace.threads):
        by_id.add(rows)
    return counts_from(_runs_of_counts(by_id, size), size)


def _sort_by_id(forest: Forest, ids: Words, job: tuple[Words, SpillStore]) -> SortedList:
    """Return some repeats with ids in place of input positions, sorted by those ids.

    `job` is the rows, which are sorted by position, and where to put the result.
    """
    repeats, spill_store = job
    spans = repeats[:, SPAN]
    outer_starts = [span_start(spans[0]), span_start(spans[-1])]
    first_segment, last_segment = forest.bounds.searchsorted(outer_starts, "right") // 2
    # A repeat gives one more row for each segment that it goes on into. The last one may go on past
    # `last_segment`.
    most_cuts = last_segment - first_segment + _LENGTH_LIMIT
    kmers = (spans % _LENGTH_LIMIT).sum()
    capacity = min(kmers, len(repeats) + most_cuts)
    by_id = np.empty((capacity, REPEAT_WORDS), np.int64)
    filled = _positions_to_ids(forest, ids, first_segment, repeats, by_id)
    return put_sorted(spill_store, by_id[: filled // REPEAT_WORDS])


@entry
def _positions_to_ids(
    forest: Forest, ids: Words, segment: int, repeats: Words, by_id: Words
) -> int:
    """Copy `repeats` into `by_id`, with ids in place of input positions. Return the words written.

    A repeat is cut where a segment ends. `segment` is the one in which the first repeat starts, and
    `ids` has the id of each segment's first k-mer.
    """
    filled = 0
    for row in range(0, len(repeats), REPEAT_WORDS):
        start = span_start(repeats[row + SPAN])
        repeat_stop = span_stop(repeats[row + SPAN])
        while start < repeat_stop:
            while forest.bounds[last_end(segment)] <= start:
                segment += 1
            segment_start = forest.bounds[first_end(segment)]
            segment_stop = forest.bounds[last_end(segment)]
            stop = min(repeat_stop, segment_stop)
            is_reversed = forest.directions[segment] == REVERSE
            kmers_before = segment_stop - stop if is_reversed else start - segment_start
            by_id[filled + SPAN] = pack_span(ids[segment] + kmers_before, stop - start)
            by_id[filled + COUNT] = repeats[row + COUNT]
            filled += REPEAT_WORDS
            start = stop
    return filled


def _runs_of_counts(repeats: Sorter, size: int) -> Iterator[tuple[Words, Words]]:
    """Yield in batches the first id and the count of each run, over all `size` ids.

    The runs are the `repeats`, which go by id, and the gaps between them, where the count is 1.
    """
    next_id = 0
    for rows in repeats.merged():
        if len(rows):
            starts, counts = np.empty((2, 2 * len(rows)), np.int64)
            runs = _write_runs(rows, next_id, starts, counts)
            next_id = span_stop(int(rows[-1, SPAN]))
            yield starts[:runs], counts[:runs]
    if next_id < size:
        yield np.array([next_id]), np.array([1])


@entry
def _write_runs(repeats: Words, next_id: int, starts: Words, counts: Words) -> int:
    """Write a run for each repeat, and one of count 1 for any gap before it. Return how many.

    A run's first id goes into `starts` and its count into `counts`. `next_id` is the first id that
    earlier runs do not cover.
    """
    runs = 0
    for row in range(0, len(repeats), REPEAT_WORDS):
        start = span_start(repeats[row + SPAN])
        # To spare a branch, the gap is always written, and then overwritten if it is empty.
        starts[runs] = next_id
        counts[runs] = 1
        runs += next_id < start
        starts[runs] = start
        counts[runs] = repeats[row + COUNT]
        runs += 1
        next_id = span_stop(repeats[row + SPAN])
    return runs
