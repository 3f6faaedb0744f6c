"""Read a table's rows, or its one line of k-mers, and put their problems into words."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from succinct_nk._errors import InputError
from succinct_nk._files.reading.fasta import refuse_other_k
from succinct_nk._files.reading.letters import AMBIGUITY_CODE, KINDS
from succinct_nk._files.reading.lines import bad_letter_message, parse_lines, refuse_protein
from succinct_nk._files.reading.parsed import LINES, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, peek, regroup
from succinct_nk._files.reading.tables import rows
from succinct_nk._files.reading.tables.counts import CountColumn, find_counts
from succinct_nk._files.reading.tables.layout import (
    DIGIT,
    LETTER,
    SAMPLE_BYTES,
    SURE_SEQUENCE,
    WORD,
    Layout,
    find_layout,
    is_sequence,
    refuse_alignment_in_blocks,
    sample_of,
)
from succinct_nk._files.reading.tables.rows import SURE_BASES
from succinct_nk._files.reading.text import MAX_LINE_BYTES, quoted, whole_lines, without_first_bytes

# What a row to be skipped has in place of a k-mer: nothing, a total, a missing value, an end.
_NO_KMER = re.compile(rb"(?i)|(grand )?total|#?n/a|<na>|null|none|[]}]")
_LINE_END = re.compile(rb"[\r\n]")
_WORD_BYTES = bytes(byte for byte in range(256) if WORD.match(bytes([byte])))
_LINE_IN_TENS = re.compile(rb"\s*+(?:%b{10} ++)*+%b{0,10}\s*+" % (LETTER, LETTER))


def parse_table(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Judge a table's layout by its beginning, and return its k-mers or sequences as records."""
    head, chunks = peek(chunks, SAMPLE_BYTES)
    sample = sample_of(head)
    refuse_alignment_in_blocks(sample, request.k)
    if _is_in_tens(sample, request.k):
        without_spaces = regroup(chunk.replace(b" ", b"") for chunk in chunks)
        return parse_table(without_spaces, request)

    layout = find_layout(sample, request.k)
    rows_start = _start_of_rows(layout, sample)
    chunks = without_first_bytes(chunks, rows_start)
    if layout.column is None:
        if request.counted and DIGIT.search(sample, rows_start):
            raise InputError("has its k-mers along one line: for counts, put one on each line")
        kmers = regroup(_kmers_of_first_line(chunks, layout.kmer_length))
        return parse_lines(LINES, kmers, request, first_line=None)

    counts = find_counts(layout) if request.counted else CountColumn()
    if not counts.is_optional:
        request.tally.counts_from.add(f"column {counts.column + 1}")
        refuse_other_k({len(row.field(layout.column)) for row in layout.rows}, request.k)
    return _TableReader(layout, counts, sample[:rows_start], request).parse(chunks)


def _start_of_rows(layout: Layout, sample: bytes) -> int:
    """Return where the table's rows begin, after any titles, headers and comments."""
    if layout.rows:
        return layout.rows[0].start
    return len(sample) if layout.above else 0


def _count_line_ends(text: bytes) -> int:
    """Return the number of line ends in `text`, each of which is LF, CR LF or CR."""
    lone_returns = text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else 0
    return text.count(b"\n") + lone_returns


