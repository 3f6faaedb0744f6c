"""The state of the line parser, and the arrays that its kernels read and write."""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words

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
BARE_SEGMENTS = 11  # GFA: segments with * for a sequence
STATE_SLOTS = 12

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

# The problems. `parser` has the message for each.
BAD_LETTER, BAD_QUALITY, LONG_QUALITY, NO_HEADER, NO_PLUS = range(1, 6)
LONG_HEADER, SECOND_FIELD, BAD_GFA_LINE, SHORT_SEGMENT = range(6, 10)

LF, CR, TAB, HASH, SEMICOLON, GREATER, AT, PLUS, STAR = b"\n\r\t#;>@+*"


class LineJob(NamedTuple):
    """One chunk to parse, the parser's state, and the arrays for what is found in the chunk."""

    format: int  # FASTA, FASTQ, GFA or LINES
    state: Words
    kinds: Bytes  # what each byte means in a sequence: `letters.KINDS`
    data: Bytes  # the chunk
    text: Bytes  # gets a line feed and the sequence of each record; capacity len(data) + 1
    data_starts: Words  # gets where each record starts in `data`; capacity len(data) // 2 + 1
    text_starts: Words  # gets where each record starts in `text`; of the same capacity
