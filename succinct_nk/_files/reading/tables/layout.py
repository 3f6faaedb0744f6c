"""Where the k-mers of a table are, judged from a *sample* of its first rows.

Any text of no known format is taken for a table, so other files are told from tables here too.
"""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._base.endings import looks_like_a_file
from succinct_nk._errors import InputError
from succinct_nk._files.reading.tables.rows import SEMICOLON, SPACE, SURE_BASES, split_row
from succinct_nk._files.reading.text import USUAL_WIDTHS, quoted

SAMPLE_BYTES = 1 << 20
_SAMPLE_ROWS = 1000

_LINE = re.compile(rb"[^\r\n]+")
_COMMENT = re.compile(rb"[ \t\v\f]*([#;])")

# A base, an ambiguity code or a gap.
LETTER = rb"[ACGTUNXRYSWKMBDHVacgtunxryswkmbdhv.~?-]"
_ONLY_LETTERS = re.compile(LETTER + b"+")
_ONLY_BASES = re.compile(rb"[ACGTUN]+", re.IGNORECASE)
_A_BASE = re.compile(rb"[ACGTU]", re.IGNORECASE)
SURE_SEQUENCE = re.compile(rb"[ACGTU]{%d}" % SURE_BASES, re.IGNORECASE)

# What stands between separators, quotes, brackets and no-break spaces.
WORD = re.compile(rb"""[^\s,;|:"'()\[\]{}\xc2\xa0]+""")
DIGIT = re.compile(rb"\d")

# The heading of a column of k-mers.
KMER_NAME = re.compile(rb"(?i).*(k.?mer|seq|unitig|variant|oligo|barcode|motif|primer|probe).*")

_SHORTEST_KMER = 8  # below this and below k, letters under other text are taken for words
_QUOTES_AND_SPACES = b" \"'\xc2\xa0"
# Headings that are spelled in the letters of a sequence. R calls a lone column x.
_NAME_IN_LETTERS = re.compile(rb"x|(?i:[cm]?[dr]na|data)|[Tt]ags?")

_CONTROL_BYTE = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")  # those that no text file has
_RECORD_STARTS = (b">", b"@", b'">', b'"@', b"LOCUS  ", b"ORIGIN")

# A name and a part of its sequence, perhaps between their positions, as in an alignment.
_ALIGNMENT_ROW = re.compile(rb"(?<![^\r\n])(\S++)[ \t]+(?:\d+ +)?(%b{50,})" % LETTER)
_ALIGNMENT_SAMPLE_BYTES = 1 << 18
_WRAPPED_WIDTHS = 60, 70, 80  # the commonest of the usual ones


def is_sequence(word: bytes, min_length: int = 1) -> bool:
    """Return whether `word` is DNA or RNA of at least `min_length` letters, with a base among them.

    A short word may have no ambiguous letter but N, since the codes also spell words like 'strand'.
    """
    letters = _ONLY_LETTERS if len(word) >= SURE_BASES else _ONLY_BASES
    return len(word) >= min_length and bool(letters.fullmatch(word) and _A_BASE.search(word))


def _sequence_words(line: bytes, min_length: int) -> list[re.Match[bytes]]:
    """Return a match for each word of `line` that is a sequence of `min_length` or more."""
    return [word for word in WORD.finditer(line) if is_sequence(word[0], min_length)]


def _begins_with_letters(line: bytes) -> bool:
    """Return whether the first word of `line` has only bases, ambiguity codes and gaps."""
    word = WORD.search(line)
    return bool(word and _ONLY_LETTERS.fullmatch(word[0]))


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


def _first_lines(sample: bytes, comment_bytes: bytes) -> list[bytes]:
    """Return the sample's first lines that have a word, and begin with none of `comment_bytes`."""
    lines = (line[0] for line in _LINE.finditer(sample))
    kept = (line for line in lines if WORD.search(line) and not _is_comment(line, comment_bytes))
    return list(islice(kept, _SAMPLE_ROWS))


