"""Read a table's rows, and put their problems into words."""

import logging
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from succinct_nk._errors import InputError
from succinct_nk._files.reading.letters import CODE, KINDS
from succinct_nk._files.reading.line_parser import bad_letter, parse_lines, refuse_protein
from succinct_nk._files.reading.parsed import LINES, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, peek, regroup
from succinct_nk._files.reading.tables import rows
from succinct_nk._files.reading.tables.along import is_in_tens, kmers_along
from succinct_nk._files.reading.tables.counts import CountColumn, find_counts
from succinct_nk._files.reading.tables.layout import (
    DIGIT,
    SAMPLE_BYTES,
    SURE_RUN,
    Layout,
    find_layout,
    looks_wrapped,
)
from succinct_nk._files.reading.tally import Tally
from succinct_nk._files.reading.text import MAX_LINE_BYTES, quoted, whole_lines

_log = logging.getLogger("succinct_nk")

_NO_KMER = re.compile(rb"(?i)|(grand )?total|#?n/a|<na>|null|none|[]}]|```|\x1a")
_AROUND_ROW = b"\r\n\xef\xbb\xbf"


def parse_table(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    head, chunks = peek(chunks, SAMPLE_BYTES)
    sample = _sample(head)
    if is_in_tens(sample, request.k):
        joined = regroup(chunk.replace(b" ", b"") for chunk in chunks)
        return parse_lines(LINES, joined, request)
    layout = find_layout(sample, request.k)
    start = layout.rows[0].start if layout.rows else len(sample) if layout.above else 0
    chunks = _after(chunks, start)
    if layout.column is None:
        if request.counted and DIGIT.search(sample, start):
            message = "%s: the k-mers stand along one line, so each counts once"
            _log.warning(message, request.source.name)
        return parse_lines(LINES, regroup(kmers_along(chunks, layout.least)), request, None)
    if looks_wrapped(layout):
        message = "%s: each line is read on its own; if this is FASTA, its header lacks the '>'"
        _log.warning(message, request.source.name)
    counts = find_counts(layout, request.source.name) if request.counted else CountColumn()
    return _Reader(layout, counts, sample[:start], request.tally).parse(chunks, request)


def _sample(head: bytes) -> bytes:
    """Without a last line that may be cut short, unless that is most of it."""
    sample = head[:SAMPLE_BYTES]
    end = max(map(sample.rfind, b"\r\n")) + 1
    return sample[:end] if len(sample) == SAMPLE_BYTES and 2 * end > SAMPLE_BYTES else sample


def _after(chunks: Chunks, size: int) -> Chunks:
    for chunk in chunks:
        if size < len(chunk):
            yield chunk[size:]
        size = max(size - len(chunk), 0)


def _line_ends(text: bytes) -> int:
    lone_returns = text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else 0
    return text.count(b"\n") + lone_returns


class _Reader:
    def __init__(self, layout: Layout, counts: CountColumn, above: bytes, tally: Tally) -> None:
        assert layout.column is not None
        kmer_bases = max(layout.least, rows.SURE_BASES)
        self.columns = rows.Columns(
            layout.separator, layout.column, counts.column, counts.is_optional, kmer_bases
        )
        self.counts = counts
        self.tally = tally
        self.headings = {row.line.strip(_AROUND_ROW) for row in layout.above}
        self.header = b"" if all(row.is_comment for row in layout.above) else above
        self.line = _line_ends(above) + 1  # the first of the next block
        self.bases = self.codes = 0

    def parse(self, chunks: Chunks, request: Request) -> Iterator[Parsed]:
        yield self._parse_block(b"")[0]._replace(header=self.header)
        blocks, rest = whole_lines(chunks), b""
        for block in blocks:
            if block.endswith((b"\n", b"\r")) and len(rest) <= MAX_LINE_BYTES:
                parsed, rest = self._parse_block(rest + block)
                yield parsed
            elif not rest and self.columns.sequence == 0 and self.counts.is_optional:
                # A chromosome on one line is streamed.
                yield from parse_lines(LINES, chain([block], blocks), request, self.line)
            else:
                cause = (
                    f"the row is longer than {MAX_LINE_BYTES >> 20} MiB, or a quote is left open"
                )
                raise InputError(f"line {self.line}: {cause}")
        if rest:
            raise InputError(f"line {self.line}: a quote is never closed")
        refuse_protein(self.codes, self.bases)

    def _parse_block(self, block: bytes) -> tuple[Parsed, bytes]:
        """Also returns the last row, if a quoted field of it runs on."""
        data, state = np.frombuffer(block, np.uint8), np.zeros(rows.STATE_SLOTS, np.int64)
        lines = _line_ends(block)
        if (zero := block.find(b"\0")) >= 0:  # what a crash leaves could hide in a skipped column
            line = self.line + _line_ends(block[:zero])
            raise InputError(f"line {line}: the table is damaged: it holds a zero byte")
        records = np.empty((3, lines), np.int64)
        job = rows.Job(self.columns, state, KINDS, data, np.empty_like(data), *records)
        while (reason := rows.read_rows(job)) != rows.NO_MORE_ROWS:
            try:
                self._settle(reason, job, block)
            except InputError as error:
                line = self.line + _line_ends(block[: state[rows.ROW]])
                raise InputError(f"line {line}: {error}") from None
        used, *_, written, started, ambiguous, codes = state.tolist()
        self.line += lines - _line_ends(block[used:])
        self.tally.add(started, written - started, ambiguous)
        self.bases += written - started - ambiguous
        self.codes += codes
        data_starts, text_starts, counts = records[:, :started]
        counts = None if (counts == 1).all() else counts
        parsed = Parsed(LINES, data[:used], job.text[:written], data_starts, text_starts, counts)
        return parsed, block[used:]

    def _settle(self, reason: int, job: rows.Job, block: bytes) -> None:
        """Deal with the row at which the kernel stopped, or raise."""
        state, column = job.state, self.columns.sequence + 1
        field = block[state[rows.FIELD_START] : state[rows.FIELD_STOP]]
        row = block[state[rows.ROW] : state[rows.NEXT_ROW]].strip(_AROUND_ROW)
        if row in self.headings and reason == rows.NO_SEQUENCE:  # joined tables repeat them
            return
        if reason == rows.ODD_COUNT:
            job.counts[state[rows.STARTED] - 1] = self.counts.read(field)
        elif reason == rows.MISPLACED_KMER:
            raise InputError(
                f"the k-mers are in column {column}, but another column holds {quoted(field)}"
            )
        elif not _NO_KMER.fullmatch(field):
            byte = next(byte for byte in field if KINDS[byte] > CODE)
            raise InputError(f"{quoted(field)} in column {column}: {bad_letter(byte, LINES)}")
        elif SURE_RUN.search(row):
            raise InputError(f"the row has sequence, but none in column {column}")
