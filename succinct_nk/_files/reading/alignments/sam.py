"""Parse SAM, after sections 1.3 and 1.4 of its specification. The header may be missing."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import find_byte
from succinct_nk._errors import InputError
from succinct_nk._files.reading.alignments.shared import (
    CODE_LETTERS,
    MAX_SAM_HEADER_BYTES,
    ReadArrays,
    ReadCollector,
    add_alignment,
    set_base,
)
from succinct_nk._files.reading.letters import AMBIGUITY_CODE, KINDS
from succinct_nk._files.reading.parsed import SAM, Parsed, Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import whole_lines

_HEADER_LINES = re.compile(rb"(?:@[^\r\n]*+|[\r\n]++)*+")
_FIELDS_BEFORE_SEQUENCE = 9
_SHORTEST_LINE = 11  # in bytes: the tabs between its fields, and its end
_MAX_FLAGS = 0xFFFF
_NO_FLAGS = -1
_TAB, _LF, _CR, _SPACE, _STAR, _AT, _ZERO = b"\t\n\r *@0"

# The code of each letter, as BAM would store it: U is T, and a gap or an X is N.
_NO_CODE = len(CODE_LETTERS)
_CODE_OF_BYTE = np.where(KINDS <= AMBIGUITY_CODE, CODE_LETTERS.index(b"N"), _NO_CODE).astype("u1")
for _letters in CODE_LETTERS, CODE_LETTERS.lower():
    _CODE_OF_BYTE[list(_letters)] = range(len(CODE_LETTERS))
_CODE_OF_BYTE[list(b"Uu")] = CODE_LETTERS.index(b"T")

_NO_PROBLEM, _FEW_FIELDS, _LATE_HEADER, _BAD_FLAGS, _BAD_QUALITY, _BAD_LETTER = range(6)
_MESSAGES = {
    _FEW_FIELDS: "the SAM is truncated or damaged: the line has fewer than 11 fields",
    _LATE_HEADER: "a SAM header follows alignments: give joined files one by one",
    _BAD_FLAGS: "the SAM is damaged: the flags are no number from 0 to 65535",
    _BAD_QUALITY: "the SAM is truncated or damaged: the quality and the sequence differ in length",
    _BAD_LETTER: "the sequence has a letter that cannot be part of DNA or RNA",
}


def parse_sam(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield a chunk with only the header of a SAM, and then chunks of whole reads."""
    most_bytes = min(MAX_SAM_HEADER_BYTES, request.source.settings.most_held_bytes)
    header, chunks = _split_off_header(whole_lines(chunks, most_bytes), most_bytes)
    collector = ReadCollector(SAM, request)
    yield collector.header_chunk(header)
    for lines in chunks:
        if not lines.endswith((b"\n", b"\r")):
            cause = f"the line is longer than {most_bytes >> 20} MiB"
            raise InputError(f"record {collector.alignments + 1}: {cause}")
        arrays = collector.new_arrays(len(lines), most_records=len(lines) // _SHORTEST_LINE)
        problem = _read_lines(np.frombuffer(lines, np.uint8), _CODE_OF_BYTE, arrays)
        parsed = collector.collect(arrays)
        if problem:
            is_counted = problem == _BAD_LETTER  # letters are read after their record is added
            record = collector.alignments if is_counted else collector.alignments + 1
            raise InputError(f"record {record}: {_MESSAGES[problem]}")
        if len(parsed.data_starts):
            yield parsed


def _split_off_header(chunks: Chunks, most_bytes: int) -> tuple[bytes, Chunks]:
    """Return the header at the start of some chunks of whole lines, and the chunks after it."""
    header = bytearray()
    for lines in chunks:
        header_lines = _HEADER_LINES.match(lines)
        end = header_lines.end() if header_lines else 0
        header += lines[:end]
        if len(header) > most_bytes:
            raise InputError(f"the SAM header is longer than {most_bytes >> 20} MiB")
        if end < len(lines):
            return bytes(header), chain([lines[end:]], chunks)
    return bytes(header), chunks


def find_sam_names(data: Bytes, record_starts: Words) -> tuple[Words, Words]:
    """Return where in `data` the name of each record starts, and where it stops."""
    stops = np.empty_like(record_starts)
    _write_name_stops(data, record_starts, stops)
    return record_starts, stops


def find_sam_flags(data: Bytes, record_starts: Words) -> Words:
    """Return the flags of each record in `data`."""
    flags = np.empty_like(record_starts)
    _write_flags(data, record_starts, flags)
    return flags


@entry
def _write_name_stops(data: Bytes, record_starts: Words, stops: Words) -> None:
    """Write into `stops` the position of the first tab of each record."""
    for record in range(len(record_starts)):
        stops[record] = find_byte(data, _TAB, record_starts[record], len(data))


@entry
def _write_flags(data: Bytes, record_starts: Words, flags: Words) -> None:
    """Write into `flags` the number in the second field of each record."""
    for record in range(len(record_starts)):
        flags[record] = _flags_of(data[record_starts[record] : len(data)])


@kernel
def _flags_of(line: Bytes) -> int:
    """Return the number in the second field of a line with more fields, or `_NO_FLAGS`."""
    start = find_byte(line, _TAB, 0, len(line)) + 1
    stop = find_byte(line, _TAB, start, len(line))
    flags = 0
    for position in range(start, stop):
        digit = line[position] - _ZERO
        flags = 10 * flags + digit
        if not 0 <= digit <= 9 or flags > _MAX_FLAGS:
            return _NO_FLAGS
    return flags if start < stop else _NO_FLAGS


@entry
def _read_lines(source: Bytes, code_of_byte: Bytes, arrays: ReadArrays) -> int:
    """Add each line of `source` to `arrays`, up to the first with a problem. Return that, or 0."""
    start = 0
    next_lf = -1  # these two are searched for again only once they are passed
    next_cr = -1
    while start < len(source):
        if next_lf < start:
            next_lf = find_byte(source, _LF, start, len(source))
        if next_cr < start:
            next_cr = find_byte(source, _CR, start, len(source))
        line_end = min(next_lf, next_cr)
        is_crlf = next_lf == next_cr + 1 and next_lf < len(source)
        stop = line_end + 1 + is_crlf
        while line_end > start and source[line_end - 1] == _SPACE:
            line_end -= 1
        if line_end > start:
            problem = _read_line(source[start:stop], line_end - start, code_of_byte, arrays)
            if problem:
                return problem
        start = stop
    return _NO_PROBLEM


@kernel
def _read_line(line: Bytes, length: int, code_of_byte: Bytes, arrays: ReadArrays) -> int:
    """Add a line, which has `length` bytes before its end, to `arrays`. Return its problem or 0."""
    if line[0] == _AT:
        return _LATE_HEADER
    start = 0
    for _ in range(_FIELDS_BEFORE_SEQUENCE):
        start = min(find_byte(line, _TAB, start, length) + 1, length)
    stop = find_byte(line, _TAB, start, length)
    if stop == length:
        return _FEW_FIELDS
    flags = _flags_of(line)
    if flags == _NO_FLAGS:
        return _BAD_FLAGS
    sequence = line[start:stop]
    quality = line[stop + 1 : find_byte(line, _TAB, stop + 1, length)]
    bases = 0 if _is_left_out(sequence) else len(sequence)
    if len(quality) != bases and not _is_left_out(quality):
        return _BAD_QUALITY
    text = add_alignment(arrays, line, flags, bases)
    for position in range(len(text)):
        code = code_of_byte[sequence[position]]
        if code == _NO_CODE:
            return _BAD_LETTER
        set_base(arrays, text, flags, position, code)
    return _NO_PROBLEM


@kernel
def _is_left_out(field: Bytes) -> bool:
    """Return whether a field is just '*'."""
    return len(field) == 1 and field[0] == _STAR
