"""The steps of the line parser's state machine, within one line.

A step reads some of data[start:stop], which holds no line end, and returns the position that it got
to. A step that meets a problem notes it in the state, and returns the offending byte's position.
"""

from succinct_nk._base.native import kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._files.reading.letters import (
    AMBIGUITY_CODE,
    BASE,
    DIGIT,
    SPACE,
    skip_bases,
    skip_qualities,
)
from succinct_nk._files.reading.lines.machine import (
    AFTER_QUALITY,
    AFTER_SEQUENCE,
    AT,
    BAD_GFA_LINE,
    BAD_LETTER,
    BAD_QUALITY,
    BARE_SEGMENTS,
    BEFORE_PLUS,
    CODES,
    GFA_TYPE,
    GREATER,
    HASH,
    HEADER,
    HEADER_BYTES,
    IGNORED,
    LF,
    LINE_START,
    LONG_HEADER,
    LONG_QUALITY,
    MISSING_QUALITIES,
    MODE,
    NO_HEADER,
    NO_PLUS,
    PLUS,
    PROBLEM,
    QUALITY,
    RECORDS,
    SECOND_FIELD,
    SEGMENT_FIELD,
    SEGMENT_NAME,
    SEGMENT_TYPE,
    SEMICOLON,
    SEQUENCE,
    STAR,
    TAB,
    TEXT_BYTES,
    UNKNOWNS,
    LineJob,
)
from succinct_nk._files.reading.parsed import FASTA, FASTQ, GFA, LINES, MAX_HEADER_BYTES

_GFA_SEGMENT = ord("S")
_BYTE_ORDER_MARK = tuple("\ufeff".encode())


@kernel
def read_line(job: LineJob, start: int, stop: int) -> int:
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
def open_record(job: LineJob, position: int) -> None:
    """Note that a record starts at data[position], and write the line feed before its sequence."""
    state = job.state
    job.data_starts[state[RECORDS]] = position
    job.text_starts[state[RECORDS]] = state[TEXT_BYTES]
    job.text[state[TEXT_BYTES]] = LF
    state[RECORDS] += 1
    state[TEXT_BYTES] += 1
    state[HEADER_BYTES] = 0


@kernel
def _fail(job: LineJob, problem: int, position: int) -> int:
    """Note `problem` in the state, and return `position`, which is that of the offending byte."""
    job.state[PROBLEM] = problem
    return position


@kernel
def _switch(job: LineJob, mode: int, position: int) -> int:
    """Put the parser into `mode`, and return `position`, from where it is to go on."""
    job.state[MODE] = mode
    return position


@kernel
def _begin_line(job: LineJob, start: int) -> int:
    """Choose the mode for a line by its first byte, data[start], and open any record it begins.

    Returns the position from which to go on. After white space, the line is still at its start.
    """
    state = job.state
    byte = job.data[start]
    if job.format == FASTQ and state[MISSING_QUALITIES] and not state[BEFORE_PLUS]:
        return _switch(job, QUALITY, start)
    if job.kinds[byte] == SPACE or byte in _BYTE_ORDER_MARK:
        return start + 1  # joined files have byte-order marks in the middle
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
    open_record(job, start)
    if job.format == LINES:
        return _switch(job, SEQUENCE, start)
    state[BEFORE_PLUS] = job.format == FASTQ
    return _switch(job, SEGMENT_TYPE if job.format == GFA else HEADER, start + 1)


@kernel
def _read_header(job: LineJob, start: int, stop: int) -> int:
    """Pass over data[start:stop], a part of a header, and return `stop`. Fail if it is too long."""
    job.state[HEADER_BYTES] += stop - start
    if job.state[HEADER_BYTES] > MAX_HEADER_BYTES:
        return _fail(job, LONG_HEADER, start)
    return stop


@kernel
def _read_sequence(job: LineJob, start: int, stop: int) -> int:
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
def _skip_letters(job: LineJob, start: int, stop: int) -> int:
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
def _read_quality(job: LineJob, start: int, stop: int) -> int:
    """Count off the qualities that begin data[start:stop] against the bases. Return their end."""
    end = skip_qualities(job.data, start, stop)
    job.state[MISSING_QUALITIES] -= end - start
    if job.state[MISSING_QUALITIES] < 0:
        return _fail(job, LONG_QUALITY, start)
    return stop if end == stop else _switch(job, AFTER_QUALITY, end)


@kernel
def _read_one_byte(job: LineJob, start: int) -> int:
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
            job.state[BARE_SEGMENTS] += 1
            return _switch(job, IGNORED, start)
        # GFA 2 has a length before the sequence. It is passed over like the name.
        return _switch(job, SEGMENT_NAME if kind == DIGIT else SEQUENCE, start)
    if byte != TAB:  # the mode is GFA_TYPE or SEGMENT_TYPE
        return _fail(job, BAD_GFA_LINE, start)
    return _switch(job, SEGMENT_NAME if mode == SEGMENT_TYPE else IGNORED, start + 1)
