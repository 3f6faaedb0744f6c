"""Which column of a table holds counts, and the ways in which they are written."""

import re
from decimal import Decimal
from typing import NamedTuple

from succinct_nk._errors import InputError
from succinct_nk._files.reading.tables.layout import DIGIT, KMER_NAME, Layout, Row
from succinct_nk._files.reading.tables.rows import BAR, COMMA, NO_COLUMN, SPACE
from succinct_nk._files.reading.text import quoted

_HEADER_ROWS = 10  # so many rows above the k-mers may hold the names of the columns

# The headings that surely mean counts, those that probably do, and those that programs make up.
_SURE_COUNT_NAME = re.compile(rb"(?i)(k.?mer.?)?counts?")
_COUNT_NAME = re.compile(
    rb"(?i)n|num|number|total|reads|times|(.*[^a-z])?(k.?mer)?"
    rb"(counts?|cnt|freq|frequency|abundance|occ|occurr?ences?|multiplicity|copies|cov|coverage|depth)"
    rb"([^a-z].*)?|(?-i:.*[a-z]Counts?)"
)
_MADE_UP_NAME = re.compile(rb"(?i)(v|x|col|column|unnamed:)?[ _.]?\d*|value")

# A number with a decimal point or comma; one with separators of thousands; one that may be either.
_DECIMAL_NUMBER = re.compile(rb"[-+]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][-+]?\d{1,3})?")
_GROUPED_NUMBER = re.compile(rb"[1-9]\d{0,2}([., ]|\xc2\xa0|\xe2\x80\xaf)\d{3}(\1\d{3}){0,5}")
_AMBIGUOUS_NUMBER = re.compile(rb"[1-9]\d{0,2}[.,]\d{3}")
# A k-mer's count in each sample, as fsm-lite writes it; any field that has a number after a name.
_BY_SAMPLE = re.compile(rb"(?:\S+:\d{1,18}(?: +|\Z))++")
_NAMED_NUMBER = re.compile(rb"[:=]\d+(?:[\s,;]|\Z)")


class CountColumn(NamedTuple):
    """Where a table has its counts, and how they are read. By default, each row counts once."""

    column: int = NO_COLUMN
    is_optional: bool = True  # whether a row without a count counts once, or is refused
    has_thousands: bool = False  # whether 1,200 and 1.200 are known to mean 1200
    is_by_sample: bool = False  # whether a field is like `a:3 b:4`, and stands for the sum

    def read(self, field: bytes) -> int:
        """Return the count that `field` states, or raise if that is unclear or no whole number."""
        if self.is_by_sample and _BY_SAMPLE.fullmatch(field):
            field = b"%d" % sum(int(word.rpartition(b":")[2]) for word in field.split())
        if _AMBIGUOUS_NUMBER.fullmatch(field) and not self.has_thousands:
            raise InputError(
                f"the count {quoted(field)} may have thousands or decimals: use digits"
            )
        value = _number_in(field)
        if value is None or not _is_count(value):
            raise InputError(f"{quoted(field)} in column {self.column + 1} is not a count")
        if value >= (1 << 63):
            raise InputError(f"the count {quoted(field)} is 2^63 or more")
        return int(value)


class _Column(NamedTuple):
    """What the sample shows of one column."""

    number: int  # from 0
    names: list[bytes]  # one from each row of the header
    fields: list[bytes]  # those that are not empty

    def is_named(self, pattern: re.Pattern[bytes]) -> bool:
        """Return whether `pattern` matches one of the column's names."""
        return any(map(pattern.fullmatch, self.names))


def find_counts(layout: Layout) -> CountColumn:
    """Return the column of counts, judged by header or else by content. Raise if in doubt."""
    width = max((len(row.fields) for row in layout.rows), default=0)
    if width <= 1:
        return CountColumn(column=1)  # a dump may follow a plain list
    names = _column_names(layout, width)
    fields = [[field for row in layout.rows if (field := row.field(at))] for at in range(width)]
    columns = [_Column(at, names[at], fields[at]) for at in range(width) if at != layout.column]
    if layout.separator == BAR and _is_by_sample(columns[0]):
        return CountColumn(columns[0].number, is_optional=False, is_by_sample=True)
    possible = [column for column in columns if _could_be_counts(column)]
    named = [column for column in possible if column.is_named(_SURE_COUNT_NAME)]
    named = named or [column for column in possible if column.is_named(_COUNT_NAME)]
    chosen = named or _unnamed_counts(possible, layout, has_header=any(names))
    if len(chosen) > 1:
        raise InputError(
            "several columns could hold the counts, "
            f"such as {chosen[0].number + 1} and {chosen[1].number + 1}: "
            "keep only one, or name it 'count' in a header"
        )
    if chosen:
        has_thousands = bool(named) and _rules_out_decimals(chosen[0], layout.separator)
        return CountColumn(chosen[0].number, is_optional=False, has_thousands=has_thousands)
    if possible and possible[0].number == 0 and all(map(_MADE_UP_NAME.fullmatch, names[0])):
        del columns[0]  # which numbers the rows
    first_fields = [column.fields[0] for column in columns if column.fields]
    if any(_number_in(field) is not None or _NAMED_NUMBER.search(field) for field in first_fields):
        raise InputError(
            "has numbers, but no column of whole ones under a name like 'count': name it so, or "
            "for each row to count once, keep only the column of k-mers"
        )
    return CountColumn()


