"""Which color each part of the input has: that of its file, or of its record."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple, cast

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.values import Coloring, as_name, as_path, items_of, labels_of
from succinct_nk._dictionary.colors.names import MAX_COLORS
from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER, stem_of
from succinct_nk._files.reading.parsed import Parsed
from succinct_nk._files.reading.sources import STANDARD_INPUT

_log = logging.getLogger("succinct_nk")

_LINE_FEED = np.frombuffer(b"\n", np.uint8)
_NO_BYTES = _LINE_FEED[:0]


class ColorNamer:
    """The names of the input's colors, which are numbered in the order in which they come.

    `file_colors` has a name for each input file. With `by_record`, a record's color is its own name
    instead, if it has one.
    """

    def __init__(self, file_colors: Sequence[str] = (), by_record: bool = False) -> None:
        self.file_colors = file_colors
        self.by_record = by_record
        self.numbers: dict[str, int] = {}
        self.name_bytes = 0  # of all the names, in UTF-8
        self._unnamed_records = 0
        self._repeated_names = 0
        self._first_repeated_name = ""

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

    def warn(self) -> None:
        """Warn of the records that got no color of their own."""
        if self._repeated_names:
            message = "Records with one name share a color: %d repeat a name, first %r."
            _log.warning(message, self._repeated_names, self._first_repeated_name)
        if self._unnamed_records:
            message = "Records without a name have their file's color: %d."
            _log.warning(message, self._unnamed_records)

    def with_colors(self, file: int, chunks: Iterable[Parsed]) -> Iterator[tuple[Parsed, Words]]:
        """Yield each chunk of input number `file`, with the numbers of its colors.

        Those are the color of the text before the chunk's first record, and then that of each
        record. There is only one if it holds for the whole chunk.
        """
        if not self.by_record:
            colors = np.array([self.number(self.file_colors[file])])
            yield from ((chunk, colors) for chunk in chunks)
            return
        last_color = 0
        for chunk, names, first_began_earlier, last_is_cut in _with_names(chunks):
            self._unnamed_records += names.count("")
            # If the first name began earlier, the text before the first record is that record's.
            numbers = [] if first_began_earlier else [last_color]
            numbers += [
                self.number_of_record(name) if name else self.number(self.file_colors[file])
                for name in names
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


def color_namer_for(paths: Sequence[str], colors: Coloring) -> ColorNamer | None:
    """Return the namer that a caller's `colors` argument asks for, or None for no colors."""
    if colors is None or colors is False:
        return None
    defaults = _default_names(paths)
    if isinstance(colors, str | bytes | bool):
        if colors not in ("file", "record"):
            raise ValueError(f"colors must be 'file', 'record' or the files' names, not {colors!r}")
        return ColorNamer(defaults, by_record=colors == "record")
    if isinstance(colors, Set):
        raise TypeError("expected the names of colors in the order of the files, not a set")
    if labels_of(colors):  # it maps paths to names
        by_path = cast(Mapping[Any, Any], colors)
        given = {os.path.abspath(as_path(path)): name for path, name in by_path.items()}
        if missing := [path for path in paths if os.path.abspath(path) not in given]:
            raise ValueError(f"colors has no name for {missing[0]!r}")
        colors = [given[os.path.abspath(path)] for path in paths]
    names = list(items_of(colors, "the names of colors"))
    if len(names) != len(paths):
        raise ValueError(f"colors has {len(names)} names for {len(paths)} files")
    pairs = zip(names, defaults, strict=True)
    return ColorNamer([default if name is None else as_name(name) for name, default in pairs])


def _default_names(paths: Sequence[str]) -> list[str]:
    """Return each file's stem, with as much more of its path as tells it from the others."""
    # For each stem: its distinct files, from the absolute path to the path as it was given.
    files_by_stem: dict[str, dict[str, str]] = defaultdict(dict)
    for path in paths:
        files_by_stem[_color_stem(path)].setdefault(os.path.abspath(path), os.path.normpath(path))
    names: dict[str, str] = {}
    for stem, files in files_by_stem.items():
        names.update(zip(files, _distinct_names(stem, list(files.values())), strict=True))
    return [as_name(names[os.path.abspath(path)]) for path in paths]


def _color_stem(path: str) -> str:
    """Return the file's stem, also without .tsv or .csv, which the name of an index keeps."""
    if path == STANDARD_INPUT:
        return "stdin"
    return re.sub(r"(?i)(?<=.)\.[tc]sv$", "", stem_of(path))


def _distinct_names(stem: str, paths: list[str]) -> list[str]:
    """Return a distinct name for each of the `paths`, which all have this `stem`.

    They are told apart by the fewest folders that will do. If two are in one folder, all keep their
    endings.
    """
    split_paths = [path.split(os.sep) for path in paths]
    folders = {tuple(parts[:-1]) for parts in split_paths}
    if len(folders) == len(paths):
        split_paths = [[*parts[:-1], stem] for parts in split_paths]
    depth = 1
    while len({tuple(parts[-depth:]) for parts in split_paths}) < len(paths):
        depth += 1
    return ["/".join(parts[-depth:]) for parts in split_paths]
