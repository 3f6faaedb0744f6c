"""Find the colors of each id, by scanning the input along the finished index.

A scan meets stretches of consecutive ids. Each gives two *events*: its color goes on at its first
id, and off after its last. An event is one number, so sorting them all puts them in id order.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.text import COLOR, LABEL_WORDS, POSITION, Text
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, shift_left
from succinct_nk._base.tasks.sorting import Sorted, Sorter, put_sorted
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.bitmaps import batch_rows, bitmap_words
from succinct_nk._dictionary.colors.names import COLOR_BITS
from succinct_nk._dictionary.colors.writer import ColoredRuns, write_colors
from succinct_nk._dictionary.derive import share
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.scan import scan_packed
from succinct_nk._dictionary.locator.table import Dictionary

PIECE_LETTERS = 1 << 16  # scanned at once, so that their ids stay in cache

_ID_SHIFT = COLOR_BITS + 1  # an event is an id, a color, and 1 for on
_POSITION, _ROWS = range(2)  # the indexes of `_Sweep.state`


class _Sweep(NamedTuple):
    depths: Words  # for each color, the stretches that cover the position
    bitmap: Words  # of the colors that any covers
    state: Words


def assign_colors(
    dictionary: Dictionary, chunks: Sequence[Chunk], names: Sequence[str], workspace: Workspace
) -> Colors:
    events = Sorter(1, workspace)
    jobs = ((chunk, events.spill_store()) for chunk in chunks)
    task = partial(_events_of, share(dictionary, workspace))
    for some in workspace.map("coloring", task, jobs, len(chunks)):
        events.add(some)
    painted = _sweep(events.merged(), len(names))
    return write_colors(painted, names, dictionary.necklaces.size, workspace.report)


def _events_of(source: Callable[[], Dictionary], job: tuple[Chunk, SpillStore]) -> Sorted:
    (chunk, spill_store), dictionary = job, source()
    text, k = chunk.text(), dictionary.necklaces.k
    ids, events = np.empty(PIECE_LETTERS, np.int64), np.empty(2 * text.length, np.int64)
    count = 0
    for start in range(0, text.length - k + 1, PIECE_LETTERS):
        piece_ids = ids[: text.length - k + 1 - start]
        scan_packed(dictionary, text, start, piece_ids)
        count += _list_events(text, start, piece_ids, events[count:])
    return put_sorted(spill_store, events[:count, None])


@entry
def _list_events(text: Text, origin: int, ids: Words, events: Words) -> int:
    """`ids` are those from position `origin` on. Returns the number of events."""
    count = 0
    for row in range(0, len(text.labels), LABEL_WORDS):
        is_last = row + LABEL_WORDS == len(text.labels)
        stop = text.length if is_last else text.labels[row + LABEL_WORDS + POSITION]
        low = high = ABSENT
        for position in range(
            max(text.labels[row + POSITION], origin), min(stop, origin + len(ids))
        ):
            found = ids[position - origin]
            if found >= 0:
                if not low - 1 <= found <= high:
                    count = _add_stretch(low, high, text.labels[row + COLOR], events, count)
                    low = high = found
                low, high = min(low, found), max(high, found + 1)
        count = _add_stretch(low, high, text.labels[row + COLOR], events, count)
    return count


@kernel
def _add_stretch(start: int, stop: int, color: int, events: Words, count: int) -> int:
    if start == stop:
        return count
    events[count] = (start << _ID_SHIFT) | (color << 1) | 1
    events[count + 1] = (stop << _ID_SHIFT) | (color << 1)
    return count + 2


def _sweep(batches: Iterable[Words], colors: int) -> Iterator[ColoredRuns]:
    width, rows = bitmap_words(colors), batch_rows(colors)
    sweep = _Sweep(*(np.zeros(size, np.int64) for size in (colors, width, 2)))
    for events in batches:
        while len(events):
            painted = ColoredRuns(np.empty(rows, np.int64), np.empty((rows, width), np.int64))
            events = events[_apply(events, sweep, painted) :]
            yield ColoredRuns(*(column[: sweep.state[_ROWS]] for column in painted))


@entry
def _apply(events: Words, sweep: _Sweep, into: ColoredRuns) -> int:
    """Write a row on leaving each position, until they are full. Returns the events used."""
    width, position, rows, used = len(sweep.bitmap), sweep.state[_POSITION], 0, 0
    while used < len(events):
        event = events[used]
        if (event >> _ID_SHIFT) != position:
            if rows == len(into.starts):
                break
            into.starts[rows], position = position, event >> _ID_SHIFT
            for word in range(width):
                into.bitmaps[rows * width + word] = sweep.bitmap[word]
            rows += 1
        color, is_on = low_bits(event >> 1, COLOR_BITS), event & 1
        before = sweep.depths[color]
        sweep.depths[color] = before + 2 * is_on - 1
        sweep.bitmap[color >> 6] ^= shift_left(int(before + is_on == 1), color & 63)
        used += 1
    sweep.state[_POSITION], sweep.state[_ROWS] = position, rows
    return used