def _first_rows(sample: bytes, separator: int, comment_bytes: bytes) -> Iterator[Row]:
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
    lines = _first_lines(sample, comment_bytes)
    rows_look_like_comments = _rows_begin_with_semicolons(sample, lines)
    if rows_look_like_comments:
        comment_bytes = b"#"
        lines = _first_lines(sample, comment_bytes)
    if any(map(_CONTROL_BYTE.search, lines)):
        raise _not_a_table(lines[0], ", and holds binary data")
    lengths = (len(word[0]) for line in lines for word in _sequence_words(line, 1))
    kmer_length = min(k, max(lengths, default=1))
    if kmer_length < k:
        _refuse_list_of_files(lines)

    separator = SEMICOLON if rows_look_like_comments else _find_separator(lines, kmer_length)
    table = list(_first_rows(sample, separator, comment_bytes))
    kmer_rows = [row for row in table if not row.is_comment and _kmer_columns(row, kmer_length)]
    may_be_words = kmer_length < min(k, _SHORTEST_KMER)
    if kmer_length < min(k, SURE_BASES):
        _refuse_kmers_within_words(lines)
    if not kmer_rows or (may_be_words and not _begins_with_letters(lines[0])):
        return _layout_without_kmer_rows(table, lines, kmer_length)

    column = _choose_column(kmer_rows, table, kmer_length)
    first = _first_data_row(table, table.index(kmer_rows[0]), column)
    above = table[:first]
    _refuse_stray_records(above)
    below = [row for row in table[first:] if not row.is_comment]
    if column is not None:
        below = [row for row in below if row is table[first] or is_sequence(row.field(column))]
        _refuse_wrapped_sequence(below, k)
    return Layout(separator, column, kmer_length, above, below)


def _rows_begin_with_semicolons(sample: bytes, other_lines: list[bytes]) -> bool:
    """Return whether the sample has sequence only in lines that begin with ';'.

    Those are then no comments, but the rows of a table with semicolons whose first column is empty.
    `other_lines` are the lines that begin with neither ';' nor '#'.
    """
    if any(_sequence_words(line, 1) for line in other_lines):
        return False
    return any(_sequence_words(line, SURE_BASES) for line in _first_lines(sample, b"#"))


def _kmer_columns(row: Row, kmer_length: int) -> list[int]:
    """Return the columns in which `row` has a sequence of at least `kmer_length` letters."""
    return [column for column, field in enumerate(row.fields) if is_sequence(field, kmer_length)]


def _find_separator(lines: list[bytes], kmer_length: int) -> int:
    """Return the separator that most often stands next to a line's first k-mer, or else a space."""
    uses: Counter[int] = Counter()
    for line in lines:
        if kmers := _sequence_words(line, kmer_length):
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
    is_one_line = len(kmer_rows) == 1 and len(_sequence_words(kmer_rows[0].line, kmer_length)) > 1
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
        return bool(_ONLY_LETTERS.fullmatch(field))
    return is_sequence(field) and bool(DIGIT.search(row.line)) == rows_have_digits


def _layout_without_kmer_rows(table: list[Row], lines: list[bytes], kmer_length: int) -> Layout:
    """Return the layout of a sample in which no field is clearly a k-mer, or refuse the file."""
    if len(lines) == 1:
        # Such as a list in brackets.
        if _sequence_words(lines[0], max(kmer_length, _SHORTEST_KMER)):
            return Layout(SPACE, column=None, kmer_length=kmer_length, above=[], rows=[])
        if KMER_NAME.fullmatch(lines[0]) and not SURE_SEQUENCE.search(lines[0]):  # a header alone
            return Layout(SPACE, column=0, kmer_length=kmer_length, above=table, rows=[])
    if not lines or _begins_with_letters(lines[0]) or SURE_SEQUENCE.match(lines[0]):
        # Nothing at all, or lines with other letters, which the reader will judge.
        separator = _find_separator(lines, 1)
        return Layout(separator, column=0, kmer_length=kmer_length, above=[], rows=[])
    _refuse_stray_records(table)
    is_protein = re.fullmatch(rb"[A-Z*]{8,}", lines[0].strip())
    raise _not_a_table(lines[0], "; is this protein?" if is_protein else "")


