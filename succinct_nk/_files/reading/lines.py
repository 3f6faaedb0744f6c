"""Parse FASTA, FASTQ, GFA, and one bare sequence on each line.

The parser is a state machine that can stop at any byte, and go on in the next chunk of the file.
A *step* reads some of data[start:stop], which holds no line end, and returns the position that it
got to. One that meets a problem notes it in the state, and returns the offending byte's position.
"""

import codecs
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes, find_byte
from succinct_nk._errors import InputError
from succinct_nk._files.reading.letters import (
    AMBIGUITY_CODE,
    AMINO_ACID,
    BASE,
    DIGIT,
    KINDS,
    SPACE,
    skip_bases,
    skip_between,
    skip_qualities,
)
from succinct_nk._files.reading.parsed import (
    FASTA,
    FASTQ,
    GFA,
    LINES,
    MAX_HEADER_BYTES,
    Parsed,
    Request,
)
from succinct_nk._files.reading.sources import Chunks, Tally, regroup
from succinct_nk._files.reading.text import whole_lines

# The slots of the state. They last from one chunk to the next, unless they say otherwise.
MODE = 0  # what the rest of the line is: one of the modes below
PROBLEM = 1  # one of the problems below, or 0
LINE_ENDS = 2  # so far; CR LF counts once
LAST_BYTE = 3  # of the chunk before
HEADER_BYTES = 4  # so far, in the header of the current record
BEFORE_PLUS = 5  # FASTQ: whether the record's + line is still to come
MISSING_QUALITIES = 6  # FASTQ: bases that have no quality yet
TEXT_BYTES = 7  # bytes of text written, in this chunk
RECORDS = 8  # records begun, in this chunk
UNKNOWNS = 9  # letters such as N, and gaps
CODES = 10  # IUPAC codes other than N
STATE_SLOTS = 11

# The modes.
LINE_START = 0
IGNORED = 1  # a comment, a + line, or what GFA has besides sequence
HEADER = 2
SEQUENCE = 3
QUALITY = 4
AFTER_QUALITY = 5  # only white space may follow
AFTER_SEQUENCE = 6  # of a bare line: only white space may follow
GFA_TYPE = 7  # after the letter of a GFA line that is no segment: a tab must follow
# A line must not end in one of the modes from here on.
SEGMENT_TYPE = 8  # after the S of a GFA segment: a tab must follow
SEGMENT_NAME = 9  # within a field that comes before the segment's sequence
SEGMENT_FIELD = 10  # at the start of a field that may be the segment's sequence

# The problems.
BAD_LETTER, BAD_QUALITY, LONG_QUALITY, NO_HEADER, NO_PLUS = range(1, 6)
LONG_HEADER, SECOND_FIELD, BAD_GFA_LINE, SHORT_SEGMENT = range(6, 10)

LF, CR, TAB, HASH, SEMICOLON, GREATER, AT, PLUS, STAR = b"\n\r\t#;>@+*"
_FASTQ_LINES = 4
_LOWEST_IN_HEADER = CR + 1  # the short cut takes no header with a tab, CR or other low byte
_HIGHEST_BYTE = 0xFF
_GFA_SEGMENT = ord("S")


_BLANK = ord(" ")

_MESSAGES = {
    BAD_QUALITY: "the quality holds white space or a byte outside '!' to '~'",
    LONG_QUALITY: "the quality and the sequence differ in length",
    NO_HEADER: "expected '@' to begin the next record, not {byte}",
    NO_PLUS: "the record has no '+' line and no quality",
    LONG_HEADER: f"the header is longer than {MAX_HEADER_BYTES >> 20} MiB",
    SECOND_FIELD: "expected one sequence on the line, but {byte} follows it",
    BAD_GFA_LINE: "a GFA line must begin with one letter and a tab",
    SHORT_SEGMENT: "the GFA segment has no sequence: give the graph with its sequences",
}


class _LineJob(NamedTuple):
    """One chunk to parse, the parser's state, and the arrays for what is found in the chunk."""

    format: int  # FASTA, FASTQ, GFA or LINES
    state: Words
    kinds: Bytes  # what each byte means in a sequence: `letters.KINDS`
    data: Bytes  # the chunk
    text: Bytes  # gets a line feed and the sequence of each record; capacity len(data) + 1
    data_starts: Words  # gets where each record starts in `data`; capacity len(data) // 2 + 1
    text_starts: Words  # gets where each record starts in `text`; of the same capacity