def _is_by_sample(column: _Column) -> bool:
    """Return whether the column has fields, and all are like `a:3 b:4`."""
    return bool(column.fields) and all(map(_BY_SAMPLE.fullmatch, column.fields))


def _number_in(field: bytes) -> Decimal | None:
    """Return the number that `field` is, or None. One such as 1,200 is taken to have thousands."""
    if _GROUPED_NUMBER.fullmatch(field):
        return Decimal(b"".join(DIGIT.findall(field)).decode())
    if _DECIMAL_NUMBER.fullmatch(field):
        return Decimal(field.replace(b",", b".").decode())
    return None


def _is_count(value: Decimal) -> bool:
    """Return whether `value` is a whole number, and not negative."""
    return value >= 0 and value == value.to_integral_value()


def _rules_out_decimals(column: _Column, separator: int) -> bool:
    """Return whether the column shows that a number such as 1,200 in it has thousands.

    It does if other numbers are bare digits, or if commas separate the fields and it has no point.
    """
    has_bare_digits = any(field.isdigit() for field in column.fields)
    return has_bare_digits or (separator == COMMA and b"." not in b"".join(column.fields))


def _could_be_counts(column: _Column) -> bool:
    """Return whether the column is called 'count' or is mostly numbers, and those are all whole.

    Other text in a column of counts is refused later, with its line.
    """
    values = [value for value in map(_number_in, column.fields) if value is not None]
    if not all(map(_is_count, values)):
        return False
    if column.is_named(_SURE_COUNT_NAME):
        return True
    is_mostly_numbers = 2 * len(values) >= len(column.fields)
    return is_mostly_numbers and not all(map(_AMBIGUOUS_NUMBER.fullmatch, column.fields))


def _unnamed_counts(possible: list[_Column], layout: Layout, has_header: bool) -> list[_Column]:
    """Return the `possible` columns that have no real name and do not number the rows."""
    unnamed = [column for column in possible if all(map(_MADE_UP_NAME.fullmatch, column.names))]
    if not unnamed or unnamed[0].number != 0:
        return unnamed
    # A first column is counts, as from `uniq -c`, or the numbers of the rows.
    values = list(map(_number_in, unnamed[0].fields))
    is_consecutive = any(values == list(range(first, first + len(values))) for first in (0, 1))
    is_padded = layout.rows[0].line.startswith(b" ")
    is_distinct = len(set(values)) == len(values)
    numbers_the_rows = (is_consecutive and not is_padded) or (is_distinct and len(unnamed) > 1)
    return unnamed[1:] if numbers_the_rows or has_header else unnamed


def _column_names(layout: Layout, width: int) -> list[list[bytes]]:
    """Return for each of the table's `width` columns the names that the header gives it."""
    names: list[list[bytes]] = [[] for _ in range(width)]
    for row in _header_rows(layout, width):
        # R gives its row names no heading, so its header belongs one column further right.
        is_one_short = len(row.fields) == width - 1 and bool(row.fields[0])
        kmers_are_named = KMER_NAME.fullmatch(row.field(layout.column or 0))
        first_column = 1 if is_one_short and layout.column != 0 and not kmers_are_named else 0
        for column, name in zip(range(first_column, width), row.fields, strict=False):
            names[column].append(name)
    return names


def _header_rows(layout: Layout, width: int) -> list[Row]:
    """Return the rows above the k-mers that name the columns. They may be comments.

    They are those with a heading for k-mers or counts, or else the row right above the k-mers.
    """
    narrowest = min(len(row.fields) for row in layout.rows)
    candidates = []
    for row in layout.above[-_HEADER_ROWS:]:
        if len(row.fields) < max(narrowest - 1, 2):
            continue
        if layout.separator != SPACE:
            candidates.append(row)
        elif len(row.fields) <= width:  # more words are a title
            candidates.append(row._replace(fields=row.fields[1:]) if row.fields[0] == b"#" else row)
    with_known_names = [
        row
        for row in candidates
        if any(KMER_NAME.fullmatch(name) or _COUNT_NAME.fullmatch(name) for name in row.fields)
    ]
    if with_known_names:
        return with_known_names
    return [row for row in candidates if row is layout.above[-1] and not row.is_comment]
