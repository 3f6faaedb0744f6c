"""The names that sequence files give to their colors."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import nullcontext
from typing import Any, NamedTuple, cast

from succinct_nk._base.values import Coloring, as_name, as_path, items_of, labels_of
from succinct_nk._files.reading.formats import stem_of
from succinct_nk._files.reading.inputs import InputFile, Inputs
from succinct_nk._files.reading.sources import STANDARD_INPUT, Source


class FileColor(NamedTuple):
    """The color of a sequence file. Two files share one if these are equal."""

    name: str
    named_after: str | None = None  # the file's real path, unless the user has given the name


class FileColors:
    """Names the color of each sequence file: as the user says, or else after the file."""

    def __init__(self, inputs: Inputs, given: Sequence[str | None]) -> None:
        """`given` has a name or None for each of the user's paths. It goes to all files in that."""
        self._inputs = inputs
        self._given = given
        self._defaults = dict(zip(inputs.paths, _default_names(inputs.paths), strict=True))
        self._paths_by_name = {name: path for path, name in self._defaults.items()}

    def colors_of(self, file: InputFile, sequence_files: list[Source]) -> list[FileColor]:
        """Return the color of each of the `sequence_files` that `file` stands for."""
        if (given := self._given[file.argument]) is not None:
            return [FileColor(given)] * len(sequence_files)
        names = self._own_names(file.source.path, sequence_files)
        paths = (os.path.realpath(source.path) for source in sequence_files)
        return list(map(FileColor, names, paths))

    def _own_names(self, path: str, sequence_files: list[Source]) -> list[str]:
        """Return the name that each of the `sequence_files` at `path` has from its own path.

        A member of an archive is named after the archive too, if another input has its name.
        """
        if sequence_files[0].path == path:
            return [self._defaults[path]]
        names = _default_names([member.path for member in sequence_files])
        return [
            name
            if self._paths_by_name.setdefault(name, path) == path
            else f"{self._defaults[path]}/{name}"
            for name in names
        ]

    def foreseen(self) -> set[FileColor]:
        """Return all the colors before any file is read. A pipe is taken for one file."""
        colors = set()
        for file in self._inputs.files:
            is_pipe = file.source.size is None
            opened = (
                nullcontext([file.source])
                if is_pipe
                else self._inputs.sequence_files_of(file.source)
            )
            with opened as group:
                colors.update(self.colors_of(file, group))
        return colors


def with_file_colors(
    inputs: Inputs, colors: FileColors | None
) -> Iterator[tuple[Source, FileColor]]:
    """Yield every sequence file of `inputs` with its color, whose name is '' without `colors`."""
    for file in inputs.files:
        with inputs.sequence_files_of(file.source) as group:
            found = colors.colors_of(file, group) if colors else [FileColor("")] * len(group)
            yield from zip(group, found, strict=True)


def given_names(paths: Sequence[str], colors: Coloring) -> list[str | None]:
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
