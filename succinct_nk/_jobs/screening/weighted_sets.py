"""Scan a batch, and sum it up as *weighted sets*: each fragment's color sets, with their k-mers.

The scan first gives *spans*: consecutive k-mers of one fragment that have the same color set. A
span is packed into one number, so that sorting brings those of one fragment and set together.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import is_below, low_bits
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.runs import Runs, run_at
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.scanning import (
    Piece,
    ScanTask,
    fragment_texts,
    record_range,
    scan_pieces,
    scan_tasks,
)
from succinct_nk._jobs.screening.view import View

# The fields of a packed span, from its lowest bits to its highest.
_LENGTH_BITS = 12
_SET_BITS = 33
_FRAGMENT_BITS = 18
_FRAGMENT_SHIFT = _LENGTH_BITS + _SET_BITS
_LONGEST_SPAN = (1 << _LENGTH_BITS) - 1

MOST_FRAGMENTS = 1 << _FRAGMENT_BITS  # in one batch


class WeightedSets(NamedTuple):
    """The distinct color sets of each fragment's found k-mers, and how many k-mers have each.

    Those of fragment i are at bounds[i] : bounds[i + 1] in `set_ids` and `weights`.
    """

    found: Words  # for each fragment, the sum of its weights
    bounds: Words
    set_ids: Words
    weights: Words


def weighted_sets(view: View, batch: FragmentBatch, pool: Pool) -> WeightedSets:
    """Scan a batch, and return each fragment's distinct color sets and how many k-mers have each.

    A fragment is a read or a pair, and the batch may have at most MOST_FRAGMENTS of them. The
    result also has the total hits of each.
    """
    tasks = (task for text, bounds in fragment_texts(batch) for task in scan_tasks(text, bounds))
    spans = np.concatenate([*pool.map(partial(_spans_of_task, view), tasks)])
    spans.sort()  # each packs a fragment, a set and a number of k-mers, so this groups them
    sets = WeightedSets(
        found=np.zeros(batch.size, np.int64),
        bounds=np.zeros(batch.size + 1, np.int64),
        set_ids=np.empty(len(spans), np.int64),
        weights=np.empty(len(spans), np.int64),
    )
    _merge_spans(spans, sets)
    return sets


def _spans_of_task(view: View, task: ScanTask) -> Words:
    """Scan a task, and return its packed spans: consecutive found k-mers with one color set."""
    spans = np.empty(task.stop - task.start, np.int64)
    count = 0
    for piece in scan_pieces(view, task, ABSENT):
        count += _list_spans(view.index.colors.runs, piece, spans[count:])
    return spans[:count].copy()


@kernel
def _pack_span(fragment: int, set_id: int, length: int) -> int:
    """Return one number for `length` consecutive k-mers of a fragment that have this color set."""
    return (fragment << _FRAGMENT_SHIFT) | (set_id << _LENGTH_BITS) | length


@kernel
def _unpack_span(span: int) -> tuple[int, int, int]:
    """Return the fragment, the color-set id and the number of k-mers of a packed span."""
    return span >> _FRAGMENT_SHIFT, low_bits(span >> _LENGTH_BITS, _SET_BITS), span & _LONGEST_SPAN


@entry
def _list_spans(color_runs: Runs, piece: Piece, spans: Words) -> int:
    """Write into `spans` a packed (fragment, color-set id, length) for each span of `piece`.

    A span is up to _LONGEST_SPAN consecutive found k-mers of a fragment whose ids lie in one of
    `color_runs`, the ranges of ids that share a color set. Return how many spans were written.
    """
    count = 0
    run_start = run_stop = 0  # the ids of the run that was looked up last
    set_id = 0
    for fragment in range(piece.first_record, piece.stop_record):
        index, stop = record_range(piece, fragment)
        while index < stop:
            if piece.ids[index] < 0:
                index += 1
                continue
            if not run_start <= piece.ids[index] < run_stop:
                run_start, run_stop, set_id = run_at(color_runs, piece.ids[index])
            first = index
            limit = min(first + _LONGEST_SPAN, stop)
            while index < limit and is_below(piece.ids[index] - run_start, run_stop - run_start):
                index += 1
            spans[count] = _pack_span(fragment, set_id, index - first)
            count += 1
    return count


@entry
def _merge_spans(spans: Words, sets: WeightedSets) -> None:
    """Fill `sets` with each fragment's distinct color sets, and how many k-mers have each.

    `spans` is sorted, and each packs a fragment, a color-set id and a number of k-mers.
    `sets.found` must be all 0, and gets the total of each fragment.
    """
    index = 0
    set_count = 0
    for fragment in range(len(sets.found)):
        while index < len(spans):
            span_fragment, set_id, length = _unpack_span(spans[index])
            if span_fragment != fragment:
                break
            is_first_of_fragment = set_count == sets.bounds[fragment]
            if is_first_of_fragment or sets.set_ids[set_count - 1] != set_id:
                sets.set_ids[set_count] = set_id
                sets.weights[set_count] = 0
                set_count += 1
            sets.weights[set_count - 1] += length
            sets.found[fragment] += length
            index += 1
        sets.bounds[fragment + 1] = set_count
