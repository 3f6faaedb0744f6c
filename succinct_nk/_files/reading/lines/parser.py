"""Parse FASTA, FASTQ, GFA or bare lines chunk by chunk, and put their problems into words."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from succinct_nk._errors import InputError
from succinct_nk._files.reading.letters import AMINO_ACID, KINDS
from succinct_nk._files.reading.lines import machine
from succinct_nk._files.reading.lines.chunk import parse_chunk
from succinct_nk._files.reading.parsed import FASTQ, LINES, MAX_HEADER_BYTES, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, regroup
from succinct_nk._files.reading.tally import Tally

_log = logging.getLogger("succinct_nk")

_MESSAGES = {
    machine.BAD_QUALITY: "the quality holds white space or a byte outside '!' to '~'",
    machine.LONG_QUALITY: "the quality and the sequence differ in length",
    machine.NO_HEADER: "expected '@' to begin the next record, not {byte}",
    machine.NO_PLUS: "the record has no '+' line and no quality",
    machine.LONG_HEADER: f"the header is longer than {MAX_HEADER_BYTES >> 20} MiB",
    machine.SECOND_FIELD: "expected one sequence on the line, but {byte} follows it",
    machine.BAD_GFA_LINE: "a GFA line must begin with one letter and a tab",
    machine.SHORT_SEGMENT: "the GFA segment has no sequence field",
}


def parse_rewritten(
    rewrite: Callable[[Chunks, Request], Chunks], format: int, chunks: Chunks, request: Request
) -> Iterator[Parsed]:
    """Parse a file that `rewrite` turns into text of the given `format`."""
    return parse_lines(format, regroup(rewrite(chunks, request)), request, first_line=None)


def parse_lines(
    format: int, chunks: Chunks, request: Request, first_line: int | None = 1
) -> Iterator[Parsed]:
    """Yield each of `chunks` parsed as FASTA, FASTQ, GFA or LINES, as `format` says.

    Messages number the lines from `first_line`. It is None for a rewritten text, whose lines are
    not those of the file.
    """
    parser = _LineParser(format, request.tally, first_line)
    chunk = b"\n"
    for chunk in chunks:
        yield parser.parse(chunk)
    if not chunk.endswith((b"\n", b"\r")):  # the last line gets an end, which the file lacks
        line_end = parser.parse(b"\n")
        if not request.verbatim:
            yield line_end
    parser.finish()
    if bare_segments := parser.state[machine.BARE_SEGMENTS]:
        message = "%s: GFA segments with '*' for a sequence: %d"
        _log.warning(message, request.source.name, bare_segments)


def _show_byte(byte: int) -> str:
    """Return a byte for a message: in quotes if it is printable ASCII, or else as a number."""
    character = chr(byte)
    if character.isascii() and character.isprintable():
        return repr(character)
    return f"byte {byte:#04x}"


def bad_letter_message(byte: int, format: int) -> str:
    """Return the complaint about `byte`, which stands in a sequence of a record of `format`."""
    cause = f"{_show_byte(byte)} cannot be part of a DNA or RNA sequence"
    if KINDS[byte] != AMINO_ACID:
        return cause
    guess = "protein or other text" if format == LINES else "protein"
    return f"{cause}; is this {guess}?"


def refuse_protein(codes: int, plain_bases: int) -> None:
    """Raise if a file has more IUPAC ambiguity `codes` than `plain_bases`.

    A short protein can lack every letter that would give it away.
    """
    if codes > plain_bases:
        raise InputError("looks like protein: it has more ambiguity codes than A, C, G and T")


class _LineParser:
    """The state machine for one file, which is given that file's chunks in order."""

    def __init__(self, format: int, tally: Tally, first_line: int | None) -> None:
        self.first_line = first_line
        self.format = format
        self.tally = tally
        self.state = np.zeros(machine.STATE_SLOTS, np.int64)
        self.starts = np.empty((2, 0), np.int64)  # of records in the data and the text; reused
        # The totals of this file so far.
        self.records = 0
        self.bases = 0
        self.ambiguous = 0

    def parse(self, chunk: bytes) -> Parsed:
        """Return the file's next chunk parsed, or raise at the first problem in it."""
        data = np.frombuffer(chunk, np.uint8)
        text = np.empty(len(chunk) + 1, np.uint8)
        most_records = len(chunk) // 2 + 1
        if self.starts.shape[1] < most_records:
            self.starts = np.empty((2, most_records), np.int64)
        job = machine.LineJob(self.format, self.state, KINDS, data, text, *self.starts)
        offending_byte = parse_chunk(job)

        state = self.state.tolist()
        text_bytes = state[machine.TEXT_BYTES]
        records = state[machine.RECORDS]
        self._add_to_totals(
            records,
            bases=text_bytes - records,  # each record also has a line feed
            ambiguous_so_far=state[machine.UNKNOWNS] + state[machine.CODES],
        )
        if problem := state[machine.PROBLEM]:
            raise self._error(state[machine.LINE_ENDS], self._describe(problem, offending_byte))
        data_starts, text_starts = self.starts[:, :records].copy()
        return Parsed(self.format, data, text[:text_bytes], data_starts, text_starts)

    def finish(self) -> None:
        """Raise if the file has ended within a FASTQ record, or as a whole looks like protein."""
        state = self.state.tolist()
        is_in_record = state[machine.BEFORE_PLUS] or state[machine.MISSING_QUALITIES]
        if self.format == FASTQ and is_in_record:
            cause = "the FASTQ is truncated: it ends before this record's quality is complete"
            raise self._error(state[machine.LINE_ENDS] - 1, cause)
        refuse_protein(state[machine.CODES], self.bases - self.ambiguous)

    def _add_to_totals(self, records: int, bases: int, ambiguous_so_far: int) -> None:
        """Count one chunk's `records` and `bases`, for this file and in the tally of all files."""
        self.records += records
        self.bases += bases
        self.tally.add(records, bases, ambiguous_so_far - self.ambiguous)
        self.ambiguous = ambiguous_so_far

    def _describe(self, problem: int, offending_byte: int) -> str:
        """Return the message for one of the state machine's problems."""
        if problem == machine.BAD_LETTER:
            return bad_letter_message(offending_byte, self.format)
        return _MESSAGES[problem].format(byte=_show_byte(offending_byte))

    def _error(self, lines_before: int, cause: str) -> InputError:
        """Return an error that gives the line and the record, where known, and `cause`."""
        if self.first_line is None:
            return InputError(f"record {self.records}: {cause}")
        record = f", record {self.records}" if self.records and self.format != LINES else ""
        return InputError(f"line {self.first_line + lines_before}{record}: {cause}")
