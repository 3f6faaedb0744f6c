"""Which color each part of the input has, that of its file or of its record, and its name."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import nullcontext
from typing import Any, NamedTuple, cast

import numpy as np

from succinct_nk._base.endings import stem_of
from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.values import Coloring, as_name, as_path, items_of, labels_of
from succinct_nk._dictionary.colors.names import MAX_COLORS
from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.inputs import InputFile, Inputs, sequence_files_of
from succinct_nk._files.reading.parsed import Parsed
from succinct_nk._files.reading.sources import STANDARD_INPUT, Source

_log = logging.getLogger("succinct_nk")


class FileColor(NamedTuple):
    """The color of a sequence file. Two files share one if these are equal."""

    name: str
    named_after: str | None = None  # the file's real path, unless the user has given the name


class FileColors:
    """Names the color of each sequence file: as the user says, or else after the file."""

    def __init__(self, inputs: Inputs, given: Sequence[str | None]) -> None:
        """`given` has a name or None for each of the user's paths. It goes to all files in that."""
        self.files = inputs.distinct_files(given)
        self._given = given
        paths = [_path_for_name(file.source) for file in self.files]
        self._defaults = dict(zip(paths, _default_names(paths), strict=True))
        self._paths_by_name = {name: path for path, name in self._defaults.items()}

    def colors_of(self, file: InputFile, sequence_files: list[Source]) -> list[FileColor]:
        """Return the color of each of the `sequence_files` that `file` stands for."""
        if (given := self._given[file.argument]) is not None:
            return [FileColor(given)] * len(sequence_files)
        paths = list(map(_path_for_name, sequence_files))
        names = self._own_names(_path_for_name(file.source), paths)
        return list(map(FileColor, names, map(os.path.realpath, paths)))

    def _own_names(self, path: str, sequence_files: list[str]) -> list[str]:
        """Return the name that each of the `sequence_files` at `path` has from its own path.

        A member of an archive is named after the archive too, if another input has its name.
        """
        if sequence_files[0] == path:
            return [self._defaults[path]]
        names = _default_names(sequence_files)
        return [
            name
            if self._paths_by_name.setdefault(name, path) == path
            else f"{self._defaults[path]}/{name}"
            for name in names
        ]

    def foreseen(self) -> set[FileColor]:
        """Return all the colors before any file is read. A pipe is taken for one file."""
        colors = set()
        for file in self.files:
            opening: Any = nullcontext([file.source])
            with opening if file.source.size is None else sequence_files_of(file.source) as group:
                colors.update(self.colors_of(file, group))
        return colors


def _path_for_name(source: Source) -> str:
    """Return the path that the color of a source is named after."""
    return source.named_after or source.path


def with_file_colors(
    inputs: Inputs, colors: FileColors | None
) -> Iterator[tuple[Source, FileColor]]:
    """Yield every sequence file of `inputs` with its color, whose name is '' without `colors`."""
    for file in (colors or inputs).files:
        with sequence_files_of(file.source) as group:
            found = colors.colors_of(file, group) if colors else [FileColor("")] * len(group)
            yield from zip(group, found, strict=True)


def _given_names(paths: Sequence[str], colors: Coloring) -> list[str | None]:
    """Return the name that a caller's `colors` argument gives to each of `paths`, or None."""
    if isinstance(colors, str | bytes | bool):
        if colors not in ("file", "record"):
            raise ValueError(f"colors must be 'file', 'record' or the files' names, not {colors!r}")
        return [None] * len(paths)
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
    return [None if name is None else as_name(name) for name in names]


def _default_names(paths: Sequence[str]) -> list[str]:
    """Return each file's stem, with as much more of its path as tells it from the others."""
    # For each stem: its distinct files, from the absolute path to the path as it was given.
    files_by_stem: dict[str, dict[str, str]] = defaultdict(dict)
    for path in paths:
        files_by_stem[_color_stem(path)].setdefault(os.path.abspath(path), os.path.normpath(path))
    names: dict[str, str] = {}
    for stem, files in files_by_stem.items():
        names.update(zip(files, _names_told_apart(stem, list(files.values())), strict=True))
    return [as_name(names[os.path.abspath(path)]) for path in paths]


def _color_stem(path: str) -> str:
    """Return the file's stem, also without .tsv or .csv, which the name of an index keeps."""
    if path == STANDARD_INPUT:
        return "stdin"
    return re.sub(r"(?i)(?<=.)\.[tc]sv$", "", stem_of(path))


def _names_told_apart(stem: str, paths: list[str]) -> list[str]:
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
        self.name_bytes += len(name.encode(errors="backslashreplace"))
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

    def note_colors_without_kmers(self, colors: list[int]) -> None:
        """Note for `warn` the numbers of the colors that no k-mer of the index has."""
        self._colors_without_kmers = colors

    def warn(self, names: list[str]) -> None:
        """Warn of what gave no k-mer, and of the colors whose final `names` are not their own."""
        empty = [repr(names[color]) for color in self._colors_without_kmers]
        if 0 < len(empty) < len(names):  # an empty index has a warning of its own
            _log.warning("Colors without a k-mer: %s.", first_few(empty))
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
        for chunk in chunks:
            numbers = [last_color]
            if find_names := FORMAT_BY_NUMBER[chunk.format].find_names:
                data = np.append(chunk.data, np.uint8(ord("\n")))  # which ends a name that is cut
                for start, stop in np.transpose(find_names(data, chunk.data_starts)).tolist():
                    name = as_name(data[start:stop].tobytes())
                    self._unnamed_records += not name
                    numbers.append(self.number_of_record(name or file_color.name))
            elif len(
                chunk.text_starts
            ):  # the rows of a table, or the like, which are all one color
                numbers += [self._number_of_file(file_color)] * len(chunk.text_starts)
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


def color_namer_for(inputs: Inputs, colors: Coloring, merges: bool = False) -> ColorNamer | None:
    """Return the namer that a caller's `colors` argument asks for, or None for no colors."""
    if colors is None or colors is False:
        return None
    file_colors = FileColors(inputs, _given_names(inputs.arguments, colors))
    by_record = isinstance(colors, str) and colors == "record"
    return ColorNamer(file_colors, by_record, merges)
