"""Read color sets with their colors under new numbers, of which some may be equal or dropped."""

from collections.abc import Iterable, Iterator

import numpy as np

from succinct_nk._base.native import Words, entry
from succinct_nk._base.succinct.packed import set_bit
from succinct_nk._dictionary.colors.bitmaps import ColoredRuns, batch_rows, bitmap_at, bitmap_words
from succinct_nk._dictionary.colors.reader import SetReader, list_members, new_reader, read_set
from succinct_nk._dictionary.colors.sets import Sets

DROPPED = -1  # as the new number of a color


def renumbered_runs(
    runs: Iterable[tuple[Words, Words]], sets: Sets, new_numbers: Words, new_count: int
) -> Iterator[ColoredRuns]:
    """Yield `runs`, each a first id and a color-set id, with bitmaps of `new_count` colors.

    In those, each color c of `sets` is new_numbers[c], unless that is DROPPED.
    """
    reader = new_reader(sets)
    members = np.empty(sets.colors, np.int64)
    width = bitmap_words(new_count)
    step = batch_rows(new_count)
    for starts, set_ids in runs:
        for first in range(0, len(set_ids), step):
            batch = slice(first, first + step)
            bitmaps = np.zeros((len(set_ids[batch]), width), np.int64)
            _fill_renumbered(reader, set_ids[batch], new_numbers, members, width, bitmaps)
            yield ColoredRuns(starts[batch], bitmaps)


@entry
def _fill_renumbered(
    reader: SetReader,
    set_ids: Words,
    new_numbers: Words,
    members: Words,
    width: int,
    bitmaps: Words,
) -> None:
    """Set in each row of `bitmaps` the new numbers of a set's colors. `members` is scratch."""
    for row in range(len(set_ids)):
        bitmap = bitmap_at(bitmaps, row, width)
        for index in range(list_members(read_set(reader, set_ids[row]), members)):
            if new_numbers[members[index]] != DROPPED:
                set_bit(bitmap, new_numbers[members[index]])