@entry
def _parse_chunk(job: _LineJob) -> int:
    """Parse `job.data`, which must not be empty, into the job's text and starts of records.

    Returns 0, or the offending byte if state[PROBLEM] gets set.
    """
    state = job.state
    data = job.data
    state[TEXT_BYTES] = 0
    state[RECORDS] = 0
    start = 0
    next_lf = -1  # these two are searched for again only once they are passed
    next_cr = -1
    while start < len(data):
        if _is_between_fastq_records(job):
            start = _read_plain_fastq(job, start)
        if next_lf < start:
            next_lf = find_byte(data, LF, start, len(data))
        if next_cr < start:
            next_cr = find_byte(data, CR, start, len(data))
        stop = min(next_lf, next_cr)
        reached = _read_line(job, start, stop)
        if state[PROBLEM]:
            return data[reached]
        if stop < len(data):  # or else the line goes on in the next chunk
            if state[MODE] >= SEGMENT_TYPE:
                state[PROBLEM] = SHORT_SEGMENT
                return 0
            state[MODE] = LINE_START
            byte_before = data[stop - 1] if stop else state[LAST_BYTE]
            if stop == next_cr or byte_before != CR:  # the LF of a CR LF ends no further line
                state[LINE_ENDS] += 1
        start = stop + 1
    state[LAST_BYTE] = data[len(data) - 1]
    return 0


@kernel
def _is_between_fastq_records(job: _LineJob) -> bool:
    """Return whether the file is FASTQ, and the parser stands where a record may begin."""
    state = job.state
    if job.format != FASTQ or state[MODE] != LINE_START:
        return False
    return (state[MISSING_QUALITIES] | state[BEFORE_PLUS]) == 0


@kernel
def _read_plain_fastq(job: _LineJob, start: int) -> int:
    """Read whole FASTQ records from data[start] on, and return the start of the first that is left.

    This is a short cut for records as sequencers write them: four lines that end with LF, only
    bases in the sequence, and a bare '+'. Any other record is left to the state machine, as is the
    chunk's last byte.
    """
    state = job.state
    data = job.data
    end = len(data) - 1
    while start < end and data[start] == AT:
        header_limit = min(start + MAX_HEADER_BYTES, end)
        header_end = skip_between(data, start, header_limit, _LOWEST_IN_HEADER, _HIGHEST_BYTE)
        bases_start = header_end + 1
        bases_end = skip_bases(data, min(bases_start, end), end)
        length = bases_end - bases_start
        plus = bases_end + 1
        qualities_start = plus + 2
        qualities_end = qualities_start + length
        if (length <= 0) | (qualities_end >= end):
            break
        has_sequence_line = (data[header_end] == LF) & (data[bases_end] == LF)
        has_plus_line = (data[plus] == PLUS) & (data[plus + 1] == LF)
        if not (has_sequence_line & has_plus_line & (data[qualities_end] == LF)):
            break
        if skip_qualities(data, qualities_start, end) != qualities_end:
            break
        _open_record(job, start)
        copy_bytes(job.text, state[TEXT_BYTES], data, bases_start, length)
        state[TEXT_BYTES] += length
        state[LINE_ENDS] += _FASTQ_LINES
        start = qualities_end + 1
    return start


@kernel
def _read_line(job: _LineJob, start: int, stop: int) -> int:
    """Parse data[start:stop], which holds no line end. Return `stop`, or where a problem is."""
    state = job.state
    while start < stop and not state[PROBLEM]:
        if state[MODE] == LINE_START:
            start = _begin_line(job, start)
        elif state[MODE] == SEQUENCE:
            start = _read_sequence(job, start, stop)
        elif state[MODE] == QUALITY:
            start = _read_quality(job, start, stop)
        elif state[MODE] == HEADER:
            start = _read_header(job, start, stop)
        elif state[MODE] == IGNORED:
            start = stop
        else:
            start = _read_one_byte(job, start)
    return start


@kernel
def _open_record(job: _LineJob, position: int) -> None:
    """Note that a record starts at data[position], and write the line feed before its sequence."""
    state = job.state
    job.data_starts[state[RECORDS]] = position
    job.text_starts[state[RECORDS]] = state[TEXT_BYTES]
    job.text[state[TEXT_BYTES]] = LF
    state[RECORDS] += 1
    state[TEXT_BYTES] += 1
    state[HEADER_BYTES] = 0


@kernel
def _fail(job: _LineJob, problem: int, position: int) -> int:
    """Note `problem` in the state, and return `position`, which is that of the offending byte."""
    job.state[PROBLEM] = problem
    return position


@kernel
def _switch(job: _LineJob, mode: int, position: int) -> int:
    """Put the parser into `mode`, and return `position`, from where it is to go on."""
    job.state[MODE] = mode
    return position


