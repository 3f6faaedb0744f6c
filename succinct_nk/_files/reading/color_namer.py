"""Which color each part of the input has: that of its file, or of its record."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.values import Coloring, as_name
from succinct_nk._dictionary.colors.names import MAX_COLORS
from succinct_nk._errors import InputError
from succinct_nk._files.reading.file_colors import FileColor, FileColors, given_names
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.inputs import Inputs
from succinct_nk._files.reading.parsed import Parsed

_log = logging.getLogger("succinct_nk")

_LINE_FEED = np.frombuffer(b"\n", np.uint8)
_NO_BYTES = _LINE_FEED[:0]


class ColorNamer:
    """The names of the input's colors, which are numbered in the order in which they come.

    `file_colors` names that of each input file, if there are files. With `by_record`, each record
    is a color instead. Records or files that happen to have one name are kept apart, unless
    `merges` is true.
    """

    def __init__(
        self, file_colors: FileColors | None = None, by_record: bool = False, merges: bool = False
    ) -> None:
        self.file_colors = file_colors
        self.by_record = by_record
        self.name_bytes = 0  # of all the names, in UTF-8
        self._merges = merges
        self._names: list[str] = []  # that each color came with, so they may repeat
        self._shared: dict[str | FileColor, int] = {}  # the numbers of colors that may come again
        self._unnamed_records = 0
        self._files_without_kmers: dict[str, str] = {}  # the color of each, by the file's name
        self._colors_without_kmers: list[int] = []

    @property
    def color_count(self) -> int:
        """Return how many colors there are so far."""
        return len(self._names)

    def names(self) -> list[str]:
        """Return a distinct name for each color, once all the input has been read."""
        return distinct_names(self._names)

    def _add(self, name: str) -> int:
        """Add a color that comes with `name`, and return its number."""
        if not name:
            raise ValueError("the name of a color cannot be empty")
        if len(self._names) == MAX_COLORS:
            raise InputError(f"an index can have at most {MAX_COLORS:,} colors")
        self._names.append(name)
        self.name_bytes += len(name.encode(errors="replace"))
        return len(self._names) - 1

    def number(self, name: str) -> int:
        """Return the number of the one color of all that is given `name` on purpose."""
        if name not in self._shared:
            self._shared[name] = self._add(name)
        return self._shared[name]

    def number_of_record(self, name: str) -> int:
        """Return the number of the color of the next record, which is called `name`."""
        return self.number(name) if self._merges else self._add(name)

    def _number_of_file(self, color: FileColor) -> int:
        """Return the number of a file's color."""
        if color not in self._shared:
            self._shared[color] = self.number_of_record(color.name)
        return self._shared[color]

    def note_file_without_kmers(self, name: str, color: FileColor) -> None:
        """Note for `warn` that the file `name`, of this color, has no record of k letters."""
        self._files_without_kmers[name] = color.name

    def note_colors_without_kmers(self, colors: list[int]) -> None:
        """Note for `warn` the numbers of the colors that no k-mer of the index has."""
        self._colors_without_kmers = colors

    def warn(self, names: list[str]) -> None:
        """Warn of what gave no k-mer, and of the colors whose final `names` are not their own."""
        explained = set(self._files_without_kmers.values())
        empty = self._colors_without_kmers
        without_kmers = [
            *self._files_without_kmers,
            *(repr(names[color]) for color in empty if self._names[color] not in explained),
        ]
        index_is_empty = len(empty) == len(names)  # which has a warning of its own
        if without_kmers and not index_is_empty:
            message = "Inputs that give their color no k-mer: %s."
            _log.warning(message, first_few(without_kmers))
        if numbered := [name for name, own in zip(names, self._names, strict=True) if name != own]:
            _log.warning(
                "Colors that repeat a name are numbered: %d, first %r. --merge-colors joins them.",
                len(numbered),
                numbered[0],
            )
        if self._unnamed_records:
            message = "Records without a name take their file's: %d."
            _log.warning(message, self._unnamed_records)

    def with_colors(
        self, file_color: FileColor, chunks: Iterable[Parsed]
    ) -> Iterator[tuple[Parsed, Words]]:
        """Yield each chunk of a file whose color is `file_color`, with the numbers of its colors.

        Those are the color of the text before the chunk's first record, and then that of each
        record. There is only one if it holds for the whole chunk.
        """
        if not self.by_record:
            colors = np.array([self._number_of_file(file_color)])
            yield from ((chunk, colors) for chunk in chunks)
            return
        last_color = 0
        for chunk, names, first_began_earlier, last_is_cut in _with_names(chunks):
            self._unnamed_records += names.count("")
            # If the first name began earlier, the text before the first record is that record's.
            numbers = [] if first_began_earlier else [last_color]
            if FORMAT_BY_NUMBER[chunk.format].find_names:
                numbers += [self.number_of_record(name or file_color.name) for name in names]
            elif names:  # the rows of a table, or the like, which are all one color
                numbers += [self._number_of_file(file_color)] * len(names)
            if last_is_cut:
                numbers.append(0)  # any color will do: that record has no sequence in this chunk
            yield chunk, np.array(numbers)
            last_color = numbers[-1]


