"""List files, which name one input on each line. They may have been saved from a spreadsheet."""

import codecs
import logging
import os
import re
from collections.abc import Iterator
from itertools import islice

from succinct_nk._base.paths import STDIN, same_file
from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import is_named_as_sequence, stem_of
from succinct_nk._files.reading.sources import (
    STANDARD_INPUT,
    Chunks,
    check_inputs,
    display_name,
    naming_errors,
    peek,
    source_of,
)
from succinct_nk._files.reading.tally import Tally
from succinct_nk._files.reading.text import quoted, text_chunks, whole_lines

_log = logging.getLogger("succinct_nk")

Row = tuple[str, str | None]  # a path, and the name of its color if one is given

_HEAD_BYTES = 8  # the least that is looked at for signs of a sequence file or of binary data
_NO_PATH = re.compile(rb"#|sep=.$")  # a comment, or the line that tells Excel the separator
_MAX_LINE_BYTES = 1 << 16
_ROWS_AT_ONCE = 1000  # so many are read before their files are looked for
_NOT_A_LIST = "is not a list of file names"


def read_list(path: str) -> list[Row]:
    """Return the path on each line of a list file, with the name after it or None.

    Relative paths start from the current folder. A long list is read no further than its first
    missing file, since it may be some other large file.
    """
    check_inputs([path])
    source = source_of(path)
    with naming_errors(source):
        unread = _each_row(text_chunks(source, Tally()))
        rows = list(islice(unread, _ROWS_AT_ONCE))
        if not rows:
            raise InputError("the list names no files")
        _refuse_other_layout(rows)
        while more := list(islice(unread, _ROWS_AT_ONCE)):
            check_inputs([path for path, _ in rows[-_ROWS_AT_ONCE:]])
            rows += more
    if second_paths := [name for path, name in rows if name and _names_another_file(name, path)]:
        _log.warning(
            "%s: what follows a tab is the name of a color, so %s is not read. "
            "Give each file a line of its own.",
            source.name,
            display_name(second_paths[0]),
        )
    return rows


def _each_row(chunks: Chunks) -> Iterator[Row]:
    """Yield the rows of a list's text, or raise as soon as it shows to be no list."""
    head, chunks = peek(chunks, _HEAD_BYTES)
    if head.startswith((b">", b"@")):
        raise InputError(_NOT_A_LIST)
    for text in whole_lines(chunks, _MAX_LINE_BYTES):
        lines = text.removeprefix(codecs.BOM_UTF8).splitlines()
        if b"\0" in text or not text.endswith((b"\n", b"\r")):
            raise InputError(_NOT_A_LIST)
        for line in lines:
            if not _NO_PATH.match(line.lstrip()) and _clean_path(line):
                yield _path_and_name(line)


def _names_another_file(name: str, path: str) -> bool:
    """Return whether what stands as the name of the color of `path` is rather a second file."""
    is_own_name = stem_of(name) == stem_of(path) and os.sep not in name
    if is_own_name or same_file(name, path, STDIN):
        return False
    return os.path.isfile(name) or is_named_as_sequence(name)


def _path_and_name(line: bytes) -> Row:
    """Split a line at its tab into a path and a name, unless the whole line names a file."""
    path, _, name = line.strip().partition(b"\t")
    name = name.strip()
    whole_line = _clean_path(line)
    if not name or os.path.lexists(whole_line):
        return os.fsdecode(whole_line), None
    if b"\t" in name:
        raise InputError(f"{quoted(line)}: a line has a path, and at most a tab and a name")
    return os.fsdecode(_clean_path(path)), os.fsdecode(_unquoted(name))


def _clean_path(text: bytes) -> bytes:
    """Return a path without the quotes and empty cells that a spreadsheet puts around it.

    A real name may look as if it had empty cells, so they stay if there is such a file.
    """
    path = text.strip()
    if not os.path.lexists(path):
        path = path.removeprefix(codecs.BOM_UTF8).strip(b" \t,;")
    return _unquoted(path)


def _unquoted(text: bytes) -> bytes:
    """Return what a cell of a CSV file says, if it is in double quotes, or else the cell itself."""
    is_quoted = len(text) > 1 and text.startswith(b'"') and text.endswith(b'"')
    return text[1:-1].replace(b'""', b'"') if is_quoted else text


def _refuse_other_layout(rows: list[Row]) -> None:
    """Raise if the first path does not exist because the list has a heading or other columns."""
    first_path, first_name = rows[0]
    if first_path == STANDARD_INPUT or os.path.lexists(first_path):
        return
    second_path = rows[1][0] if len(rows) > 1 else ""
    first_cell = re.split("[,;\t]", first_path)[0]
    if any(map(os.path.lexists, [second_path, first_name or "", first_cell])):
        raise InputError(
            f"{display_name(first_path)}: No such file or directory. A list has only a path on "
            "each line, or a path, a tab and a name: begin a title or a heading with #"
        )
