"""The line parser's kernels: a state machine that can stop at any byte and go on in the next chunk.

It writes a line feed and then the sequence of each record, without white space, and notes where
each record starts. A step reads some of data[start:stop], which lies within one line, and returns
where it got to. A step that meets a problem returns the place of the offending byte.
"""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes, find_byte
from succinct_nk._files.reading.letters import (
    BASE,
    CODE,
    DIGIT,
    SPACE,
    skip_bases,
    skip_between,
    skip_qualities,
)
from succinct_nk._files.reading.parsed import FASTA, FASTQ, GFA, LINES, MAX_HEADER_BYTES

# The slots of the state.
MODE = 0  # what the rest of the line is
PROBLEM = 1
LINE_ENDS = 2
LAST_BYTE = 3  # of the chunk before
HEADER_BYTES = 4
BEFORE_PLUS = 5  # FASTQ: whether the record's + line is still to come
OWED = 6  # FASTQ: bases that have no quality yet
WRITTEN = 7  # in this chunk: bytes of text
STARTED = 8  # in this chunk: records
UNKNOWNS = 9
CODES = 10
BARE_SEGMENTS = 11  # GFA: segments with * for a sequence
STATE_SLOTS = 12

# The modes. A line must not end in one of the last three.
LINE_START, IGNORED, HEADER, SEQUENCE, QUALITY, AFTER_QUALITY, AFTER_SEQUENCE, GFA_TYPE = range(8)
SEGMENT_TYPE, SEGMENT_NAME, SEGMENT_FIELD = range(8, 11)

# The problems.
BAD_LETTER, BAD_QUALITY, LONG_QUALITY, NO_HEADER, NO_PLUS = range(1, 6)
LONG_HEADER, SECOND_FIELD, BAD_GFA_LINE, SHORT_SEGMENT = range(6, 10)

LF, CR, TAB, HASH, SEMICOLON, GREATER, AT, PLUS, STAR, SEGMENT = b"\n\r\t#;>@+*S"
MARK_FIRST, MARK_SECOND, MARK_THIRD = "\ufeff".encode()


class Job(NamedTuple):
    format: int
    state: Words
    kinds: Bytes
    data: Bytes
    text: Bytes  # room for len(data) + 1
    data_starts: Words  # of each record; room for len(data) // 2 + 1
    text_starts: Words


@kernel
def _fail(job: Job, problem: int, position: int) -> int:
    job.state[PROBLEM] = problem
    return position


@kernel
def _switch(job: Job, mode: int, position: int) -> int:
    job.state[MODE] = mode
    return position


@kernel
def _open_record(job: Job, position: int) -> None:
    state = job.state
    job.data_starts[state[STARTED]] = position
    job.text_starts[state[STARTED]] = state[WRITTEN]
    job.text[state[WRITTEN]] = LF
    state[STARTED] += 1
    state[WRITTEN] += 1
    state[HEADER_BYTES] = 0


@kernel
def _begin_line(job: Job, start: int) -> int:
    state, byte = job.state, job.data[start]
    if job.format == FASTQ and state[OWED] and not state[BEFORE_PLUS]:
        return _switch(job, QUALITY, start)
    if job.kinds[byte] == SPACE or byte in (MARK_FIRST, MARK_SECOND, MARK_THIRD):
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
    if job.format == GFA and byte != SEGMENT:
        return _switch(job, GFA_TYPE, start + 1)
    _open_record(job, start)
    if job.format == LINES:
        return _switch(job, SEQUENCE, start)
    state[BEFORE_PLUS] = job.format == FASTQ
    return _switch(job, SEGMENT_TYPE if job.format == GFA else HEADER, start + 1)


@kernel
def _read_header(job: Job, start: int, stop: int) -> int:
    job.state[HEADER_BYTES] += stop - start
    return _fail(job, LONG_HEADER, start) if job.state[HEADER_BYTES] > MAX_HEADER_BYTES else stop


