"""Settle one shard: find which k-mers are kept, and which nodes are junctions.

All visits to a node are in one bin. A node has a left and a right side, and each k-mer at it uses
a *slot*: a side and a letter. The first visit to use a slot keeps that k-mer, and the shard at the
k-mer's other end reaches the same verdict. A node that is its own reverse complement has only one
side. A k-mer that is its own would use one slot at both its ends, so it enters by a spare one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.dna.letters import letter_at
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import (
    clear_lowest,
    low_bits,
    scratch_words,
    trailing_zeros,
)
from succinct_nk._base.tasks.sorting import Sorted, put_sorted
from succinct_nk._base.tasks.spill_store import Slice, SpillStore
from succinct_nk._construction.graph.cut import (
    NODE_BITS,
    Form,
    letters_in,
    nodes_in,
    position_of,
)
from succinct_nk._construction.graph.graph import END_SHARD_SHIFT, member_of
from succinct_nk._construction.graph.merge import (
    OVERFLOW,
    Distinct,
    added,
    are_equal,
    merge,
    strands_of,
)
from succinct_nk._construction.graph.visits import (
    FLIPPED,
    NONE,
    PALINDROME,
    RECORD_SHIFT,
    Visits,
    chain_visits,
    list_visits,
    next_due,
    offset_of,
    room_for_visits,
)
from succinct_nk._errors import InputError

BATCH_NODES = 1 << 17  # whose rows are written before they are copied

_SPARE_SLOT, _SLOTS = 8, 10

_ENDS, _REPEATS, _PLACES, _VISITS, _OVERFLOWS = range(5)  # the indexes of `_Rows.tally`


class Options(NamedTuple):
    k: int
    canonical: bool
    counts: bool = False
    min_count: int = 1


class Settled(NamedTuple):
    ends: Sorted  # as `join` takes them
    repeats: Sorted  # for kept k-mers that occur again: a position and a length in one, and a count


class _Rows(NamedTuple):
    ends: Words
    repeats: Words
    counts: Words  # by visit: that of the k-mer that leaves, if it is kept there; or empty
    tally: Words


class _Slots(NamedTuple):
    """Those of one node. An *end* here is twice a visit, plus one if its k-mer leaves."""

    ends: Words  # the first to use each
    counts: Words


def settle(options: Options, form: Form, job: tuple[int, Sequence[Slice], SpillStore]) -> Settled:
    shard, slices, spill_store = job
    distinct = merge(form, options.canonical, slices)
    most = int(distinct.nodes.max())
    visits = room_for_visits(most)
    room = BATCH_NODES + most
    tally = np.array([0, 0, shard << END_SHARD_SHIFT, 1, 0])
    for_counts = spill.empty(2 * room * options.counts), spill.empty(most * options.counts)
    rows = _Rows(spill.empty(4 * room), *for_counts, tally)
    ends, repeats, done = [], [], 0
    while done < len(distinct.nodes):
        done = _settle_bins(distinct, done, options.min_count, visits, rows)
        ends.append(rows.ends[: tally[_ENDS]].copy())
        repeats.append(rows.repeats[: tally[_REPEATS]].copy())
    if tally[_OVERFLOWS]:
        raise InputError("the sum of a k-mer's counts is 2^63 or more")
    del distinct, visits, rows
    return Settled(
        *(put_sorted(spill_store, np.concatenate(each).reshape(-1, 2)) for each in (ends, repeats))
    )


@entry
def _settle_bins(distinct: Distinct, done: int, min_count: int, visits: Visits, rows: _Rows) -> int:
    """Go on until the rows may be full. Returns the next bin."""
    slots = _Slots(scratch_words(_SLOTS), scratch_words(_SLOTS))
    rows.tally[_ENDS] = rows.tally[_REPEATS] = seen = 0
    while done < len(distinct.nodes) and 4 * (seen + distinct.nodes[done]) <= len(rows.ends):
        first, stop, count = distinct.bounds[done], distinct.bounds[done + 1], distinct.nodes[done]
        list_visits(distinct, first, stop, visits)
        chain_visits(distinct, count, rows.tally[_VISITS], visits)
        rows.tally[_VISITS] += count
        if len(rows.counts):
            _presume_counts(distinct, first, stop, min_count, rows)
        visit = next_due(visits.is_due, 0, count)
        while visit < count:
            used = _fill_slots(distinct, visits, visit, slots, rows.counts)
            _add_junction(distinct, visits, slots, _keep(slots, used, min_count, rows), rows)
            visit = next_due(visits.is_due, visit + 1, count)
        if len(rows.counts):
            _add_repeats(distinct, first, stop, rows)
        done, seen = done + 1, seen + count
    return done


@kernel
def _fill_slots(
    distinct: Distinct, visits: Visits, visit: int, slots: _Slots, counts: Words
) -> int:
    """Go back through the visits to a node. Returns a bit for each slot in use."""
    words, k, used = distinct.words, distinct.k, 0
    while visit != NONE:
        origin = visits.origins[visit]
        record, offset, flipped = origin >> RECORD_SHIFT, offset_of(distinct, origin), origin & 1
        start, mirror = strands_of(distinct, record, offset - 1, k)  # of the k-mer that enters
        # Flipping swaps the sides and complements the letter.
        if offset + k <= letters_in(words[record], k):
            slot = (4 + letter_at(words, start + k)) ^ (7 * ((origin & 3) != 0))
            used = _use(slots, used, slot, 2 * visit + 1, words[record + 1])
        if offset:
            slot = letter_at(words, start) ^ (7 * flipped)
            if distinct.canonical and (k & 1) == 0 and are_equal(words, start, mirror, k):
                slot = _SPARE_SLOT + flipped
            used = _use(slots, used, slot, 2 * visit, words[record + 1])
        if len(counts):
            counts[visit] = 0
        visit = visits.earlier[visit]
    return used


@kernel
def _use(slots: _Slots, used: int, slot: int, end: int, weight: int) -> int:
    slots.ends[slot] = end
    slots.counts[slot] = added(slots.counts[slot] & -((used >> slot) & 1), weight)
    return used | (1 << slot)


@kernel
def _keep(slots: _Slots, used: int, min_count: int, rows: _Rows) -> int:
    """Leave the ends of the frequent k-mers first in `slots.ends`, in order. Returns how many."""
    kept = 0
    while used:
        end, count = slots.ends[trailing_zeros(used)], slots.counts[trailing_zeros(used)]
        used = clear_lowest(used)
        rows.tally[_OVERFLOWS] |= count == OVERFLOW
        if count >= min_count:
            if len(rows.counts) and end & 1:
                rows.counts[end >> 1] = count
            place, kept = kept, kept + 1
            while place and slots.ends[place - 1] > end:
                slots.ends[place], place = slots.ends[place - 1], place - 1
            slots.ends[place] = end
    return kept


@kernel
def _add_junction(
    distinct: Distinct, visits: Visits, slots: _Slots, ends: int, rows: _Rows
) -> None:
    if ends == 2 and (slots.ends[0] ^ slots.ends[1]) == 1:  # one visit passes through
        return
    for index in range(ends):
        origin, leaves = visits.origins[slots.ends[index] >> 1], slots.ends[index] & 1
        header = distinct.words[origin >> RECORD_SHIFT]
        node = position_of(header) + low_bits(origin >> 2, NODE_BITS)
        is_right, is_palindromic = leaves != (origin & FLIPPED), (origin & PALINDROME) != 0
        row, place = rows.tally[_ENDS], rows.tally[_PLACES]
        rows.ends[row] = 2 * node + leaves
        rows.ends[row + 1] = member_of(place, index == 0, is_right, is_palindromic)
        rows.tally[_ENDS], rows.tally[_PLACES] = row + 2, place + 1


@kernel
def _presume_counts(distinct: Distinct, first: int, stop: int, min_count: int, rows: _Rows) -> None:
    """As if no two records shared a node."""
    visit = 0
    for record in range(first, stop, distinct.width):
        weight = distinct.words[record + 1]
        rows.tally[_OVERFLOWS] |= weight == OVERFLOW
        for _ in range(nodes_in(distinct.words[record])):
            rows.counts[visit], visit = weight * (weight >= min_count), visit + 1


@kernel
def _add_repeats(distinct: Distinct, first: int, stop: int, rows: _Rows) -> None:
    visit, row = 0, rows.tally[_REPEATS]
    for record in range(first, stop, distinct.width):
        header, last = distinct.words[record], 0
        for node in range(nodes_in(header)):
            count = rows.counts[visit + node]
            if count > 1:
                if count != last:
                    rows.repeats[row] = (position_of(header) + node) << NODE_BITS
                    rows.repeats[row + 1], row = count, row + 2
                rows.repeats[row - 2] += 1
            last = count
        visit += nodes_in(header)
    rows.tally[_REPEATS] = row
