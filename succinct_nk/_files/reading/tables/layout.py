"""Where the k-mers of a table are, judged from its first rows."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import COMPRESSION_ENDINGS, FORMAT_ENDINGS
from succinct_nk._files.reading.tables import rows
from succinct_nk._files.reading.tables.rows import SURE_BASES
from succinct_nk._files.reading.text import quoted

SAMPLE_BYTES = 1 << 20
_SAMPLE_ROWS = 1000
_SHORTEST_KMER = 8  # below this and below k, letters under other text are taken for words

LETTERS = rb"[ACGTUNXRYSWKMBDHVacgtunxryswkmbdhv.~?-]"
_ONLY_LETTERS = re.compile(LETTERS + b"+")
_ONLY_BASES = re.compile(rb"[ACGTUN]+", re.IGNORECASE)
_A_BASE = re.compile(rb"[ACGTU]", re.IGNORECASE)
WORD = re.compile(rb"""[^\s,;|:"'()\[\]{}\xef\xbb\xbf\xc2\xa0]+""")
SURE_RUN = re.compile(rb"[ACGTU]{%d}" % SURE_BASES, re.IGNORECASE)
KMER_NAME = re.compile(rb"(?i).*(k.?mer|seq|unitig|variant|oligo|barcode|motif|primer|probe).*")
_NAME_IN_LETTERS = re.compile(rb"x|(?i:[cm]?[dr]na|data)|[Tt]ags?")  # R calls a lone column x
DIGIT = re.compile(rb"\d")
_BINARY = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")
_LINE = re.compile(rb"[^\r\n]+")
_COMMENT = re.compile(rb"[ \t\v\f\xef\xbb\xbf]*([#;])")
# The endings that make a word a file's name. Some are too rare or too general to be taken for that.
_FILE_ENDINGS = {*FORMAT_ENDINGS, *COMPRESSION_ENDINGS, "ffa", "fnn"}.difference(
    ("fsa", "genbank", "kff", "msfa", "necklace", "seq", "txt")
)
_FILE_NAME = re.compile(
    rb"^([.~]?/|[A-Z]:\\)\w|\.(%b)$" % "|".join(_FILE_ENDINGS).encode(), re.IGNORECASE
)


class Row(NamedTuple):
    start: int
    line: bytes
    fields: list[bytes]  # up to the last that is not empty
    is_comment: bool

    def field(self, column: int) -> bytes:
        return self.fields[column] if column < len(self.fields) else b""


class Layout(NamedTuple):
    separator: int
    column: int | None  # None if the k-mers stand along one line
    least: int  # the length of a k-mer: k, or less if all are shorter
    above: list[Row]  # titles, headers and comments
    rows: list[Row]  # the first with sequence


def is_sequence(word: bytes, least: int = 1) -> bool:
    """Many short words, such as 'strand', can be spelled in ambiguity codes."""
    letters = _ONLY_LETTERS if len(word) >= SURE_BASES else _ONLY_BASES
    return len(word) >= least and bool(letters.fullmatch(word) and _A_BASE.search(word))


def find_layout(sample: bytes, k: int) -> Layout:
    """`sample` holds whole lines, or else the beginning of the first."""
    lines = _lines(sample, b"#;")
    # An empty first column makes every row of a table with semicolons look like a comment.
    in_comments = not any(_kmers_in(line, 1) for line in lines) and any(
        _kmers_in(line, SURE_BASES) for line in _lines(sample, b"#")
    )
    comment_marks = b"#" if in_comments else b"#;"
    lines = _lines(sample, comment_marks) if in_comments else lines
    if any(map(_BINARY.search, lines)):
        raise _not_a_table(lines[0], ", and holds binary data")
    least = min(k, max((len(word[0]) for line in lines for word in _kmers_in(line, 1)), default=1))
    if least < k and lines:
        _refuse_list_of_files(lines[:2])
    separator = rows.SEMICOLON if in_comments else _separator(lines, least)
    table = list(_split(sample, separator, comment_marks))
    full = [row for row in table if not row.is_comment and _kmer_columns(row, least)]
    if not full or (least < min(k, _SHORTEST_KMER) and not _begins_with_letters(lines[0])):
        return _without_kmers(table, lines, least)
    column = _choose_column(full, table, least)
    first = _first_row(table, table.index(full[0]), column)
    for row in table[:first]:
        _refuse_stray_record(row)
    below = [row for row in table[first:] if not row.is_comment]
    if column is not None:
        below = [row for row in below if row is table[first] or is_sequence(row.field(column))]
    return Layout(separator, column, least, table[:first], below)


def looks_wrapped(layout: Layout) -> bool:
    """Whether the table could be a FASTA record whose header has lost its '>'."""
    titles = [row.line for row in layout.above if not row.is_comment]
    widths = {len(row.line) for row in layout.rows[:-1]}
    is_named = bool(titles) and not KMER_NAME.fullmatch(titles[-1])
    is_list = all(len(row.fields) == 1 for row in layout.rows)
    return is_named and is_list and widths in ({60}, {70}, {80}) and min(widths) > layout.least


def _is_comment(line: bytes, marks: bytes) -> bool:
    return bool((comment := _COMMENT.match(line)) and comment[1] in marks)


def _lines(sample: bytes, comment_marks: bytes) -> list[bytes]:
    lines = (line[0] for line in _LINE.finditer(sample))
    kept = (line for line in lines if WORD.search(line) and not _is_comment(line, comment_marks))
    return list(islice(kept, _SAMPLE_ROWS))


def _kmers_in(line: bytes, least: int) -> list[re.Match[bytes]]:
    return [word for word in WORD.finditer(line) if is_sequence(word[0], least)]