def distinct_names(names: Sequence[str]) -> list[str]:
    """Return `names` with a number after each repeat, as in a, a#2, a#3.

    A number is skipped if it would give one of `names`, so a real a#2 keeps its name.
    """
    last_numbers = dict.fromkeys(names, 0)
    distinct = []
    for name in names:
        number = last_numbers[name] + 1
        while number > 1 and f"{name}#{number}" in last_numbers:
            number += 1
        last_numbers[name] = number
        distinct.append(name if number == 1 else f"{name}#{number}")
    return distinct


class _NamedChunk(NamedTuple):
    """A parsed chunk, and the names of records that end in it."""

    chunk: Parsed
    names: list[str]
    first_began_earlier: bool  # whether a name runs on from the chunk before
    last_is_cut: bool  # whether a name runs on into the next chunk, and so is not among `names`


def _with_names(chunks: Iterable[Parsed]) -> Iterator[_NamedChunk]:
    """Yield each chunk with the names of its records. A name that is cut comes with its end."""
    held = _NO_BYTES  # the beginning of a record whose name is not yet complete
    for chunk in chunks:
        find_names = FORMAT_BY_NUMBER[chunk.format].find_names
        if not find_names:
            no_names = [""] * len(chunk.text_starts)
            yield _NamedChunk(chunk, no_names, first_began_earlier=False, last_is_cut=False)
            continue
        data = np.concatenate([held, chunk.data, _LINE_FEED])  # which ends a name that is cut
        record_starts = chunk.data_starts + len(held)
        first_began_earlier = len(held) > 0
        if first_began_earlier:
            record_starts = np.append(0, record_starts)
        starts, stops = find_names(data, record_starts)
        bounds = list(zip(starts.tolist(), stops.tolist(), strict=True))
        last_is_cut = len(stops) > 0 and bool(stops[-1] == len(data) - 1)
        held = _NO_BYTES
        if last_is_cut:
            held = data[record_starts[-1] : -1]
            bounds.pop()
        names = [as_name(data[start:stop].tobytes()) for start, stop in bounds]
        yield _NamedChunk(chunk, names, first_began_earlier, last_is_cut)


def color_namer_for(inputs: Inputs, colors: Coloring, merges: bool = False) -> ColorNamer | None:
    """Return the namer that a caller's `colors` argument asks for, or None for no colors."""
    if colors is None or colors is False:
        return None
    file_colors = FileColors(inputs, given_names(inputs.arguments, colors))
    by_record = isinstance(colors, str) and colors == "record"
    return ColorNamer(file_colors, by_record, merges)
