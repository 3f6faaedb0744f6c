"""Sheets of samples: a name and then files on each line, perhaps saved from a spreadsheet."""

import csv
import os
import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import is_named_as_sequence
from succinct_nk._files.reading.sources import check_inputs, naming_errors, peek, source_of
from succinct_nk._files.reading.tally import Tally
from succinct_nk._files.reading.text import text_chunks

_MOST_BYTES = 16 << 20
_SEPARATORS = "\t;,"  # of which the first that a sheet has is its own
_HEADING = re.compile(r"(?i)(sample|library|run|name|id)s?([ _.-]?(name|id)s?)?")  # over the names
_COMMENT = re.compile(r"sep=|#(?!\d+[\t;,])")  # but not a sample named as #1
_LAYOUT = "a line of the sheet has a sample's name and then its files, between tabs"


def read_sheet(path: str) -> dict[str, list[str]]:
    """Return the files of each sample, in order. Lines with one name are lanes of one sample.

    Blank lines and comments are skipped, and so are a line of headings and any titles above it.
    """
    check_inputs([path])
    source = source_of(path)
    with naming_errors(source):
        content, _ = peek(text_chunks(source, Tally()), _MOST_BYTES)
        if len(content) >= _MOST_BYTES or content.startswith((b">", b"@")) or b"\0" in content:
            raise InputError(f"is no sheet of samples: {_LAYOUT}")
        samples: dict[str, list[str]] = {}
        rows = _rows_of(os.fsdecode(content).removeprefix("\ufeff"))
        for number, (name, *files) in _below_headings(rows):
            if not files or is_named_as_sequence(name):
                raise InputError(f"line {number}: {_LAYOUT}")
            try:
                check_inputs(files)
            except InputError as error:
                raise InputError(f"line {number}: {error}; {_LAYOUT}") from error
            samples.setdefault(name, []).extend(files)
        if not samples:
            raise InputError(f"names no files: {_LAYOUT}")
    return samples


def _rows_of(text: str) -> list[tuple[int, list[str]]]:
    """Return the number and the cells of each line that has any, without empty ones at its ends."""
    lines = ["" if _COMMENT.match(line) else line for line in text.splitlines()]
    separator = next((each for each in _SEPARATORS if any(each in line for line in lines)), "\t")
    rows = []
    for number, cells in enumerate(
        csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    ):
        if filled := [cell.strip() for cell in cells if cell.strip()]:
            rows.append((number, filled))
    return rows


def _below_headings(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Return the rows after the headings, or all of them if a file comes before any."""
    for index, (_, cells) in enumerate(rows):
        if any(map(_names_a_file, cells)):
            break
        if _HEADING.fullmatch(cells[0]):
            return rows[index + 1 :]
    return rows


def _names_a_file(cell: str) -> bool:
    """Return whether a cell is the name of a file, or would be that of a missing one."""
    return os.path.isfile(cell) or os.sep in cell or is_named_as_sequence(cell)