@kernel
def _begin_line(job: _LineJob, start: int) -> int:
    """Choose the mode for a line by its first byte, data[start], and open any record it begins.

    Returns the position from which to go on. After white space, the line is still at its start.
    """
    state = job.state
    byte = job.data[start]
    if job.format == FASTQ and state[MISSING_QUALITIES] and not state[BEFORE_PLUS]:
        return _switch(job, QUALITY, start)
    if job.kinds[byte] == SPACE:
        return start + 1
    if byte in (HASH, SEMICOLON):
        return _switch(job, IGNORED, start)
    if job.format == FASTQ and state[BEFORE_PLUS]:
        if byte == AT:
            return _fail(job, NO_PLUS, start)
        state[BEFORE_PLUS] = byte != PLUS
        return _switch(job, IGNORED if byte == PLUS else SEQUENCE, start)
    if job.format == FASTQ and byte != AT:
        return _fail(job, NO_HEADER, start)
    if job.format == FASTA and byte != GREATER:
        return _switch(job, SEQUENCE, start)
    if job.format == GFA and byte != _GFA_SEGMENT:
        return _switch(job, GFA_TYPE, start + 1)
    _open_record(job, start)
    if job.format == LINES:
        return _switch(job, SEQUENCE, start)
    state[BEFORE_PLUS] = job.format == FASTQ
    return _switch(job, SEGMENT_TYPE if job.format == GFA else HEADER, start + 1)


@kernel
def _read_header(job: _LineJob, start: int, stop: int) -> int:
    """Pass over data[start:stop], a part of a header, and return `stop`. Fail if it is too long."""
    job.state[HEADER_BYTES] += stop - start
    if job.state[HEADER_BYTES] > MAX_HEADER_BYTES:
        return _fail(job, LONG_HEADER, start)
    return stop


@kernel
def _read_sequence(job: _LineJob, start: int, stop: int) -> int:
    """Copy letters from data[start:stop] to the text, and deal with the first byte that is none.

    Returns the position from which to go on.
    """
    end = _skip_letters(job, start, stop)
    length = end - start
    copy_bytes(job.text, job.state[TEXT_BYTES], job.data, start, length)
    job.state[TEXT_BYTES] += length
    job.state[MISSING_QUALITIES] += length
    if end == stop:
        return stop
    byte = job.data[end]
    if job.format == GFA and byte == TAB:
        return _switch(job, IGNORED, end)
    if job.kinds[byte] != SPACE:
        return _fail(job, BAD_LETTER, end)
    if job.format == LINES:
        return _switch(job, AFTER_SEQUENCE, end)
    return end + 1


@kernel
def _skip_letters(job: _LineJob, start: int, stop: int) -> int:
    """Return where the bases, ambiguous letters and gaps that begin data[start:stop] end.

    Those that are no bases are counted in the state.
    """
    end = skip_bases(job.data, start, stop)
    while end < stop and job.kinds[job.data[end]] <= AMBIGUITY_CODE:
        kind = job.kinds[job.data[end]]
        if kind != BASE:
            job.state[CODES if kind == AMBIGUITY_CODE else UNKNOWNS] += 1
        end += 1
    return end


@kernel
def _read_quality(job: _LineJob, start: int, stop: int) -> int:
    """Count off the qualities that begin data[start:stop] against the bases. Return their end."""
    end = skip_qualities(job.data, start, stop)
    job.state[MISSING_QUALITIES] -= end - start
    if job.state[MISSING_QUALITIES] < 0:
        return _fail(job, LONG_QUALITY, start)
    return stop if end == stop else _switch(job, AFTER_QUALITY, end)


@kernel
def _read_one_byte(job: _LineJob, start: int) -> int:
    """Read data[start] as trailing white space, or as a byte of a GFA line before any sequence.

    Returns the position from which to go on.
    """
    mode = job.state[MODE]
    byte = job.data[start]
    kind = job.kinds[byte]
    if mode == AFTER_QUALITY:
        return start + 1 if kind == SPACE else _fail(job, BAD_QUALITY, start)
    if mode == AFTER_SEQUENCE:
        return start + 1 if kind == SPACE else _fail(job, SECOND_FIELD, start)
    if mode == SEGMENT_NAME:
        return _switch(job, SEGMENT_FIELD if byte == TAB else SEGMENT_NAME, start + 1)
    if mode == SEGMENT_FIELD:
        if byte == STAR:
            return _fail(job, SHORT_SEGMENT, start)
        # GFA 2 has a length before the sequence. It is passed over like the name.
        return _switch(job, SEGMENT_NAME if kind == DIGIT else SEQUENCE, start)
    if byte != TAB:  # the mode is GFA_TYPE or SEGMENT_TYPE
        return _fail(job, BAD_GFA_LINE, start)
    return _switch(job, SEGMENT_NAME if mode == SEGMENT_TYPE else IGNORED, start + 1)


