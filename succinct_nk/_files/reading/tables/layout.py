"""Where the k-mers of a table are, judged from its first rows."""

import re
from collections import Counter
from typing import NamedTuple

from succinct_nk._errors import InputError
from succinct_nk._files.reading.tables.fields import SEMICOLON, SPACE, SURE_BASES
from succinct_nk._files.reading.tables.refusals import (
    not_a_table,
    refuse_binary_data,
    refuse_kmers_within_words,
    refuse_list_of_files,
    refuse_stray_records,
)
from succinct_nk._files.reading.tables.sample import Row, first_lines, first_rows
from succinct_nk._files.reading.tables.words import (
    DIGIT,
    KMER_NAME,
    ONLY_LETTERS,
    SURE_SEQUENCE,
    begins_with_letters,
    is_sequence,
    sequence_words,
)

_SHORTEST_KMER = 8  # below this and below k, letters under other text are taken for words
_FASTA_WIDTHS = (60, 70, 80)  # the usual lengths of wrapped lines
_QUOTES_AND_SPACES = b" \"'\xc2\xa0"
# Headings that are spelled in the letters of a sequence. R calls a lone column x.
_NAME_IN_LETTERS = re.compile(rb"x|(?i:[cm]?[dr]na|data)|[Tt]ags?")


class Layout(NamedTuple):
    """How a table is laid out, and the rows of the sample that show it."""

    separator: int  # a byte; a space stands for any white space
    column: int | None  # that of the k-mers, from 0; None if they all stand on one line
    kmer_length: int  # k, or less if all sequences in the sample are shorter
    above: list[Row]  # titles, headers and comments
    rows: list[Row]  # the first rows with sequence


def find_layout(sample: bytes, k: int) -> Layout:
    """Return the layout of the table that begins with `sample`, or raise if the file is no table.

    `sample` holds whole lines, or else the beginning of the first.
    """
    comment_bytes = b"#;"
    lines = first_lines(sample, comment_bytes)
    rows_look_like_comments = _rows_begin_with_semicolons(sample, lines)
    if rows_look_like_comments:
        comment_bytes = b"#"
        lines = first_lines(sample, comment_bytes)
    refuse_binary_data(lines)
    lengths = (len(word[0]) for line in lines for word in sequence_words(line, 1))
    kmer_length = min(k, max(lengths, default=1))
    if kmer_length < k:
        refuse_list_of_files(lines)

    separator = SEMICOLON if rows_look_like_comments else _find_separator(lines, kmer_length)
    table = list(first_rows(sample, separator, comment_bytes))
    kmer_rows = [row for row in table if not row.is_comment and _kmer_columns(row, kmer_length)]
    may_be_words = kmer_length < min(k, _SHORTEST_KMER)
    if kmer_length < min(k, SURE_BASES):
        refuse_kmers_within_words(lines)
    if not kmer_rows or (may_be_words and not begins_with_letters(lines[0])):
        return _layout_without_kmer_rows(table, lines, kmer_length)

    column = _choose_column(kmer_rows, table, kmer_length)
    first = _first_data_row(table, table.index(kmer_rows[0]), column)
    above = table[:first]
    refuse_stray_records(above)
    below = [row for row in table[first:] if not row.is_comment]
    if column is not None:
        below = [row for row in below if row is table[first] or is_sequence(row.field(column))]
    return Layout(separator, column, kmer_length, above, below)


def looks_like_wrapped_fasta(layout: Layout) -> bool:
    """Return whether the table could be a FASTA record whose header has lost its '>'."""
    titles = [row.line for row in layout.above if not row.is_comment]
    has_record_name = bool(titles) and not KMER_NAME.fullmatch(titles[-1])
    has_one_column = all(len(row.fields) == 1 for row in layout.rows)
    widths = {len(row.line) for row in layout.rows[:-1]}
    is_wrapped = any(widths == {width} for width in _FASTA_WIDTHS if width > layout.kmer_length)
    return has_record_name and has_one_column and is_wrapped


def _rows_begin_with_semicolons(sample: bytes, other_lines: list[bytes]) -> bool:
    """Return whether the sample has sequence only in lines that begin with ';'.

    Those are then no comments, but the rows of a table with semicolons whose first column is empty.
    `other_lines` are the lines that begin with neither ';' nor '#'.
    """
    if any(sequence_words(line, 1) for line in other_lines):
        return False
    return any(sequence_words(line, SURE_BASES) for line in first_lines(sample, b"#"))


def _kmer_columns(row: Row, kmer_length: int) -> list[int]:
    """Return the columns in which `row` has a sequence of at least `kmer_length` letters."""
    return [column for column, field in enumerate(row.fields) if is_sequence(field, kmer_length)]


