"""Find the colors of each k-mer id, by scanning the input along the finished index.

A scan meets intervals of consecutive ids. Each gives two *events*: its color goes on at its first
id, and off after its last. An event is one number, so sorting them all puts them in id order. One
sweep over the sorted events then gives the colors of every run of ids.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.text import COLOR, LABEL_WORDS, POSITION, Text
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, shift_left
from succinct_nk._base.tasks.sorting import SortedList, Sorter, put_sorted
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.bitmaps import ColoredRuns, batch_rows, bitmap_words
from succinct_nk._dictionary.colors.names import COLOR_BITS
from succinct_nk._dictionary.colors.recoding import write_colors
from succinct_nk._dictionary.derive import share
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.kind import Dictionary
from succinct_nk._dictionary.locator.kinds import kind_of

PIECE_LETTERS = 1 << 16  # scanned at once, so that their ids stay in cache

# From its highest bits to its lowest, an event is an id, a color, and one bit: _ON or _OFF.
_COLOR_SHIFT = 1
_ID_SHIFT = _COLOR_SHIFT + COLOR_BITS
_OFF, _ON = range(2)

_RUN_START, _RUNS_WRITTEN = range(2)  # the indexes of `_Sweep.state`


class _Sweep(NamedTuple):
    """The colors that are on at the id that the sweep over the events has reached."""

    depths: Words  # for each color, how many of its intervals cover that id
    bitmap: Words  # of the colors whose depth is above 0
    state: Words  # that id, and how many runs the last call of `_apply_events` wrote


def assign_colors(
    dictionary: Dictionary,
    chunks: Sequence[Chunk],
    names: Sequence[str],
    workspace: Workspace,
    note_unused: Callable[[list[int]], None] | None = None,
) -> Colors:
    """Return the colors of the k-mers of `dictionary`, from the labels on the input's `chunks`.

    A label holds the number of a color, which is an index into `names`. `note_unused` gets the
    numbers of the colors that no k-mer has.
    """
    sorter = Sorter(1, workspace)
    jobs = ((chunk, sorter.spill_store()) for chunk in chunks)
    task = partial(_events_of_chunk, share(dictionary, workspace))
    for events in workspace.map("coloring", task, jobs, len(chunks)):
        sorter.add(events)
    is_used = np.zeros(len(names), np.uint8)
    runs = sweep_events(_noting_colors(sorter.merged(), is_used), len(names))
    colors = write_colors(runs, names, dictionary.necklaces.size, workspace)
    if note_unused:
        note_unused(np.flatnonzero(is_used == 0).tolist())
    return colors


def _noting_colors(batches: Iterable[Words], is_used: Bytes) -> Iterator[Words]:
    """Yield batches of events, and write 1 into `is_used` for each color that they have."""
    for events in batches:
        _flag_colors(events, is_used)
        yield events


@entry
def _flag_colors(events: Words, is_used: Bytes) -> None:
    """Write 1 into `is_used` for the color of each event."""
    for index in range(len(events)):
        is_used[low_bits(events[index] >> _COLOR_SHIFT, COLOR_BITS)] = 1


def _events_of_chunk(
    get_dictionary: Callable[[], Dictionary], job: tuple[Chunk, SpillStore]
) -> SortedList:
    """Scan a chunk of the input, and put the events of its colors, sorted, in the spill store."""
    chunk, spill_store = job
    dictionary = get_dictionary()
    text = chunk.text()
    windows = text.length - dictionary.necklaces.k + 1
    ids = np.empty(PIECE_LETTERS, np.int64)
    events = np.empty(2 * text.length, np.int64)
    scan_packed = kind_of(dictionary).scan_packed()
    count = 0
    for start in range(0, windows, PIECE_LETTERS):
        piece_ids = ids[: windows - start]
        scan_packed(dictionary, text, start, piece_ids)
        count += _list_events(text, start, piece_ids, events[count:])
    return put_sorted(spill_store, events[:count, None])


@entry
def _list_events(text: Text, start: int, ids: Words, events: Words) -> int:
    """Write the events for a scan of `text`, whose `ids` are those from position `start` on.

    A label of the text gives a color to the positions up to the next label. Return how many events
    were written.
    """
    count = 0
    for label in range(0, len(text.labels), LABEL_WORDS):
        next_label = label + LABEL_WORDS
        is_last = next_label == len(text.labels)
        label_stop = text.length if is_last else text.labels[next_label + POSITION]
        first = max(text.labels[label + POSITION] - start, 0)
        stop = min(label_stop - start, len(ids))
        if first < stop:
            count = _add_intervals(ids[first:stop], text.labels[label + COLOR], events, count)
    return count


@kernel
def _add_intervals(ids: Words, color: int, events: Words, count: int) -> int:
    """Append to the first `count` events those of the intervals of consecutive numbers in `ids`.

    An interval can grow at either end, since a scan may follow either strand. Negative ids are
    skipped. Return the new number of events.
    """
    start = stop = ABSENT  # an empty interval
    for index in range(len(ids)):
        kmer_id = ids[index]
        if kmer_id >= 0:
            touches_interval = start - 1 <= kmer_id <= stop
            if not touches_interval:
                count = _add_interval(start, stop, color, events, count)
                start = stop = kmer_id
            start = min(start, kmer_id)
            stop = max(stop, kmer_id + 1)
    return _add_interval(start, stop, color, events, count)


@kernel
def _add_interval(start: int, stop: int, color: int, events: Words, count: int) -> int:
    """Append to the first `count` events two that turn `color` on at id `start` and off at `stop`.

    An empty interval adds none. Return the new number of events.
    """
    if start == stop:
        return count
    events[count] = pack_event(start, color, _ON)
    events[count + 1] = pack_event(stop, color, _OFF)
    return count + 2


@kernel
def pack_event(kmer_id: int, color: int, is_on: int) -> int:
    """Return the event that turns `color` on at an id, or off if `is_on` is 0."""
    return (kmer_id << _ID_SHIFT) | (color << _COLOR_SHIFT) | is_on


def sweep_events(batches: Iterable[Words], color_count: int) -> Iterator[ColoredRuns]:
    """Yield the runs of ids with their colors, from all the events in sorted batches."""
    width = bitmap_words(color_count)
    capacity = batch_rows(color_count)
    sweep = _Sweep(
        depths=np.zeros(color_count, np.int64),
        bitmap=np.zeros(width, np.int64),
        state=np.zeros(2, np.int64),
    )
    for events in batches:
        while len(events):
            runs = ColoredRuns(np.empty(capacity, np.int64), np.empty((capacity, width), np.int64))
            used = _apply_events(events, sweep, runs)
            events = events[used:]
            written = sweep.state[_RUNS_WRITTEN]
            yield ColoredRuns(runs.starts[:written], runs.bitmaps[:written])


@entry
def _apply_events(events: Words, sweep: _Sweep, runs: ColoredRuns) -> int:
    """Turn colors on and off in `sweep`, as `events` say, and write the runs of ids into `runs`.

    A run lasts from one id with events to the next. Stop when `runs` is full. Return how many of
    the events, which must be sorted, were used.
    """
    width = len(sweep.bitmap)
    run_start = sweep.state[_RUN_START]
    written = 0
    used = 0
    while used < len(events):
        event_id = events[used] >> _ID_SHIFT
        if event_id != run_start:
            if written == len(runs.starts):
                break
            runs.starts[written] = run_start
            for word in range(width):
                runs.bitmaps[written * width + word] = sweep.bitmap[word]
            written += 1
            run_start = event_id
        _switch_color(sweep, events[used])
        used += 1
    sweep.state[_RUN_START] = run_start
    sweep.state[_RUNS_WRITTEN] = written
    return used


@kernel
def _switch_color(sweep: _Sweep, event: int) -> None:
    """Raise or lower the depth of an event's color, and keep its bit set while that is above 0."""
    color = low_bits(event >> _COLOR_SHIFT, COLOR_BITS)
    is_on = event & _ON
    old_depth = sweep.depths[color]
    sweep.depths[color] = old_depth + 2 * is_on - 1
    flips = old_depth + is_on == 1  # on at depth 0, or off at depth 1
    sweep.bitmap[color >> 6] ^= shift_left(int(flips), color & 63)