@kernel
def skip_line(data: Bytes, start: int, stop: int) -> int:
    """Return the position of the first line end in data[start:stop], or `stop`."""
    while start < stop and data[start] != LF and data[start] != CR:
        start += 1
    return start


@kernel
def next_letters(data: Bytes, kinds: Bytes, start: int, stop: int) -> tuple[int, int]:
    """Return the start and stop of the next letters that stand side by side in data[start:stop].

    `start` must be after the header, and before the sequence's last letter. There the parser allows
    nothing but letters, blanks, line ends and comments. `kinds` is `letters.KINDS`.
    """
    while kinds[data[start]] > AMBIGUITY_CODE:
        is_comment = data[start] in (HASH, SEMICOLON)
        start = skip_line(data, start, stop) if is_comment else start + 1
    end = skip_bases(data, start, stop)
    while end < stop and kinds[data[end]] <= AMBIGUITY_CODE:
        end += 1
    return start, end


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
    for chunk in whole_lines(chunks) if request.needs_names else chunks:
        yield parser.parse(chunk)
    if not chunk.endswith((b"\n", b"\r")):  # the last line gets an end, which the file lacks
        line_end = parser.parse(b"\n")
        if not request.verbatim:
            yield line_end
    parser.finish()


def _show_byte(byte: int) -> str:
    """Return a byte for a message: in quotes if it is printable ASCII, or else as a number."""
    if byte == codecs.BOM_UTF8[0]:
        return "byte 0xef (the byte-order mark of a joined file?)"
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
        self.state = np.zeros(STATE_SLOTS, np.int64)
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
        job = _LineJob(self.format, self.state, KINDS, data, text, *self.starts)
        offending_byte = _parse_chunk(job)

        state = self.state.tolist()
        text_bytes = state[TEXT_BYTES]
        records = state[RECORDS]
        bases = text_bytes - records  # each record also has a line feed
        ambiguous = state[UNKNOWNS] + state[CODES] - self.ambiguous
        self.tally.add(records, bases, ambiguous)
        self.records += records
        self.bases += bases
        self.ambiguous += ambiguous
        if problem := state[PROBLEM]:
            raise self._error(state[LINE_ENDS], self._describe(problem, offending_byte))
        data_starts, text_starts = self.starts[:, :records].copy()
        return Parsed(self.format, data, text[:text_bytes], data_starts, text_starts)

    def finish(self) -> None:
        """Raise if the file has ended within a FASTQ record, or as a whole looks like protein."""
        state = self.state.tolist()
        is_in_record = state[BEFORE_PLUS] or state[MISSING_QUALITIES]
        if self.format == FASTQ and is_in_record:
            cause = "the FASTQ is truncated: it ends before this record's quality is complete"
            raise self._error(state[LINE_ENDS] - 1, cause)
        refuse_protein(state[CODES], self.bases - self.ambiguous)

    def _describe(self, problem: int, offending_byte: int) -> str:
        """Return the message for one of the state machine's problems."""
        if problem == BAD_LETTER:
            return bad_letter_message(offending_byte, self.format)
        return _MESSAGES[problem].format(byte=_show_byte(offending_byte))

    def _error(self, lines_before: int, cause: str) -> InputError:
        """Return an error that gives the line and the record, where known, and `cause`."""
        if self.first_line is None:
            return InputError(f"record {self.records}: {cause}")
        record = f", record {self.records}" if self.records and self.format != LINES else ""
        return InputError(f"line {self.first_line + lines_before}{record}: {cause}")


def find_first_words(data: Bytes, record_starts: Words) -> tuple[Words, Words]:
    """Return where the first word after each record's first byte starts, and where it stops.

    Each record in `data` must have a line end, since that is what ends the search.
    """
    starts, stops = np.empty((2, len(record_starts)), np.int64)
    _write_word_bounds(data, record_starts, starts, stops)
    return starts, stops


@kernel
def _is_space(byte: int) -> bool:
    """Return whether `byte` is white space, which includes line ends."""
    return byte == _BLANK or TAB <= byte <= CR


@entry
def _write_word_bounds(data: Bytes, record_starts: Words, starts: Words, stops: Words) -> None:
    """Write into `starts` and `stops` the bounds of the word after each record's first byte."""
    for record in range(len(record_starts)):
        start = record_starts[record] + 1
        while data[start] == _BLANK or data[start] == TAB:
            start += 1
        stop = start
        while data[stop] > _BLANK or not _is_space(data[stop]):  # the first test is a short cut
            stop += 1
        starts[record] = start
        stops[record] = stop
