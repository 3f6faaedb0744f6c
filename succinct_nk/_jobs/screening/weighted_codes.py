"""Scan a batch, and sum it up as *weighted codes*: each fragment's codes, with their k-mers.

A *code* is what some `Runs` give an id: a color-set id, or the rank of a count. The scan first
gives *spans*: consecutive k-mers of one fragment that have the same code. A span is packed into one
number, so that sorting brings those of one fragment and code together.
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
from succinct_nk._jobs.screening.regions import joined, regions_of_piece
from succinct_nk._jobs.screening.rule import Judge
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
_CODE_BITS = 33
_FRAGMENT_BITS = 18
_FRAGMENT_SHIFT = _LENGTH_BITS + _CODE_BITS
_LONGEST_SPAN = (1 << _LENGTH_BITS) - 1

MOST_FRAGMENTS = 1 << _FRAGMENT_BITS  # in one batch


class WeightedCodes(NamedTuple):
    """The distinct codes of each fragment's found k-mers, and how many k-mers have each.

    Those of fragment i are at bounds[i] : bounds[i + 1] in `codes` and `weights`.
    """

    found: Words  # for each fragment, the sum of its weights
    bounds: Words
    codes: Words
    weights: Words


def weighted_codes(
    view: View, runs: Runs, batch: FragmentBatch, pool: Pool, judge: Judge | None = None
) -> WeightedCodes:
    """Scan a batch, and return each fragment's distinct codes and how many k-mers have each.

    A fragment is a read or a pair, and the batch may have at most MOST_FRAGMENTS of them. The
    result also has the total hits of each. A `judge` of the batch is given every hit of the scan.
    """
    scan_task = partial(_scan_task, view, runs, judge is not None)
    spans_by_task = []
    for side, (text, bounds) in enumerate(fragment_texts(batch)):
        for task_spans, regions in pool.map(scan_task, scan_tasks(text, bounds)):
            spans_by_task.append(task_spans)
            if judge:
                judge.add_regions(side, regions)
    spans = np.concatenate(spans_by_task)
    spans_by_task.clear()
    spans.sort()  # each packs a fragment, a code and a number of k-mers, so this groups them
    weighted = WeightedCodes(
        found=np.zeros(batch.size, np.int64),
        bounds=np.zeros(batch.size + 1, np.int64),
        codes=np.empty(len(spans), np.int64),
        weights=np.empty(len(spans), np.int64),
    )
    _merge_spans(spans, weighted)
    used = weighted.bounds[-1]
    return weighted._replace(codes=weighted.codes[:used], weights=weighted.weights[:used])


def _scan_task(view: View, runs: Runs, with_regions: bool, task: ScanTask) -> tuple[Words, Words]:
    """Scan a task, and return its packed spans, and if asked its regions of found k-mers."""
    spans = np.empty(task.stop - task.start, np.int64)
    regions = []
    count = 0
    for piece in scan_pieces(view, task, ABSENT):
        count += _list_spans(runs, piece, spans[count:])
        if with_regions:
            regions.append(regions_of_piece(piece))
    is_within_record = task.bounds.searchsorted(task.start) == task.bounds.searchsorted(task.stop)
    if is_within_record:  # so that a chromosome's spans do not fill the memory
        spans[:count].sort()
        count = _join_spans(spans[:count])
    return spans[:count].copy(), joined(regions)


@kernel
def _pack_span(fragment: int, code: int, length: int) -> int:
    """Return one number for `length` consecutive k-mers of a fragment that have this code."""
    return (fragment << _FRAGMENT_SHIFT) | (code << _LENGTH_BITS) | length


@kernel
def _unpack_span(span: int) -> tuple[int, int, int]:
    """Return the fragment, the code and the number of k-mers of a packed span."""
    fragment = span >> _FRAGMENT_SHIFT
    code = low_bits(span >> _LENGTH_BITS, _CODE_BITS)
    length = span & _LONGEST_SPAN
    return fragment, code, length


@entry
def _list_spans(runs: Runs, piece: Piece, spans: Words) -> int:
    """Write into `spans` a packed (fragment, code, length) for each span of `piece`.

    A span is up to _LONGEST_SPAN consecutive found k-mers of a fragment whose ids lie in one of
    `runs`, the ranges of ids that share a code. Return how many spans were written.
    """
    count = 0
    run_start = run_stop = 0  # the ids of the run that was looked up last
    code = 0
    for fragment in range(piece.first_record, piece.stop_record):
        index, stop = record_range(piece, fragment)
        while index < stop:
            if piece.ids[index] < 0:
                index += 1
                continue
            if not run_start <= piece.ids[index] < run_stop:
                run_start, run_stop, code = run_at(runs, piece.ids[index])
            first = index
            limit = min(first + _LONGEST_SPAN, stop)
            while index < limit and is_below(piece.ids[index] - run_start, run_stop - run_start):
                index += 1
            spans[count] = _pack_span(fragment, code, index - first)
            count += 1
    return count


@entry
def _join_spans(spans: Words) -> int:
    """Join sorted `spans` of one fragment and code as far as their lengths fit. Return how many."""
    count = min(len(spans), 1)
    for index in range(1, len(spans)):
        length = spans[index] & _LONGEST_SPAN
        is_alike = (spans[count - 1] >> _LENGTH_BITS) == (spans[index] >> _LENGTH_BITS)
        if is_alike and (spans[count - 1] & _LONGEST_SPAN) + length <= _LONGEST_SPAN:
            spans[count - 1] += length
        else:
            spans[count] = spans[index]
            count += 1
    return count


@entry
def _merge_spans(spans: Words, weighted: WeightedCodes) -> None:
    """Fill `weighted` with each fragment's distinct codes, and how many k-mers have each.

    `spans` is sorted, and each packs a fragment, a code and a number of k-mers.
    `weighted.found` must be all 0, and gets the total of each fragment.
    """
    index = 0
    code_count = 0
    for fragment in range(len(weighted.found)):
        while index < len(spans):
            span_fragment, code, length = _unpack_span(spans[index])
            if span_fragment != fragment:
                break
            is_first_of_fragment = code_count == weighted.bounds[fragment]
            if is_first_of_fragment or weighted.codes[code_count - 1] != code:
                weighted.codes[code_count] = code
                weighted.weights[code_count] = 0
                code_count += 1
            weighted.weights[code_count - 1] += length
            weighted.found[fragment] += length
            index += 1
        weighted.bounds[fragment + 1] = code_count