class _TableReader:
    """The state of one table with a column of k-mers. `above` is its text before the first row."""

    def __init__(self, layout: Layout, counts: CountColumn, above: bytes, request: Request) -> None:
        assert layout.column is not None
        self.columns = rows.Columns(
            separator=layout.separator,
            sequence=layout.column,
            counts=counts.column,
            count_is_optional=counts.is_optional,
            misplaced_bases=max(layout.kmer_length, SURE_BASES),
        )
        self.counts = counts
        self.request = request
        self.header_lines = {row.line.strip(b"\r\n") for row in layout.above}
        self.header = b"" if all(row.is_comment for row in layout.above) else above
        self.next_line = _count_line_ends(above) + 1  # the number of the first line not yet parsed
        self.plain_bases = 0
        self.codes = 0

    def parse(self, chunks: Chunks) -> Iterator[Parsed]:
        """Yield a chunk with only the header, and then the rows in `chunks` as records."""
        no_records, _ = self._parse_rows(b"")
        yield no_records._replace(header=self.header)
        open_row = b""  # one with a quoted field that runs on into the next chunk
        chunks = whole_lines(chunks)
        for lines in chunks:
            if lines.endswith((b"\n", b"\r")) and len(open_row) <= MAX_LINE_BYTES:
                parsed, open_row = self._parse_rows(open_row + lines)
                yield parsed
            elif not open_row and self.columns.sequence == 0 and self.counts.is_optional:
                # A chromosome on one line is streamed, with all that follows it.
                yield from parse_lines(LINES, chain([lines], chunks), self.request, self.next_line)
            else:
                cause = (
                    f"the row is longer than {MAX_LINE_BYTES >> 20} MiB, or a quote is left open"
                )
                raise InputError(f"line {self.next_line}: {cause}")
        if open_row:
            raise InputError(f"line {self.next_line}: a quote is never closed")
        refuse_protein(self.codes, self.plain_bases)

    def _parse_rows(self, lines: bytes) -> tuple[Parsed, bytes]:
        """Return the records in some whole `lines`, and the last row if its quote is open."""
        if (zero := lines.find(b"\0")) >= 0:  # what a crash leaves could hide in a skipped column
            raise self._error_at(lines, zero, "the table is damaged: it holds a zero byte")
        line_count = _count_line_ends(lines)
        data = np.frombuffer(lines, np.uint8)
        text = np.empty_like(data)
        state = np.zeros(rows.STATE_SLOTS, np.int64)
        per_record = np.empty((3, line_count), np.int64)  # starts in the data and the text; counts
        job = rows.RowJob(self.columns, state, KINDS, data, text, *per_record)
        while (reason := rows.read_rows(job)) != rows.NOTHING_UNUSUAL:
            try:
                self._handle_unusual_row(reason, job, lines)
            except InputError as error:
                raise self._error_at(lines, state[rows.ROW], str(error)) from None

        totals = state.tolist()
        used = totals[rows.NEXT_ROW]
        records = totals[rows.RECORDS]
        text_bytes = totals[rows.TEXT_BYTES]
        letters = text_bytes - records  # each record also has a line feed
        open_row = lines[used:]
        self.next_line += line_count - _count_line_ends(open_row)
        self.request.tally.add(records, letters, totals[rows.AMBIGUOUS])
        self.plain_bases += letters - totals[rows.AMBIGUOUS]
        self.codes += totals[rows.CODES]

        data_starts, text_starts, counts = per_record[:, :records]
        if (counts == 1).all():
            counts = None
        parsed = Parsed(LINES, data[:used], text[:text_bytes], data_starts, text_starts, counts)
        return parsed, open_row

    def _error_at(self, lines: bytes, position: int, cause: str) -> InputError:
        """Return an error that gives the line of `position` in the next `lines`, and `cause`."""
        return InputError(f"line {self.next_line + _count_line_ends(lines[:position])}: {cause}")

    def _handle_unusual_row(self, reason: int, job: rows.RowJob, lines: bytes) -> None:
        """Read the count of the row at which `read_rows` stopped, or skip the row, or raise."""
        state = job.state
        column = self.columns.sequence + 1  # as people count
        field = lines[state[rows.FIELD_START] : state[rows.FIELD_STOP]]
        row = lines[state[rows.ROW] : state[rows.NEXT_ROW]].strip(b"\r\n")
        if reason == rows.UNUSUAL_COUNT:
            job.counts[state[rows.RECORDS] - 1] = self.counts.read(field)
        elif reason == rows.MISPLACED_KMER:
            raise InputError(
                f"the k-mers are in column {column}, but another column holds {quoted(field)}"
            )
        elif row in self.header_lines:
            pass  # tables that were joined repeat them
        elif not _NO_KMER.fullmatch(field):
            bad_byte = next(byte for byte in field if KINDS[byte] > AMBIGUITY_CODE)
            cause = bad_letter_message(bad_byte, LINES)
            raise InputError(f"{quoted(field)} in column {column}: {cause}")
        elif SURE_SEQUENCE.search(row):
            raise InputError(f"the row has sequence, but none in column {column}")


def _is_in_tens(sample: bytes, k: int) -> bool:
    """Return whether `sample` is sequence in groups of ten letters, too short to be k-mers."""
    lines = sample.splitlines()
    lines = [line for line in lines if not line.lstrip().startswith((b"#", b";"))]
    has_three_groups = any(len(line.split(maxsplit=2)) == 3 for line in lines[:10])
    return k > 10 and has_three_groups and all(map(_LINE_IN_TENS.fullmatch, lines))


def _kmers_of_first_line(chunks: Chunks, kmer_length: int) -> Chunks:
    """Yield each sequence on the text's first line, as a line of its own.

    The lines below it may hold the k-mers' figures, but no sequence of `kmer_length` letters.
    """
    in_first_line = True
    for chunk in _whole_words(chunks):
        first_line_stop = 0  # how much of this chunk belongs to the first line
        if in_first_line:
            line_end = _LINE_END.search(chunk)
            first_line_stop = line_end.start() if line_end else len(chunk)
            in_first_line = line_end is None
        for word in WORD.findall(chunk, 0, first_line_stop):
            if _is_meant_as_sequence(word):
                yield word + b"\n"
        for word in WORD.findall(chunk, first_line_stop):
            if len(word) >= kmer_length and _is_meant_as_sequence(word):
                raise InputError(
                    f"has k-mers along one line, but {quoted(word)} on another: "
                    "put one k-mer on each line"
                )


def _is_meant_as_sequence(word: bytes) -> bool:
    """Return whether `word` is a sequence, or a damaged one that the line parser will refuse."""
    return is_sequence(word) or bool(SURE_SEQUENCE.search(word))


def _whole_words(chunks: Chunks) -> Chunks:
    """Yield the same text cut anew, so that no word is split. A chunk may be empty."""
    unfinished = b""
    for chunk in chunks:
        text = unfinished + chunk
        finished = text.rstrip(_WORD_BYTES)
        unfinished = text[len(finished) :]
        if len(unfinished) > MAX_LINE_BYTES:
            raise InputError(f"a field is longer than {MAX_LINE_BYTES >> 20} MiB")
        yield finished
    yield unfinished
