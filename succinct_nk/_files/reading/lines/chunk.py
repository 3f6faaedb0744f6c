"""Run the line parser over one chunk of a file: line by line, or by whole FASTQ records."""

from succinct_nk._base.native import entry, kernel
from succinct_nk._base.native.ops import copy_bytes, find_byte
from succinct_nk._files.reading.letters import skip_bases, skip_between, skip_qualities
from succinct_nk._files.reading.lines.machine import (
    AT,
    BEFORE_PLUS,
    CR,
    LAST_BYTE,
    LF,
    LINE_ENDS,
    LINE_START,
    MISSING_QUALITIES,
    MODE,
    PLUS,
    PROBLEM,
    RECORDS,
    SEGMENT_TYPE,
    SHORT_SEGMENT,
    TEXT_BYTES,
    LineJob,
)
from succinct_nk._files.reading.lines.steps import open_record, read_line
from succinct_nk._files.reading.parsed import FASTQ, MAX_HEADER_BYTES

_FASTQ_LINES = 4
_LOWEST_IN_HEADER = CR + 1  # the short cut takes no header with a tab, CR or other low byte
_HIGHEST_BYTE = 0xFF


@entry
def parse_chunk(job: LineJob) -> int:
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
        reached = read_line(job, start, stop)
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
def _is_between_fastq_records(job: LineJob) -> bool:
    """Return whether the file is FASTQ, and the parser stands where a record may begin."""
    state = job.state
    if job.format != FASTQ or state[MODE] != LINE_START:
        return False
    return (state[MISSING_QUALITIES] | state[BEFORE_PLUS]) == 0


@kernel
def _read_plain_fastq(job: LineJob, start: int) -> int:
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
        open_record(job, start)
        copy_bytes(job.text, state[TEXT_BYTES], data, bases_start, length)
        state[TEXT_BYTES] += length
        state[LINE_ENDS] += _FASTQ_LINES
        start = qualities_end + 1
    return start