def _kmer_columns(row: Row, least: int) -> list[int]:
    return [column for column, field in enumerate(row.fields) if is_sequence(field, least)]


def _begins_with_letters(line: bytes) -> bool:
    return bool((word := WORD.search(line)) and _ONLY_LETTERS.fullmatch(word[0]))


def _separator(lines: list[bytes], least: int) -> int:
    """What most often stands next to a line's first k-mer."""
    votes: Counter[int] = Counter()
    for line in lines:
        for word in _kmers_in(line, least)[:1]:
            after = line[word.end() :].lstrip(b" \"'\xc2\xa0")[:1]
            before = line[: word.start()].lstrip().rstrip(b" \"'\xc2\xa0")[-1:]
            marks = [mark for mark in after + before if mark in b"\t,;|:"]
            votes[marks[0] if marks else rows.SPACE] += 1
    return votes.most_common(1)[0][0] if votes else rows.SPACE


def _split(sample: bytes, separator: int, comment_marks: bytes) -> Iterator[Row]:
    data, bounds = np.frombuffer(sample, np.uint8), np.empty(2 * len(sample) + 3, np.int64)
    end = count = 0
    while count < _SAMPLE_ROWS and (line := _LINE.search(sample, end)):
        is_comment = _is_comment(line[0], comment_marks)
        filled = rows.split_row(data, line.start(), separator, bounds)
        if is_comment or bounds[0] == len(data):  # a quote there, or left open, means nothing
            filled = rows.split_row(data[: line.end()], line.start(), separator, bounds)
        end, *places = bounds[:filled].tolist()
        fields = [sample[start:stop] for start, stop in zip(places[::2], places[1::2], strict=True)]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            count += not is_comment
            yield Row(line.start(), sample[line.start() : end], fields, is_comment)


def _choose_column(full: list[Row], table: list[Row], least: int) -> int | None:
    votes = Counter(column for row in full for column in _kmer_columns(row, least))
    if len(full) == 1 and len(_kmers_in(full[0].line, least)) > 1:
        above = [row for row in table if row.start < full[0].start and not row.is_comment]
        names = {above[-1].field(column).rstrip(b"0123456789") for column in votes} if above else ()
        if len(names) < 2 or b"" in names:  # no header tells the columns apart
            return None
    if least < SURE_BASES:  # a column of words may hold 'cat' by chance
        filled = Counter(column for row in full for column, text in enumerate(row.fields) if text)
        votes = Counter({c: n for c, n in votes.items() if 2 * n > filled[c]}) or votes
    if len(votes) > 1:
        first, second = sorted(votes)[:2]
        raise InputError(
            f"several columns hold sequence, such as {first + 1} and {second + 1}: "
            "keep only the one that is meant, as with `cut`, or put one k-mer on each line"
        )
    return next(iter(votes))


def _first_row(table: list[Row], first_full: int, column: int | None) -> int:
    """Short sequences are no title, and nor are damaged ones, which the reader will refuse."""
    has_figures = bool(DIGIT.search(table[first_full].line))

    def is_short(row: Row) -> bool:
        if column is None or _NAME_IN_LETTERS.fullmatch(field := row.field(column)):
            return False
        if len(row.fields) == 1:
            return bool(_ONLY_LETTERS.fullmatch(field))
        return is_sequence(field) and bool(DIGIT.search(row.line)) == has_figures

    above = ((number, row) for number, row in enumerate(table[:first_full]) if not row.is_comment)
    return next((n for n, row in above if is_short(row) or SURE_RUN.search(row.line)), first_full)


def _without_kmers(table: list[Row], lines: list[bytes], least: int) -> Layout:
    """Nothing, a header alone, k-mers in brackets, lines of other letters, or no table at all."""
    with_kmers = [line for line in lines if _kmers_in(line, max(least, _SHORTEST_KMER))]
    if len(lines) == len(with_kmers) == 1:
        return Layout(rows.SPACE, None, least, [], [])
    if len(lines) == 1 and not SURE_RUN.search(lines[0]) and KMER_NAME.fullmatch(lines[0]):
        return Layout(rows.SPACE, 0, least, table, [])
    if not lines or _begins_with_letters(lines[0]) or SURE_RUN.match(lines[0]):
        return Layout(_separator(lines, 1), 0, least, [], [])
    for row in table:
        _refuse_stray_record(row)
    is_protein = re.fullmatch(rb"[A-Z*]{8,}", lines[0].strip())
    raise _not_a_table(lines[0], "; is this protein?" if is_protein else "")


def _not_a_table(line: bytes, remark: str) -> InputError:
    return InputError(
        "is not FASTA, FASTQ, GenBank, EMBL, GFF3, GFA, BAM or a table with a column of k-mers: "
        f"it begins with {quoted(line)}{remark}"
    )


def _refuse_stray_record(row: Row) -> None:
    if row.line.lstrip().startswith((b">", b"@", b'">', b'"@', b"LOCUS  ", b"ORIGIN")):
        raise InputError(
            f"has other text or quotes before the record at {quoted(row.line)}: remove them"
        )


def _refuse_list_of_files(lines: list[bytes]) -> None:
    for line in lines:  # the first may be a header
        whole = line.strip(b' \t"\xef\xbb\xbf')
        for name in (whole, *re.split(rb'"?[\t,;]"?', whole)[:4]):
            if _FILE_NAME.search(name) or (not is_sequence(name) and os.path.isfile(name)):
                raise InputError(
                    f"looks like a list of files, such as {quoted(name)}, not sequence; "
                    "`build` and `verify` take one with --inputs-from"
                )
