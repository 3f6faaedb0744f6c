"""Check the colors of an index, by themselves and against its input."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from succinct_nk._base.dna.text import COLOR, Text
from succinct_nk._base.native import Words
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._base.values import Coloring
from succinct_nk._construction.colors.assign import assign_colors
from succinct_nk._construction.graph.spool import Chunk, store_chunks
from succinct_nk._dictionary.colors.bitmaps import as_flags, batch_rows
from succinct_nk._dictionary.colors.reader import bitmaps_of, each_bitmap, new_reader
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.runs import Runs, each_batch_of_runs, read_codes
from succinct_nk._errors import IndexFileError
from succinct_nk._files.reading import Inputs
from succinct_nk._files.reading.colors import ColorNamer, color_namer_for, distinct_names


def verify_color_sets(index: Queries) -> None:
    """Raise IndexFileError unless each color has its own name, and each k-mer some color."""
    runs, sets, _ = index.colors
    are_runs_sound = all(
        (np.diff(bounds) > 0).all() and set_ids.max() < sets.length
        for bounds, set_ids in each_batch_of_runs(runs, index.size)
    )
    are_names_distinct = len(set(index.color_names)) == len(index.color_names) == sets.colors
    are_sets_filled = all(bitmaps.any(axis=1).all() for _, bitmaps in each_bitmap(sets))
    if not (are_runs_sound and are_names_distinct and are_sets_filled):
        raise IndexFileError(f"{index.name}: its colors do not fit together")


class _IndexColorNamer(ColorNamer):
    """Numbers the colors of an input as an index does, and notes the first name that it lacks.

    Only the first is kept, since there may be any number. A color that repeats a name gets a number
    beyond those of the index, since only the whole input shows whether the build kept it apart.
    """

    def __init__(self, index: Queries, given: ColorNamer) -> None:
        super().__init__(given.file_colors, given.by_record)
        self.unknown_name: str | None = None
        self._numbers = {name: number for number, name in enumerate(index.color_names)}
        self._seen: set[str] = set()
        self._repeats: list[str] = []

    def _add(self, name: str) -> int:
        """Return the number for a color that comes with `name`, or 0 if the index lacks that."""
        if name not in self._numbers:
            self.unknown_name = self.unknown_name or name
            return 0
        were_surely_merged = len(self._repeats) == len(self._numbers)
        if name not in self._seen or were_surely_merged:
            self._seen.add(name)
            return self._numbers[name]
        self._repeats.append(name)
        return len(self._numbers) + len(self._repeats) - 1

    def renumbered(self, chunks: Sequence[Chunk], workspace: Workspace) -> Sequence[Chunk]:
        """Return the chunks of the whole input, with the index's own numbers for the repeats.

        Those were kept apart if the index has all the names that this gives, and otherwise merged.
        """
        if not self._repeats:
            return chunks
        numbered = distinct_names([*self._seen, *self._repeats])[len(self._seen) :]
        names = numbered if all(name in self._numbers for name in numbered) else self._repeats
        new_numbers = np.array([self._numbers[name] for name in chain(self._numbers, names)])

        def renumbered_text(chunk: Chunk) -> Text:
            """Return the text of a chunk, with the new numbers in its labels."""
            text = chunk.text()
            labels = text.labels.copy()
            labels[:, COLOR] = new_numbers[labels[:, COLOR]]
            return text._replace(labels=labels)

        return store_chunks(map(renumbered_text, chunks), workspace)


def color_namer_to_check(
    index: Queries, inputs: Inputs, colors: Coloring
) -> _IndexColorNamer | None:
    """Return what names the colors of the `inputs`, or None if there are no colors to check.

    Unless `colors` says how, each file is a color if the index has just the files' names, and
    otherwise each record is.
    """
    is_declined = isinstance(colors, str) and colors == "none"
    if is_declined or (colors is None and not index.has_colors):
        return None
    given = color_namer_for(inputs, "file" if colors is None else colors)
    assert given
    if colors is None:
        assert given.file_colors
        names = [color.name for color in given.file_colors.foreseen()]
        given.by_record = set(index.color_names) not in (set(names), set(distinct_names(names)))
    return _IndexColorNamer(index, given)


def verify_colors(
    index: Queries, color_namer: _IndexColorNamer, chunks: Sequence[Chunk], workspace: Workspace
) -> None:
    """Raise IndexFileError unless each k-mer has the same colors in the index as in the input.

    The input, in `chunks`, must have the index's k-mers.
    """
    if color_namer.unknown_name is not None:
        raise IndexFileError(
            f"{index.name}: it has the input's k-mers, but lacks the input's color "
            f"{color_namer.unknown_name!r}: give the build's --colors and list of names, "
            "or check only the k-mers with --colors none"
        )
    names = index.color_names
    stored = index.colors
    dictionary = index.searchable(workspace.threads).dictionary
    chunks = color_namer.renumbered(chunks, workspace)
    expected = assign_colors(dictionary, chunks, names, workspace)
    stored_reader = new_reader(stored.sets)
    expected_reader = new_reader(expected.sets)
    # Colors change only where a run starts, on one side or the other.
    for ids in chain(_run_starts(stored.runs, index), _run_starts(expected.runs, index)):
        expected_set_ids = np.empty_like(ids)
        read_codes(expected.runs, ids, expected_set_ids)
        differences = bitmaps_of(stored_reader, index.color_set_ids(ids))
        differences ^= bitmaps_of(expected_reader, expected_set_ids)
        if differences.any():
            name = names[as_flags(differences, len(names)).any(axis=0).argmax()]
            raise IndexFileError(f"{index.name}: the index and the input differ in color {name!r}")


def _run_starts(runs: Runs, index: Queries) -> Iterator[Words]:
    """Yield the first k-mer id of every run, in batches small enough to hold a bitmap for each."""
    step = batch_rows(len(index.color_names))
    for bounds, _ in each_batch_of_runs(runs, index.size):
        starts = bounds[:-1]
        for first in range(0, len(starts), step):
            yield starts[first : first + step]
