"""Which color each part of the input has: that of its file, or of its record."""

import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.values import Coloring, as_name
from succinct_nk._dictionary.colors.names import MAX_COLORS
from succinct_nk._errors import InputError
from succinct_nk._files.reading.file_colors import FileColors, given_names
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.inputs import Inputs
from succinct_nk._files.reading.parsed import Parsed

_log = logging.getLogger("succinct_nk")

_LINE_FEED = np.frombuffer(b"\n", np.uint8)
_NO_BYTES = _LINE_FEED[:0]


class ColorNamer:
    """The names of the input's colors, which are numbered in the order in which they come.

    `file_colors` names that of each input file, if there are files. With `by_record`, a record's
    color is its own name instead, if it has one.
    """

    def __init__(self, file_colors: FileColors | None = None, by_record: bool = False) -> None:
        self.file_colors = file_colors
        self.by_record = by_record
        self.numbers: dict[str, int] = {}
        self.name_bytes = 0  # of all the names, in UTF-8
        self._unnamed_records = 0
        self._repeated_names = 0
        self._first_repeated_name = ""
        self._files_without_kmers: dict[str, str] = {}  # the color of each, by the file's name
        self._colors_without_kmers: list[int] = []

    def number(self, name: str) -> int:
        """Return the number of the color `name`. A new name gets the next number."""
        if not name:
            raise ValueError("the name of a color cannot be empty")
        if name not in self.numbers:
            if len(self.numbers) == MAX_COLORS:
                raise InputError(f"an index can have at most {MAX_COLORS:,} colors")
            self.numbers[name] = len(self.numbers)
            self.name_bytes += len(name.encode(errors="replace"))
        return self.numbers[name]

    def number_of_record(self, name: str) -> int:
        """Return the number of the color of a record called `name`, and note a repeated name."""
        if name in self.numbers:
            self._repeated_names += 1
            self._first_repeated_name = self._first_repeated_name or name
        return self.number(name)

    def note_file_without_kmers(self, name: str, color: str) -> None:
        """Note for `warn` that the file `name`, of this color, has no record of k letters."""
        self._files_without_kmers[name] = color

    def note_colors_without_kmers(self, colors: list[int]) -> None:
        """Note for `warn` the numbers of the colors that no k-mer of the index has."""
        self._colors_without_kmers = colors

    def warn(self) -> None:
        """Warn of the records that got no color of their own, and of what gave no k-mer."""
        names = list(self.numbers) if self._colors_without_kmers else []
        explained = set(self._files_without_kmers.values())
        empty = [names[color] for color in self._colors_without_kmers]
        without_kmers = [
            *self._files_without_kmers,
            *(repr(name) for name in empty if name not in explained),
        ]
        index_is_empty = len(empty) == len(self.numbers)  # which has a warning of its own
        if without_kmers and not index_is_empty:
            message = "Inputs that give their color no k-mer: %s."
            _log.warning(message, first_few(without_kmers))
        if self._repeated_names:
            message = "Records with one name share a color: %d repeat a name, first %r."
            _log.warning(message, self._repeated_names, self._first_repeated_name)
        if self._unnamed_records:
            message = "Records without a name have their file's color: %d."
            _log.warning(message, self._unnamed_records)

    def with_colors(
        self, file_color: str, chunks: Iterable[Parsed]
    ) -> Iterator[tuple[Parsed, Words]]:
        """Yield each chunk of a file whose color is `file_color`, with the numbers of its colors.

        Those are the color of the text before the chunk's first record, and then that of each
        record. There is only one if it holds for the whole chunk.
        """
        if not self.by_record:
            colors = np.array([self.number(file_color)])
            yield from ((chunk, colors) for chunk in chunks)
            return
        last_color = 0
        for chunk, names, first_began_earlier, last_is_cut in _with_names(chunks):
            self._unnamed_records += names.count("")
            # If the first name began earlier, the text before the first record is that record's.
            numbers = [] if first_began_earlier else [last_color]
            numbers += [
                self.number_of_record(name) if name else self.number(file_color) for name in names
            ]
            if last_is_cut:
                numbers.append(0)  # any color will do: that record has no sequence in this chunk
            yield chunk, np.array(numbers)
            last_color = numbers[-1]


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


def color_namer_for(inputs: Inputs, colors: Coloring) -> ColorNamer | None:
    """Return the namer that a caller's `colors` argument asks for, or None for no colors."""
    if colors is None or colors is False:
        return None
    file_colors = FileColors(inputs, given_names(inputs.arguments, colors))
    return ColorNamer(file_colors, by_record=isinstance(colors, str) and colors == "record")
