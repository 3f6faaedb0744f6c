"""Check the colors of an index, by themselves and against its input."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.colors.assign import assign_colors
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._dictionary.colors.bitmaps import as_flags, batch_rows
from succinct_nk._dictionary.colors.reader import bitmaps_of, each_bitmap, new_reader
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import Runs, each_batch_of, read_codes
from succinct_nk._errors import IndexFileError
from succinct_nk._files.reading.color_namer import Coloring, ColorNamer, color_namer_for

_log = logging.getLogger("succinct_nk")


def verify_sets(index: Queries) -> None:
    """Each color has a name of its own, and each k-mer a set that is not empty."""
    runs, sets, _ = index.colors
    are_runs_sound = all(
        (np.diff(bounds) > 0).all() and codes.max() < sets.length
        for bounds, codes in each_batch_of(runs, index.size)
    )
    are_named = len(set(index.color_names)) == len(index.color_names) == sets.colors
    are_filled = all(bitmaps.any(axis=1).all() for _, bitmaps in each_bitmap(sets))
    if not (are_runs_sound and are_named and are_filled):
        raise IndexFileError(f"{index.name}: its colors do not fit together")


class _Known(ColorNamer):
    """The index's colors. Of other names it keeps one, since there may be any number."""

    def __init__(self, index: Queries, given: ColorNamer) -> None:
        super().__init__(given.of_files, given.by_record)
        self.numbers = {name: number for number, name in enumerate(index.color_names)}
        self.stranger: str | None = None

    def number(self, name: str) -> int:
        if name not in self.numbers:
            self.stranger = self.stranger or name
        return self.numbers.get(name, 0)


def color_namer_to_check(index: Queries, paths: list[str], colors: Coloring) -> _Known | None:
    """Unless `colors` says, the files are taken for the colors if the index has their names."""
    if colors is None and not index.has_colors:
        return None
    given = color_namer_for(paths, "file" if colors is None else colors)
    assert given
    if colors is None:
        given.by_record = set(given.of_files) != set(index.color_names)
    return _Known(index, given)


def verify_colors(
    index: Queries,
    color_namer: _Known,
    chunks: Sequence[Chunk],
    is_asked: bool,
    workspace: Workspace,
) -> None:
    """For an input that has the index's k-mers."""
    if color_namer.stranger is not None:
        if is_asked:
            raise IndexFileError(
                f"{index.name}: it lacks the input's color {color_namer.stranger!r}"
            )
        _log.warning("The colors were not checked: the input has other names than the index.")
        return
    names, (runs, sets, _) = index.color_names, index.colors
    expected = assign_colors(index.dictionary, chunks, names, workspace)
    readers = [new_reader(sets), new_reader(expected.sets)]
    for starts in chain(_starts(runs, index), _starts(expected.runs, index)):
        codes = np.empty_like(starts)
        read_codes(expected.runs, starts, codes)
        wrong = bitmaps_of(readers[0], index.color_set_ids(starts))
        wrong ^= bitmaps_of(readers[1], codes)
        if wrong.any():
            name = names[as_flags(wrong, len(names)).any(axis=0).argmax()]
            raise IndexFileError(f"{index.name}: the index and the input differ in color {name!r}")


def _starts(runs: Runs, index: Queries) -> Iterator[Words]:
    step = batch_rows(len(index.color_names))
    for bounds, codes in each_batch_of(runs, index.size):
        yield from (bounds[:-1][first : first + step] for first in range(0, len(codes), step))