def _not_a_table(first_line: bytes, remark: str) -> InputError:
    """Return the error for a file of no known format. `remark` is put at the end of its message."""
    return InputError(
        "is not FASTA, FASTQ, GenBank, EMBL, GFF3, GFA, BAM or a table with a column of k-mers: "
        f"it begins with {quoted(first_line)}{remark}"
    )


def _refuse_stray_records(rows: Iterable[Row]) -> None:
    """Raise if a row begins a FASTA, FASTQ or GenBank record, which other text has hidden."""
    for row in rows:
        if row.line.lstrip().startswith(_RECORD_STARTS):
            raise InputError(
                f"has other text or quotes before the record at {quoted(row.line)}: remove them"
            )


def _refuse_list_of_files(lines: list[bytes]) -> None:
    """Raise if one of a file's first two `lines`, or one of their first fields, names a file."""
    for line in lines[:2]:  # the first may be a header
        whole_line = line.strip(b' \t"')
        fields = re.split(rb'"?[\t,;]"?', whole_line)
        for name in filterfalse(is_sequence, [whole_line, *fields[:4]]):
            if looks_like_a_file(os.fsdecode(name)) or os.path.isfile(name):
                raise InputError(
                    f"looks like a list of files, such as {quoted(name)}, not sequence; "
                    "`build` and `verify` take one with --inputs-from"
                )


def _refuse_kmers_within_words(lines: list[bytes]) -> None:
    """Raise if a row has its sequence joined to other text, as in ACGT..._12, but not at its start.

    There the reader itself finds the first wrong letter.
    """
    for line in lines:
        for word in WORD.finditer(line):
            if word.start() and SURE_SEQUENCE.search(word[0]):
                raise InputError(
                    f"the sequence in {quoted(word[0], MAX_K)} is joined to other "
                    "text: give the k-mers a column of their own"
                )


def refuse_alignment_in_blocks(sample: bytes, k: int) -> None:
    """Raise if a text has named sequences of a usual width, and then the same names again.

    Reading it line by line would lose the k-mers that span two blocks.
    """
    rows = _ALIGNMENT_ROW.findall(sample, 0, _ALIGNMENT_SAMPLE_BYTES)
    names = [name for name, letters in rows if not is_sequence(name, SURE_BASES)]
    if (
        names
        and names[0] in names[1:]
        and (width := len(rows[0][1])) in USUAL_WIDTHS
        and width != k
    ):
        block = names.index(names[0], 1)
        is_even = all(len(letters) == width for _, letters in rows[:block])
        if is_even and names[:block] == names[block : 2 * block]:
            raise InputError("is an alignment in blocks; convert it to FASTA")


def _refuse_wrapped_sequence(rows: list[Row], k: int) -> None:
    """Raise if the `rows` are of one length, as the lines of a FASTA that lacks its header are.

    Reads and probes may be too, so it takes a usual width, or a last line that is shorter.
    """
    *widths, last_width = (len(row.fields[0]) if len(row.fields) == 1 else 0 for row in rows)
    width = widths[0] if len(set(widths)) == 1 else 0
    is_last_shorter = len(widths) > 1 and last_width < width and width in USUAL_WIDTHS
    if width != k and (is_last_shorter or (width in _WRAPPED_WIDTHS and last_width <= width)):
        raise InputError(
            f"has lines of {width} letters and no header: if they are one sequence, put a line "
            "such as >name above them; if each is one, above each"
        )
