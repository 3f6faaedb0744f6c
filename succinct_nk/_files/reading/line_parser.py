"""Parse FASTA, FASTQ, GFA or bare lines chunk by chunk, and put their problems into words."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from succinct_nk._errors import InputError
from succinct_nk._files.reading import lines
from succinct_nk._files.reading.letters import AMINO_ACID, KINDS
from succinct_nk._files.reading.masks import checking_k, warn_if_masked
from succinct_nk._files.reading.parsed import FASTA, FASTQ, LINES, MAX_HEADER_BYTES, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, regroup
from succinct_nk._files.reading.tally import Tally

_log = logging.getLogger("succinct_nk")

_PROBLEMS = {
    lines.BAD_QUALITY: "the quality holds white space or a byte outside '!' to '~'",
    lines.LONG_QUALITY: "the quality and the sequence differ in length",
    lines.NO_HEADER: "expected '@' to begin the next record, not {byte}",
    lines.NO_PLUS: "the record has no '+' line and no quality",
    lines.LONG_HEADER: f"the header is longer than {MAX_HEADER_BYTES >> 20} MiB",
    lines.SECOND_FIELD: "expected one sequence on the line, but {byte} follows it",
    lines.BAD_GFA_LINE: "a GFA line must begin with one letter and a tab",
    lines.SHORT_SEGMENT: "the GFA segment has no sequence field",
}


def parse_fasta(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Parse FASTA, and look in its headers for signs of a masked superstring."""
    if request.masked:
        return parse_lines(FASTA, checking_k(chunks, request.k), request)
    return parse_lines(FASTA, warn_if_masked(chunks, request.source.name), request)


def parse_rewritten(
    rewrite: Callable[[Chunks, Request], Chunks], format: int, chunks: Chunks, request: Request
) -> Iterator[Parsed]:
    """Parse a file that `rewrite` turns into text of the given `format`."""
    return parse_lines(format, regroup(rewrite(chunks, request)), request, first_line=None)


def parse_lines(
    format: int, chunks: Chunks, request: Request, first_line: int | None = 1
) -> Iterator[Parsed]:
    """`first_line` is None for a rewritten text, whose lines are not those of the file."""
    parser = _Parser(format, request.tally, first_line)
    yield from map(parser.parse, _with_last_line_end(chunks))
    parser.finish()
    if bare := parser.state[lines.BARE_SEGMENTS]:
        _log.warning("%s: GFA segments with '*' for a sequence: %d", request.source.name, bare)


def _with_last_line_end(chunks: Chunks) -> Chunks:
    chunk = b"\n"
    for chunk in chunks:
        yield chunk
    if not chunk.endswith((b"\n", b"\r")):
        yield b"\n"


def show_byte(byte: int) -> str:
    return (
        repr(chr(byte)) if chr(byte).isascii() and chr(byte).isprintable() else f"byte {byte:#04x}"
    )


def bad_letter(byte: int, format: int) -> str:
    cause = f"{show_byte(byte)} cannot be part of a DNA or RNA sequence"
    if KINDS[byte] == AMINO_ACID:
        return f"{cause}; is this protein{' or other text' if format == LINES else ''}?"
    return cause


def refuse_protein(codes: int, plain_bases: int) -> None:
    """A short protein can lack every letter that would give it away."""
    if codes > plain_bases:
        raise InputError("looks like protein: it has more ambiguity codes than A, C, G and T")


class _Parser:
    def __init__(self, format: int, tally: Tally, first_line: int | None) -> None:
        self.first_line = first_line
        self.format = format
        self.tally = tally
        self.state = np.zeros(lines.STATE_SLOTS, np.int64)
        self.starts = np.empty((2, 0), np.int64)
        self.records = self.bases = self.ambiguous = 0

    def parse(self, chunk: bytes) -> Parsed:
        data, text = np.frombuffer(chunk, np.uint8), np.empty(len(chunk) + 1, np.uint8)
        if self.starts.shape[1] <= len(chunk) // 2:
            self.starts = np.empty((2, len(chunk) // 2 + 1), np.int64)
        byte = lines.parse_chunk(
            lines.Job(self.format, self.state, KINDS, data, text, *self.starts)
        )
        state = self.state.tolist()
        written, started = state[lines.WRITTEN], state[lines.STARTED]
        self._count(started, written - started, state[lines.UNKNOWNS] + state[lines.CODES])
        if state[lines.PROBLEM]:
            raise self._error(state[lines.LINE_ENDS], self._cause(state[lines.PROBLEM], byte))
        return Parsed(self.format, data, text[:written], *self.starts[:, :started].copy())

    def finish(self) -> None:
        state = self.state.tolist()
        if self.format == FASTQ and (state[lines.BEFORE_PLUS] or state[lines.OWED]):
            cause = "the FASTQ is truncated: it ends before this record's quality is complete"
            raise self._error(state[lines.LINE_ENDS] - 1, cause)
        refuse_protein(state[lines.CODES], self.bases - self.ambiguous)

    def _count(self, records: int, bases: int, ambiguous_so_far: int) -> None:
        self.records += records
        self.bases += bases
        self.tally.add(records, bases, ambiguous_so_far - self.ambiguous)
        self.ambiguous = ambiguous_so_far

    def _cause(self, problem: int, byte: int) -> str:
        if problem == lines.BAD_LETTER:
            return bad_letter(byte, self.format)
        return _PROBLEMS[problem].format(byte=show_byte(byte))

    def _error(self, lines_before: int, cause: str) -> InputError:
        if self.first_line is None:
            return InputError(f"record {self.records}: {cause}")
        record = f", record {self.records}" if self.records and self.format != LINES else ""
        return InputError(f"line {self.first_line + lines_before}{record}: {cause}")