@kernel
def _read_sequence(job: Job, start: int, stop: int) -> int:
    """Copy the bases up to the next byte that is anything else, then deal with that byte."""
    state = job.state
    end = skip_bases(job.data, start, stop)
    while end < stop and job.kinds[job.data[end]] <= CODE:
        kind = job.kinds[job.data[end]]
        if kind != BASE:
            state[CODES if kind == CODE else UNKNOWNS] += 1
        end += 1
    copy_bytes(job.text, state[WRITTEN], job.data, start, end - start)
    state[WRITTEN] += end - start
    state[OWED] += end - start
    if end == stop:
        return stop
    byte = job.data[end]
    if job.format == GFA and byte == TAB:
        return _switch(job, IGNORED, end)
    if job.format == LINES and job.kinds[byte] == SPACE:
        return _switch(job, AFTER_SEQUENCE, end)
    return end + 1 if job.kinds[byte] == SPACE else _fail(job, BAD_LETTER, end)


@kernel
def _read_quality(job: Job, start: int, stop: int) -> int:
    end = skip_qualities(job.data, start, stop)
    job.state[OWED] -= end - start
    if job.state[OWED] < 0:
        return _fail(job, LONG_QUALITY, start)
    return stop if end == stop else _switch(job, AFTER_QUALITY, end)


@kernel
def _read_field_byte(job: Job, start: int) -> int:
    """The modes that look at one byte at a time."""
    mode, byte = job.state[MODE], job.data[start]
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
        return _switch(job, SEGMENT_NAME if kind == DIGIT else SEQUENCE, start)  # GFA 2: a length
    if byte != TAB:
        return _fail(job, BAD_GFA_LINE, start)
    return _switch(job, SEGMENT_NAME if mode == SEGMENT_TYPE else IGNORED, start + 1)


@kernel
def _read_line(job: Job, start: int, stop: int) -> int:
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
            start = _read_field_byte(job, start)
    return start


@kernel
def _read_plain_records(job: Job, start: int) -> int:
    """A short cut for FASTQ as sequencers write it: four lines, with only bases in the sequence."""
    state, data, end = job.state, job.data, len(job.data) - 1
    while start < end and data[start] == AT:
        bases = skip_between(data, start, min(start + MAX_HEADER_BYTES, end), CR + 1, 0xFF) + 1
        plus = skip_bases(data, min(bases, end), end) + 1
        length, following = plus - 1 - bases, 2 * plus + 2 - bases
        if (length <= 0) | (following > end):
            break
        ends_lines = (data[bases - 1] == LF) & (data[plus - 1] == LF) & (data[plus + 1] == LF)
        if not (ends_lines & (data[plus] == PLUS) & (data[following - 1] == LF)):
            break
        if skip_qualities(data, plus + 2, end) != following - 1:
            break
        _open_record(job, start)
        copy_bytes(job.text, state[WRITTEN], data, bases, length)
        state[WRITTEN] += length
        state[LINE_ENDS] += 4
        start = following
    return start


@entry
def parse_chunk(job: Job) -> int:
    """Returns the offending byte if state[PROBLEM] gets set. The chunk must not be empty."""
    state, data = job.state, job.data
    state[WRITTEN] = state[STARTED] = 0
    start, next_lf, next_cr = 0, -1, -1
    while start < len(data):
        if (
            job.format == FASTQ
            and state[MODE] == LINE_START
            and not state[OWED] | state[BEFORE_PLUS]
        ):
            start = _read_plain_records(job, start)
        if next_lf < start:
            next_lf = find_byte(data, LF, start, len(data))
        if next_cr < start:
            next_cr = find_byte(data, CR, start, len(data))
        stop = min(next_lf, next_cr)
        reached = _read_line(job, start, stop)
        if state[PROBLEM]:
            return data[reached]
        if stop < len(data):
            if state[MODE] >= SEGMENT_TYPE:
                return _fail(job, SHORT_SEGMENT, 0)
            state[MODE] = LINE_START
            before = data[stop - 1] if stop else state[LAST_BYTE]
            if stop == next_cr or before != CR:
                state[LINE_ENDS] += 1
        start = stop + 1
    state[LAST_BYTE] = data[len(data) - 1]
    return 0
