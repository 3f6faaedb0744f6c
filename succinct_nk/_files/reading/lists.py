"""List files, which name one input on each line. They may have been saved from a spreadsheet."""

import codecs
import os
import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import (
    STANDARD_INPUT,
    check_inputs,
    display_name,
    naming_errors,
    peek,
    sources_of,
)
from succinct_nk._files.reading.tally import Tally
from succinct_nk._files.reading.text import quoted, text_chunks

_HEAD_BYTES = 8  # the least that is looked at for signs of a sequence file or of binary data
_NO_PATH = re.compile(rb"#|sep=.$")  # a comment, or the line that tells Excel the separator


def read_list(path: str) -> list[tuple[str, str | None]]:
    """Return the path on each line of a list file, with the name after it or None.

    Relative paths start from the current folder.
    """
    check_inputs([path])
    (source,) = sources_of([path])
    with naming_errors(source):
        head, chunks = peek(text_chunks(source, Tally()), _HEAD_BYTES)
        if head.startswith((b">", b"@")) or b"\0" in head:
            raise InputError("is not a list of file names")
        lines = b"".join(chunks).removeprefix(codecs.BOM_UTF8).splitlines()
        rows = [
            _path_and_name(line)
            for line in lines
            if _clean_path(line) and not _NO_PATH.match(line.lstrip())
        ]
        if not rows:
            raise InputError("the list names no files")
        _refuse_other_layout(rows)
    return rows


def _path_and_name(line: bytes) -> tuple[str, str | None]:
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


def _refuse_other_layout(rows: list[tuple[str, str | None]]) -> None:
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