def _find_separator(lines: list[bytes], kmer_length: int) -> int:
    """Return the separator that most often stands next to a line's first k-mer, or else a space."""
    uses: Counter[int] = Counter()
    for line in lines:
        if kmers := sequence_words(line, kmer_length):
            after = line[kmers[0].end() :].lstrip(_QUOTES_AND_SPACES)[:1]
            before = line[: kmers[0].start()].lstrip().rstrip(_QUOTES_AND_SPACES)[-1:]
            separators = [byte for byte in after + before if byte in b"\t,;|:"]
            uses[separators[0] if separators else SPACE] += 1
    return uses.most_common(1)[0][0] if uses else SPACE


def _choose_column(kmer_rows: list[Row], table: list[Row], kmer_length: int) -> int | None:
    """Return the one column that has the k-mers, or None if they all stand on one line.

    `kmer_rows` are those rows of `table` that have a k-mer in some column.
    """
    kmers_by_column = Counter(
        column for row in kmer_rows for column in _kmer_columns(row, kmer_length)
    )
    is_one_line = len(kmer_rows) == 1 and len(sequence_words(kmer_rows[0].line, kmer_length)) > 1
    if is_one_line and not _header_tells_apart(list(kmers_by_column), kmer_rows[0], table):
        return None
    columns = sorted(kmers_by_column)
    if kmer_length < SURE_BASES:  # a column of words may hold 'cat' by chance
        fields_by_column = Counter(
            column for row in kmer_rows for column, field in enumerate(row.fields) if field
        )
        mostly_kmers = [
            column for column in columns if 2 * kmers_by_column[column] > fields_by_column[column]
        ]
        columns = mostly_kmers or columns
    if len(columns) > 1:
        raise InputError(
            f"several columns hold sequence, such as {columns[0] + 1} and {columns[1] + 1}: "
            "keep only the one that is meant, as with `cut`, or put one k-mer on each line"
        )
    return columns[0]


def _header_tells_apart(columns: list[int], row: Row, table: list[Row]) -> bool:
    """Return whether the row above `row` names all `columns`, and by more than their numbers."""
    above = [other for other in table if other.start < row.start and not other.is_comment]
    if not above:
        return False
    names = {above[-1].field(column).rstrip(b"0123456789") for column in columns}
    return len(names) > 1 and b"" not in names


def _first_data_row(table: list[Row], first_kmer_row: int, column: int | None) -> int:
    """Return the index in `table` of the first row that is no title, header or comment.

    It is `first_kmer_row`, unless an earlier row has a sequence that is too short for a k-mer, or a
    damaged one, which the reader will refuse.
    """
    rows_have_digits = bool(DIGIT.search(table[first_kmer_row].line))
    for index, row in enumerate(table[:first_kmer_row]):
        if row.is_comment:
            continue
        if SURE_SEQUENCE.search(row.line):
            return index
        if column is not None and _has_short_sequence(row, column, rows_have_digits):
            return index
    return first_kmer_row


def _has_short_sequence(row: Row, column: int, rows_have_digits: bool) -> bool:
    """Return whether `row` has a sequence in `column`, rather than a heading that looks like one.

    If it has other fields, it must be like the table's rows in having digits or none.
    """
    field = row.field(column)
    if _NAME_IN_LETTERS.fullmatch(field):
        return False
    if len(row.fields) == 1:
        return bool(ONLY_LETTERS.fullmatch(field))
    return is_sequence(field) and bool(DIGIT.search(row.line)) == rows_have_digits


def _layout_without_kmer_rows(table: list[Row], lines: list[bytes], kmer_length: int) -> Layout:
    """Return the layout of a sample in which no field is clearly a k-mer, or refuse the file."""
    if len(lines) == 1:
        if sequence_words(lines[0], max(kmer_length, _SHORTEST_KMER)):  # such as a list in brackets
            return Layout(SPACE, column=None, kmer_length=kmer_length, above=[], rows=[])
        if KMER_NAME.fullmatch(lines[0]) and not SURE_SEQUENCE.search(lines[0]):  # a header alone
            return Layout(SPACE, column=0, kmer_length=kmer_length, above=table, rows=[])
    if not lines or begins_with_letters(lines[0]) or SURE_SEQUENCE.match(lines[0]):
        # Nothing at all, or lines with other letters, which the reader will judge.
        separator = _find_separator(lines, 1)
        return Layout(separator, column=0, kmer_length=kmer_length, above=[], rows=[])
    refuse_stray_records(table)
    is_protein = re.fullmatch(rb"[A-Z*]{8,}", lines[0].strip())
    raise not_a_table(lines[0], "; is this protein?" if is_protein else "")
