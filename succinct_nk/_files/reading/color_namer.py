"""Which color each part of the input has: that of its file, or of its record."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import Any

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.values import as_name, as_path, items_of, labels_of
from succinct_nk._dictionary.colors.names import MAX_COLORS
from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER, stem_of
from succinct_nk._files.reading.parsed import Parsed
from succinct_nk._files.reading.sources import STANDARD_INPUT

Coloring = Any  # "file", "record", a mapping from paths to names, or a name for each path

_log = logging.getLogger("succinct_nk")

_LINE_FEED = np.frombuffer(b"\n", np.uint8)


class ColorNamer:
    """Numbers colors in the order in which they come."""

    def __init__(self, of_files: Sequence[str] = (), by_record: bool = False) -> None:
        self.of_files, self.by_record = of_files, by_record
        self.numbers: dict[str, int] = {}
        self._repeats = self._unnamed = 0
        self._repeated = ""

    def number(self, name: str) -> int:
        if not name:
            raise ValueError("the name of a color cannot be empty")
        if name not in self.numbers and len(self.numbers) == MAX_COLORS:
            raise InputError(f"an index can have at most {MAX_COLORS:,} colors")
        return self.numbers.setdefault(name, len(self.numbers))

    def of_record(self, name: str) -> int:
        if name in self.numbers:
            self._repeats, self._repeated = self._repeats + 1, self._repeated or name
        return self.number(name)

    def warn(self) -> None:
        if self._repeats:
            message = "Records with one name share a color: %d repeat a name, first %r."
            _log.warning(message, self._repeats, self._repeated)
        if self._unnamed:
            _log.warning("Records without a name have their file's color: %d.", self._unnamed)

    def color(self, file: int, chunks: Iterable[Parsed]) -> Iterator[tuple[Parsed, Words]]:
        """With each chunk: the color of the text before its first record, then of each record.

        There is one color if it holds for all.
        """
        if not self.by_record:
            colors = np.array([self.number(self.of_files[file])])
            yield from ((chunk, colors) for chunk in chunks)
            return
        last = 0
        for chunk, names, is_resumed, is_cut in _with_names(chunks):
            self._unnamed += names.count("")
            found = [self.of_record(n) if n else self.number(self.of_files[file]) for n in names]
            colors = np.array([last] * (not is_resumed) + found + [0] * is_cut)
            yield chunk, colors
            last = colors[-1]


def _with_names(chunks: Iterable[Parsed]) -> Iterator[tuple[Parsed, list[str], bool, bool]]:
    """The names that end in each chunk; whether the first began before it; whether one is cut."""
    held = _LINE_FEED[:0]
    for chunk in chunks:
        if not (find_names := FORMAT_BY_NUMBER[chunk.format].find_names):
            yield chunk, [""] * len(chunk.text_starts), False, False
            continue
        is_resumed, data = len(held) > 0, np.concatenate([held, chunk.data, _LINE_FEED])
        bounds = np.concatenate([[0][:is_resumed], chunk.data_starts + len(held), [len(data)]])
        bounds = bounds.astype(np.int64)
        starts, stops = find_names(data, bounds[:-1])
        is_cut = bool((stops[-1:] == len(data) - 1).any())
        held = data[bounds[-2] : -1] if is_cut else held[:0]
        places = zip(starts.tolist(), stops[: len(stops) - is_cut].tolist(), strict=False)
        yield chunk, [as_name(data[i:j].tobytes()) for i, j in places], is_resumed, is_cut


def color_namer_for(paths: Sequence[str], colors: Coloring) -> ColorNamer | None:
    if colors is None or colors is False:
        return None
    defaults = _names_of_files(paths)
    if isinstance(colors, str | bytes | bool):
        if colors not in ("file", "record"):
            raise ValueError(f"colors must be 'file', 'record' or the files' names, not {colors!r}")
        return ColorNamer(defaults, colors == "record")
    if isinstance(colors, Set):
        raise TypeError("expected the names of colors in the order of the files, not a set")
    if labels_of(colors):
        given = {os.path.abspath(as_path(path)): name for path, name in colors.items()}
        if missing := [path for path in paths if os.path.abspath(path) not in given]:
            raise ValueError(f"colors has no name for {missing[0]!r}")
        colors = [given[os.path.abspath(path)] for path in paths]
    names = list(items_of(colors, "the names of colors"))
    if len(names) != len(paths):
        raise ValueError(f"colors has {len(names)} names for {len(paths)} files")
    pairs = zip(names, defaults, strict=True)
    return ColorNamer([default if name is None else as_name(name) for name, default in pairs])


def _names_of_files(paths: Sequence[str]) -> list[str]:
    """Each file's stem, with as much more of its path as tells it from the others."""
    rivals: dict[str, dict[str, str]] = defaultdict(dict)
    for path in paths:
        rivals[_stem(path)].setdefault(os.path.abspath(path), os.path.normpath(path))
    names: dict[str, str] = {}
    for stem, files in rivals.items():
        names.update(zip(files, _told_apart(stem, list(files.values())), strict=True))
    return [as_name(names[os.path.abspath(path)]) for path in paths]


def _stem(path: str) -> str:
    """The endings of tables go too, which the name of an index keeps."""
    return "stdin" if path == STANDARD_INPUT else re.sub(r"(?i)(?<=.)\.[tc]sv$", "", stem_of(path))


def _told_apart(stem: str, paths: list[str]) -> list[str]:
    """By their folders; within one folder, by their endings."""
    parts = [path.split(os.sep) for path in paths]
    if len({tuple(each[:-1]) for each in parts}) == len(parts):
        parts = [[*each[:-1], stem] for each in parts]
    depth = 1
    while len({tuple(each[-depth:]) for each in parts}) < len(parts):
        depth += 1
    return ["/".join(each[-depth:]) for each in parts]
