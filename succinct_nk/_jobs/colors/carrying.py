"""Carry colors from some indexes over to a new one, joining them by name."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.native.ops import shift_left
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.bitmaps import batch_rows, bitmap_words
from succinct_nk._dictionary.colors.reader import SetReader, list_members, new_reader, read_set
from succinct_nk._dictionary.colors.writer import ColoredRuns, write_colors
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.reading.color_namer import ColorNamer

# For a range of the new ids, and for each operand: the first ids of runs, and its codes there.
Part = list[tuple[Words, Words]]


class _Source(NamedTuple):
    reader: SetReader
    numbers: Words  # of its colors in the new index
    members: Words


def carried_colors(
    operands: Sequence[Queries], parts: Iterable[Part], size: int, report: Progress
) -> Colors:
    color_namer, sources = ColorNamer(), []
    for operand in operands:
        sets, numbers = (
            operand.colors.sets,
            np.array([*map(color_namer.number, operand.color_names)]),
        )
        reader = new_reader(sets, sets_in_use=sets.length // len(operands))
        sources.append(_Source(reader, numbers, np.empty_like(numbers)))
    names = list(color_namer.numbers)
    return write_colors(_painted(sources, parts, len(names)), names, size, report)


def _painted(sources: list[_Source], parts: Iterable[Part], colors: int) -> Iterator[ColoredRuns]:
    for part in parts:
        every = np.unique(np.concatenate([starts for starts, _ in part]))
        for first in range(0, len(every), batch_rows(colors)):
            some = every[first : first + batch_rows(colors)]
            bitmaps = np.zeros((len(some), bitmap_words(colors)), np.int64)
            for source, (starts, codes) in zip(sources, part, strict=True):
                _add_sets(source, codes[starts.searchsorted(some, "right") - 1], bitmaps)
            yield ColoredRuns(some, bitmaps)


@entry
def _add_sets(source: _Source, codes: Words, bitmaps: Words) -> None:
    width = len(bitmaps) // len(codes)
    for row in range(len(codes)):
        if codes[row] >= 0:
            for place in range(list_members(read_set(source.reader, codes[row]), source.members)):
                color = source.numbers[source.members[place]]
                bitmaps[row * width + (color >> 6)] |= shift_left(1, color & 63)
