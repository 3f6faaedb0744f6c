"""Which column of a table holds counts, and the ways in which they are written."""

import logging
import re
from decimal import Decimal
from typing import NamedTuple

from succinct_nk._errors import InputError
from succinct_nk._files.reading.tables.layout import DIGIT, KMER_NAME, Layout
from succinct_nk._files.reading.tables.rows import COMMA, NO_COLUMN, SPACE
from succinct_nk._files.reading.text import quoted

_log = logging.getLogger("succinct_nk")

_COUNT = re.compile(rb"(?i)(k.?mer.?)?counts?")
_COUNT_NAME = re.compile(
    rb"(?i)n|num|number|total|reads|times|(.*[^a-z])?(k.?mer)?"
    rb"(counts?|cnt|freq|frequency|abundance|occ|occurr?ences?|multiplicity|copies|cov|coverage|depth)"
    rb"([^a-z].*)?|(?-i:.*[a-z]Counts?)"
)
_NO_NAME = re.compile(rb"(?i)(v|x|col|column|unnamed:)?[ _.]?\d*|value")  # what programs make up
_NUMBER = re.compile(rb"[-+]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][-+]?\d{1,3})?")
_GROUPED = re.compile(rb"[1-9]\d{0,2}([.,' ]|\xc2?\xa0|\xe2\x80[\xaf\x99])\d{3}(\1\d{3}){0,5}")
_TWO_WAYS = re.compile(rb"[1-9]\d{0,2}[.,]\d{3}")  # thousands, or three decimals


class CountColumn(NamedTuple):
    column: int = NO_COLUMN
    is_optional: bool = True
    has_thousands: bool = False

    def read(self, field: bytes) -> int:
        if _TWO_WAYS.fullmatch(field) and not self.has_thousands:
            raise InputError(
                f"the count {quoted(field)} may have thousands or decimals: use digits"
            )
        if (value := _value(field)) is None or not _is_whole(value):
            raise InputError(f"{quoted(field)} in column {self.column + 1} is not a count")
        if value >= (1 << 63):
            raise InputError(f"the count {quoted(field)} is 2^63 or more")
        return int(value)


def _value(field: bytes) -> Decimal | None:
    if _GROUPED.fullmatch(field):
        return Decimal(b"".join(DIGIT.findall(field)).decode())
    return Decimal(field.replace(b",", b".").decode()) if _NUMBER.fullmatch(field) else None


def _is_whole(value: Decimal) -> bool:
    return value >= 0 and value == value.to_integral_value()


def find_counts(layout: Layout, source_name: str) -> CountColumn:
    width = max((len(row.fields) for row in layout.rows), default=0)
    if width <= 1:
        return CountColumn(1)  # a dump may follow a plain list
    names = _names(layout, width)
    cells = {
        column: [field for row in layout.rows if (field := row.field(column))]
        for column in range(width)
        if column != layout.column
    }
    whole = [column for column in cells if _could_be_counts(cells[column], names[column])]
    named = [column for column in whole if any(map(_COUNT.fullmatch, names[column]))]
    named = named or [column for column in whole if any(map(_COUNT_NAME.fullmatch, names[column]))]
    chosen = named or _unnamed_counts(layout, whole, names, cells)
    if len(chosen) > 1:
        raise InputError(
            f"several columns could hold the counts, such as {chosen[0] + 1} and {chosen[1] + 1}: "
            "keep only one, or name it 'count' in a header"
        )
    if chosen:
        has_small = any(field.isdigit() for field in cells[chosen[0]])
        has_commas = layout.separator == COMMA and b"." not in b"".join(cells[chosen[0]])
        return CountColumn(chosen[0], False, bool(named) and (has_small or has_commas))
    if any(_value(field) is not None for fields in cells.values() for field in fields[:1]):
        message = (
            "%s: no column holds whole numbers under a name like 'count': each row counts once"
        )
        _log.warning(message, source_name)
    return CountColumn()


def _names(layout: Layout, width: int) -> list[list[bytes]]:
    """What each column is called. A header may have several rows, or be a comment."""
    narrowest = min(len(row.fields) for row in layout.rows)
    most = width + 1 if layout.separator == SPACE else None  # more words are a title
    candidates = [
        row._replace(fields=row.fields[1:]) if row.fields[0] == b"#" and most else row
        for row in layout.above[-10:]
        if len(row.fields) >= max(narrowest - 1, 2) and len(row.fields[:most]) != most
    ]
    known = [
        row
        for row in candidates
        if any(KMER_NAME.fullmatch(name) or _COUNT_NAME.fullmatch(name) for name in row.fields)
    ]
    last = [row for row in candidates[-1:] if row is layout.above[-1] and not row.is_comment]
    names: list[list[bytes]] = [[] for _ in range(width)]
    for row in known or last:
        # R gives its row names no heading.
        shift = len(row.fields) == width - 1 and layout.column != 0 and bool(row.fields[0])
        shift &= not KMER_NAME.fullmatch(row.field(layout.column or 0))
        for column, name in zip(range(shift, width), row.fields, strict=False):
            names[column].append(name)
    return names


def _could_be_counts(fields: list[bytes], names: list[bytes]) -> bool:
    """Other text in a column of counts is refused later, with its line."""
    values = [value for value in map(_value, fields) if value is not None]
    if not all(map(_is_whole, values)):
        return False
    if any(map(_COUNT.fullmatch, names)):
        return True
    return 2 * len(values) >= len(fields) and not all(map(_TWO_WAYS.fullmatch, fields))


def _unnamed_counts(
    layout: Layout, whole: list[int], names: list[list[bytes]], cells: dict[int, list[bytes]]
) -> list[int]:
    unnamed = [column for column in whole if all(map(_NO_NAME.fullmatch, names[column]))]
    if unnamed[:1] != [0]:
        return unnamed
    # A first column is counts, as from `uniq -c`, or the numbers of the rows.
    values = list(map(_value, cells[0]))
    is_running = any(values == list(range(first, first + len(values))) for first in (0, 1))
    is_padded = layout.rows[0].line.startswith(b" ")
    is_distinct = len(set(values)) == len(values)
    is_index = (is_running and not is_padded) or (is_distinct and len(unnamed) > 1)
    return unnamed[1:] if is_index or any(names) else unnamed
