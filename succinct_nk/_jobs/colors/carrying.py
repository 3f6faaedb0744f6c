"""Carry colors from some indexes, the *operands*, over to a new one, joining them by name."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.succinct.packed import set_bit
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.bitmaps import batch_rows, bitmap_at, bitmap_words
from succinct_nk._dictionary.colors.reader import SetReader, list_members, new_reader, read_set
from succinct_nk._dictionary.colors.writer import ColoredRuns, write_colors
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.reading.color_namer import ColorNamer

# The runs in one range of the new index's ids. For each operand it has the first new id of each
# run, and that operand's color-set id in the run, which is negative where it lacks the k-mers.
OperandRuns = list[tuple[Words, Words]]


class _OperandColors(NamedTuple):
    """The color sets of one operand, and what its colors become."""

    reader: SetReader
    new_colors: Words  # for each of its colors, the number of that color in the new index
    members: Words  # scratch


def carried_colors(
    operands: Sequence[Queries], parts: Iterable[OperandRuns], size: int, report: Progress
) -> Colors:
    """Return the colors of a new index of `size` k-mers: each has all its colors in the operands.

    `parts` gives the operands' color-set ids for all the new ids, in order.
    """
    color_namer = ColorNamer()
    operand_colors = []
    for operand in operands:
        sets = operand.colors.sets
        reader = new_reader(sets, sets_in_use=sets.length // len(operands))
        new_colors = np.array([color_namer.number(name) for name in operand.color_names])
        operand_colors.append(_OperandColors(reader, new_colors, np.empty_like(new_colors)))
    names = list(color_namer.numbers)
    return write_colors(_united_runs(operand_colors, parts, len(names)), names, size, report)


def _united_runs(
    operands: list[_OperandColors], parts: Iterable[OperandRuns], color_count: int
) -> Iterator[ColoredRuns]:
    """Yield the new index's runs in batches, each run with the union of the operands' colors.

    A run begins wherever one begins in any operand.
    """
    step = batch_rows(color_count)
    for part in parts:
        all_starts = np.unique(np.concatenate([run_starts for run_starts, _ in part]))
        for first in range(0, len(all_starts), step):
            starts = all_starts[first : first + step]
            bitmaps = np.zeros((len(starts), bitmap_words(color_count)), np.int64)
            for operand, (run_starts, set_ids) in zip(operands, part, strict=True):
                enclosing_runs = run_starts.searchsorted(starts, "right") - 1
                _add_colors(operand, set_ids[enclosing_runs], bitmaps)
            yield ColoredRuns(starts, bitmaps)


@entry
def _add_colors(operand: _OperandColors, set_ids: Words, bitmaps: Words) -> None:
    """Set in row i of `bitmaps` the colors of the operand's set set_ids[i], by their new numbers.

    A negative id adds none.
    """
    width = len(bitmaps) // len(set_ids)
    for row in range(len(set_ids)):
        if set_ids[row] >= 0:
            bitmap = bitmap_at(bitmaps, row, width)
            count = list_members(read_set(operand.reader, set_ids[row]), operand.members)
            for index in range(count):
                set_bit(bitmap, operand.new_colors[operand.members[index]])
