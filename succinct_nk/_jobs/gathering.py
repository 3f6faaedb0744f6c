"""Gather the counts and colors of any number of operands for their union, in linear time.

Each operand is scanned once along the union. An interval of the union's ids over which the operand
has one value gives two *changes*: rows of an id and that value, which is positive where it starts
and negative where it stops. Sorted by id, the changes of all operands tell what each id has.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.tasks.sorting import SortedList, Sorter, put_sorted
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.colors.assign import pack_event, sweep_events
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.bitmaps import ColoredRuns
from succinct_nk._dictionary.colors.names import check_names_fit
from succinct_nk._dictionary.colors.reader import (
    SetReader,
    list_members,
    new_reader,
    read_set,
)
from succinct_nk._dictionary.colors.recoding import write_colors
from succinct_nk._dictionary.colors.renumbering import renumbered_runs
from succinct_nk._dictionary.colors.writer import write_sets
from succinct_nk._dictionary.counts import Counts, counts_from
from succinct_nk._dictionary.necklace.unroll import Unrolled, ids_by_position, unroll_all
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import read_codes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.colors import ColorNamer

EVENTS_AT_ONCE = 1 << 18

_ID, _VALUE, _CHANGE_WORDS = range(3)
# A sum of counts that overflows turns negative, but may turn positive again. By then, the same sum
# in floating point is above this.
_SURELY_WRAPPED = 1.5 * 2.0**63


def summed_counts(union: Queries, operands: Sequence[Queries], workspace: Workspace) -> Counts:
    """Return for each k-mer of `union` the sum of its counts in the operands."""

    def counts_of(operand: int, ids: Words) -> Words:
        """Return the counts that some ids have in an operand."""
        return operands[operand].counts(ids)

    def runs() -> Iterator[tuple[Words, Words]]:
        """Yield in batches the first id and the count of each run."""
        # The last id of a batch may have more changes in the next, so its sum so far waits.
        waiting = np.zeros((1, _CHANGE_WORDS), np.int64)
        for changes in _changes(union, operands, counts_of, workspace):
            ids, steps = np.concatenate([waiting, changes]).T
            sums = steps.cumsum()
            is_final = np.append(ids[1:] != ids[:-1], False)
            is_too_large = (sums < 0) | (steps.cumsum(dtype=float) > _SURELY_WRAPPED)
            if is_too_large[is_final].any():
                raise InputError("the sum of a k-mer's counts is 2^63 or more")
            yield ids[is_final], sums[is_final]
            waiting = np.array([[ids[-1], sums[-1]]])

    return counts_from(runs(), union.size)


def joined_colors(union: Queries, operands: Sequence[Queries], workspace: Workspace) -> Colors:
    """Return for each k-mer of `union` all its colors in the operands, which are joined by name."""
    namer = ColorNamer()
    new_numbers = [np.array(list(map(namer.number, each.color_names))) for each in operands]
    names = namer.names()
    check_names_fit(len(names), namer.name_bytes, workspace)

    # The sets of all operands go into one table, in the new colors, each as a run of one id.
    firsts = np.cumsum([0, *(operand.colors.sets.length for operand in operands)])

    def sets_as_runs() -> Iterator[ColoredRuns]:
        """Yield the sets of one operand after another. Those of operand i start at firsts[i]."""
        for number, operand in enumerate(operands):
            set_ids = np.arange(operand.colors.sets.length)
            runs = [(firsts[number] + set_ids, set_ids)]
            yield from renumbered_runs(runs, operand.colors.sets, new_numbers[number], len(names))

    total_sets = int(firsts[-1])
    sets, run_list = write_sets(sets_as_runs(), len(names), total_sets, workspace)
    table = run_list.runs(total_sets)

    def set_numbers(operand: int, ids: Words) -> Words:
        """Return for ids of an operand the numbers of their sets in the table, counted from 1."""
        set_ids = np.empty_like(ids)
        read_codes(table, firsts[operand] + operands[operand].color_set_ids(ids), set_ids)
        return set_ids + 1

    changes = _changes(union, operands, set_numbers, workspace)
    events = _color_events(new_reader(sets), changes)
    return write_colors(sweep_events(events, len(names)), names, union.size, workspace)


def _changes(
    union: Queries,
    operands: Sequence[Queries],
    values_of: Callable[[int, Words], Words],
    workspace: Workspace,
) -> Iterator[Words]:
    """Return in batches the changes of all the operands, sorted by the ids of `union`.

    `values_of` takes the number of an operand and some of its ids, and returns a positive value for
    each. K-mers that `union` lacks are left out.
    """

    def changes_of_part(job: tuple[int, Unrolled, SpillStore]) -> SortedList:
        """Look up a part of an operand in `union`, and put its changes, sorted, in the store."""
        operand, part, spill_store = job
        new_ids = union.scan_packed(part.text)
        is_found = new_ids >= 0
        new_ids = new_ids[is_found]
        values = values_of(operand, ids_by_position(part)[is_found])
        changes = np.empty((2 * len(new_ids), _CHANGE_WORDS), np.int64)
        count = _list_changes(new_ids, values, changes)
        return put_sorted(spill_store, changes[:count])

    sorter = Sorter(_CHANGE_WORDS, workspace)
    jobs = (
        (number, part, sorter.spill_store())
        for number, operand in enumerate(operands)
        for part in unroll_all(operand.necklaces)
    )
    for changes in ordered_map(changes_of_part, jobs, workspace.threads):
        sorter.add(changes)
    return sorter.merged()


@entry
def _list_changes(ids: Words, values: Words, changes: Words) -> int:
    """Write two changes for each interval of distinct `ids` with one value. Return how many."""
    end = 0
    first = 0
    while first < len(ids):
        last = first
        while last + 1 < len(ids) and values[last + 1] == values[first]:
            if abs(ids[last + 1] - ids[last]) != 1:
                break
            last += 1
        changes[end + _ID] = min(ids[first], ids[last])
        changes[end + _VALUE] = values[first]
        end += _CHANGE_WORDS
        changes[end + _ID] = max(ids[first], ids[last]) + 1
        changes[end + _VALUE] = -values[first]
        end += _CHANGE_WORDS
        first = last + 1
    return end // _CHANGE_WORDS


def _color_events(reader: SetReader, batches: Iterator[Words]) -> Iterator[Words]:
    """Yield in batches an event for each color of each change, whose value is a set's number."""
    events = np.empty(EVENTS_AT_ONCE + reader.sets.colors, np.int64)
    event_count = np.zeros(1, np.int64)
    for changes in batches:
        while len(changes):
            used = _list_events(reader, changes, events, event_count)
            changes = changes[used:]
            yield events[: event_count[0]]


@entry
def _list_events(reader: SetReader, changes: Words, events: Words, event_count: Words) -> int:
    """Write the events of as many `changes` as surely fit, and return how many changes those are.

    event_count[0] gets the number of events.
    """
    count = 0
    row = 0
    while row < len(changes) and count + reader.sets.colors <= len(events):
        number = changes[row + _VALUE]
        size = list_members(read_set(reader, abs(number) - 1), events[count:])
        for index in range(count, count + size):
            color = events[index]  # which its event replaces
            events[index] = pack_event(changes[row + _ID], color, int(number > 0))
        count += size
        row += _CHANGE_WORDS
    event_count[0] = count
    return row // _CHANGE_WORDS
