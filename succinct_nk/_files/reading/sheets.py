"""Lists of files, and sheets of samples. Both may have been typed, or saved from a spreadsheet."""

import csv
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice

from succinct_nk._base.endings import is_named_as_sequence, stem_of
from succinct_nk._base.paths import STDIN, same_file
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Source, Tally, check_inputs, naming_errors, source_of
from succinct_nk._files.reading.text import text_chunks, whole_lines

_MOST_LINE_BYTES = 1 << 16
_MOST_TITLES = 20  # lines above the first that names a file
_COMMENT = re.compile(r'\s*"?(?:sep=.\s*$|#(?!\d+[\t;,]))')  # but not a sample named as #1
# The headings over names, from the likeliest to the least, and those over files.
_NAME_HEADINGS = [
    re.compile(rf"(?i){word}s?([ _.-]?(name|id)s?)?")
    for word in ("colou?r", "sample", "name", "library", "run", "id")
]
_FILE_HEADING = re.compile(r"(?i)(path|file|input|genome|assembly|fast[aq])s?([ _]?(name|path))?")
_LIST = "a line of a list has a path, and perhaps a tab and a name for its color"
_SHEET = "a line of the sheet has a sample's name and then its files, between tabs"

_Row = tuple[int, list[str]]  # the number of a line, and its cells


def read_list(path: str) -> list[tuple[str, str | None]]:
    """Return the path on each line of a list file, with the name of its color or None."""
    files = []
    with _rows_in(path, _LIST) as rows:
        for number, cells in rows:
            is_name_first = not os.path.lexists(cells[0]) and os.path.isfile(cells[-1])
            is_name_first &= not is_named_as_sequence(cells[0])
            file, *names = cells[::-1] if is_name_first else cells
            _check_files([file], number, _LIST)
            if len(names) > 1 or (names and _names_another_file(names[0], file)):
                raise InputError(f"line {number}: {names[-1]} would not be read: {_LIST}")
            files.append((file, names[0] if names else None))
    return files


def read_sheet(path: str) -> dict[str, list[str]]:
    """Return the files of each sample, in order. Lines with one name are lanes of one sample."""
    samples: dict[str, list[str]] = {}
    with _rows_in(path, _SHEET, is_name_first=True) as rows:
        for number, (name, *files) in rows:
            if not files or is_named_as_sequence(name):
                raise InputError(f"line {number}: {_SHEET}")
            _check_files(files, number, _SHEET)
            samples.setdefault(name, []).extend(files)
    return samples


@contextmanager
def _rows_in(path: str, layout: str, is_name_first: bool = False) -> Iterator[Iterator[_Row]]:
    """Give the rows below a file's titles and headings, without empty cells and remarks.

    They are read as they are needed, since it may be some other large file. Errors get its name.
    """
    check_inputs([path])
    source = source_of(path)
    with naming_errors(source):
        rows = _each_row(source, layout)
        headings, first_rows = _split_off_titles(list(islice(rows, _MOST_TITLES)))
        if not first_rows:
            raise InputError(f"names no files: {layout}")
        names = _name_column(headings)
        remarks = {at for at in range(len(headings)) if names and _has_remarks(first_rows, at)}

        def used(cells: list[str]) -> list[str]:
            name = [cells[at] for at in names if at < len(cells)]
            others = ((at, cell) for at, cell in enumerate(cells) if at not in names)
            rest = [cell for at, cell in others if at not in remarks or is_named_as_sequence(cell)]
            return [cell for cell in (name + rest if is_name_first else rest + name) if cell]

        yield ((number, used(cells) or [""]) for number, cells in chain(first_rows, rows))


def _each_row(source: Source, layout: str) -> Iterator[_Row]:
    """Yield each line of a file that has cells, and is no comment."""
    texts = whole_lines(text_chunks(source, Tally()), _MOST_LINE_BYTES)
    for number, data in enumerate(chain.from_iterable(x.splitlines() for x in texts), 1):
        if b"\0" in data or len(data) >= _MOST_LINE_BYTES or data.startswith((b">", b"@")):
            raise InputError(f"is sequence or other data, but {layout}")
        line = os.fsdecode(data)
        separator = next((each for each in "\t;," if each in line), "\t")
        (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
        cells = [line.strip()] if os.path.lexists(line.strip()) else [x.strip() for x in cells]
        if any(cells) and not _COMMENT.match(line):
            yield number, cells


def _name_column(headings: list[str]) -> list[int]:
    """Return a list of the column that has the names, which is empty if no heading says so."""
    return [at for x in _NAME_HEADINGS for at, word in enumerate(headings) if x.fullmatch(word)][:1]


def _has_remarks(rows: list[_Row], column: int) -> bool:
    """Return whether some `rows` have text in a column, and none of it names a file."""
    texts = [cells[column] for _, cells in rows if any(cells[column : column + 1])]
    return bool(texts) and not any(is_named_as_sequence(x) or os.path.exists(x) for x in texts)


def _split_off_titles(rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """Return the headings among the first `rows`, if any, and the rows below those and any titles.

    Without headings, a line of one word may be a missing file, so a title must have a space.
    """
    above = []
    for _, cells in rows:
        exists = os.path.isfile if _name_column(cells) and any(cells[1:]) else os.path.exists
        if any(is_named_as_sequence(cell) or exists(cell) for cell in cells):
            break
        above.append(cells)
    for count, cells in reversed(list(enumerate(above, 1))):
        if _name_column(cells) or any(map(_FILE_HEADING.fullmatch, cells)):
            return cells, rows[count:]
    are_titles = all(" " in x[0] and os.sep not in x[0] and not any(x[1:]) for x in above)
    return [], rows[len(above) :] if are_titles and len(above) < len(rows) else rows


def _check_files(files: list[str], number: int, layout: str) -> None:
    """Raise if one of the `files` on the line with this `number` cannot be read."""
    try:
        check_inputs(files)
    except InputError as error:
        raise InputError(f"line {number}: {error}; {layout}") from error


def _names_another_file(name: str, path: str) -> bool:
    """Return whether what stands as the name of the color of `path` is rather a second file."""
    is_own_name = stem_of(name) == stem_of(path) and os.sep not in name
    if is_own_name or same_file(name, path, STDIN):
        return False
    return os.path.isfile(name) or is_named_as_sequence(name)
