"""The beginning of a table, from which its layout is judged: as lines, and as rows of fields."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from succinct_nk._files.reading.tables.rows import split_row
from succinct_nk._files.reading.tables.words import WORD

SAMPLE_BYTES = 1 << 20
_SAMPLE_ROWS = 1000

_LINE = re.compile(rb"[^\r\n]+")
_COMMENT = re.compile(rb"[ \t\v\f\xef\xbb\xbf]*([#;])")


class Row(NamedTuple):
    """One row of the sample, split into its fields."""

    start: int  # in the sample
    line: bytes  # several lines, if a quoted field has line ends
    fields: list[bytes]  # up to the last that is not empty
    is_comment: bool

    def field(self, column: int) -> bytes:
        """Return the field in `column`, which is empty if the row ends before it."""
        return self.fields[column] if column < len(self.fields) else b""


def sample_of(head: bytes) -> bytes:
    """Return the first `SAMPLE_BYTES` of a table that begins with `head`.

    A last line that may be cut short is left out, unless it is most of the sample.
    """
    sample = head[:SAMPLE_BYTES]
    last_line_start = max(sample.rfind(b"\r"), sample.rfind(b"\n")) + 1
    if len(sample) == SAMPLE_BYTES and 2 * last_line_start > SAMPLE_BYTES:
        return sample[:last_line_start]
    return sample


def first_lines(sample: bytes, comment_bytes: bytes) -> list[bytes]:
    """Return the sample's first lines that have a word, and begin with none of `comment_bytes`."""
    lines = (line[0] for line in _LINE.finditer(sample))
    kept = (line for line in lines if WORD.search(line) and not _is_comment(line, comment_bytes))
    return list(islice(kept, _SAMPLE_ROWS))


def first_rows(sample: bytes, separator: int, comment_bytes: bytes) -> Iterator[Row]:
    """Yield the sample's first rows that are not empty, with the comments among them."""
    data = np.frombuffer(sample, np.uint8)
    bounds = np.empty(2 * len(sample) + 3, np.int64)  # enough if every byte is a separator
    row_end = 0
    rows = 0  # other than comments
    while rows < _SAMPLE_ROWS and (line := _LINE.search(sample, row_end)):
        is_comment = _is_comment(line[0], comment_bytes)
        filled = split_row(data, line.start(), separator, bounds)
        if is_comment or bounds[0] == len(data):  # a quote there, or left open, means nothing
            filled = split_row(data[: line.end()], line.start(), separator, bounds)
        row_end, *field_bounds = bounds[:filled].tolist()
        starts_and_stops = zip(field_bounds[::2], field_bounds[1::2], strict=True)
        fields = [sample[start:stop] for start, stop in starts_and_stops]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            rows += not is_comment
            yield Row(line.start(), sample[line.start() : row_end], fields, is_comment)


def _is_comment(line: bytes, comment_bytes: bytes) -> bool:
    """Return whether `line` begins, after any white space, with one of `comment_bytes`."""
    comment = _COMMENT.match(line)
    return bool(comment and comment[1] in comment_bytes)
