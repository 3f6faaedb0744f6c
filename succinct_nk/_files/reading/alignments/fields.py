"""What SAM and BAM keep where: the flags, the fields of a BAM record, and the header."""

import re
import struct
from collections.abc import Iterable

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._errors import InputError
from succinct_nk._files.reading.text import quoted

# The bits of an alignment's flags that matter here.
PAIRED = 0x1
REVERSE = 0x10
FIRST_MATE = 0x40
LAST_MATE = 0x80
SECONDARY = 0x100
DUPLICATE = 0x400
SUPPLEMENTARY = 0x800

WHICH_MATE = FIRST_MATE | LAST_MATE  # neither or both is a read that does not say
EXTRA = SECONDARY | SUPPLEMENTARY


# The offsets of fields, in bytes from the start of the record's size field.
NAME_LENGTH_OFFSET = 12  # the length includes a last zero
CIGAR_LENGTH_OFFSET = 16
FLAGS_OFFSET = 18
SEQUENCE_LENGTH_OFFSET = 20
NAME_OFFSET = 36  # all that comes before the name has a fixed size


MAX_SAM_HEADER_BYTES = 256 << 20  # also that of a BAM

_BAM_START = struct.Struct("<4sI")  # the magic, and the size of the text
_SORTED_BY_POSITION = re.compile(rb"@HD[^\r\n]*\tSO:coordinate")
_ORDER_FIELD = re.compile(rb"\t(?:SO|GO|SS):[^\t]*")
_ID_FIELD = re.compile(rb"\tID:[^\t]*")
_OTHER_REFERENCES = "its files are aligned to different references: filter them one by one"


def find_bam_names(data: Bytes, record_starts: Words) -> tuple[Words, Words]:
    """Return where in `data` the name of each record starts, and where it stops."""
    starts = record_starts + NAME_OFFSET
    return starts, starts + data[record_starts + NAME_LENGTH_OFFSET] - 1


def find_bam_flags(data: Bytes, record_starts: Words) -> Words:
    """Return the flags of each record in `data`."""
    low_byte = data[record_starts + FLAGS_OFFSET]
    high_byte = data[record_starts + FLAGS_OFFSET + 1].astype(np.int64)
    return (high_byte << 8) | low_byte


def is_sorted_by_position(header: bytes) -> bool:
    """Return whether the header of a SAM or BAM says that it is sorted by position."""
    return bool(_SORTED_BY_POSITION.search(header))


def join_sam_headers(headers: Iterable[bytes]) -> bytes:
    """Return a header for the records of several SAM files, one file after another.

    It has the read groups, programs and comments of them all, and claims no order.
    """
    lines: dict[bytes, bytes] = {}  # each under its type and its ID, if it has one
    references = None
    for header in headers:
        own_references = re.findall(rb"@SQ\t[^\r\n]*", header)
        if references not in (None, own_references):
            raise InputError(_OTHER_REFERENCES)
        references = own_references
        for line in header.splitlines():
            _add_line(line, lines)
    if b"@HD" in lines:  # it must come first, even if only a later file has it
        lines = {b"@HD": lines[b"@HD"], **lines}
    return b"".join(line + b"\n" for line in lines.values())


def _add_line(line: bytes, lines: dict[bytes, bytes]) -> None:
    """Add a header's line to `lines`, unless they have one of its type and ID already."""
    line_type = line[:3]
    identifier = _ID_FIELD.search(line)
    if line_type == b"@HD":
        lines.setdefault(line_type, _ORDER_FIELD.sub(b"", line))
    elif identifier and line_type in (b"@RG", b"@PG"):
        earlier = lines.setdefault(line_type + identifier[0], line)
        if earlier != line and line_type == b"@RG":
            group = quoted(identifier[0].strip())
            raise InputError(f"its files differ in the read group {group}: filter them one by one")
    elif line:
        lines.setdefault(line, line)


def join_bam_headers(headers: Iterable[bytes]) -> bytes:
    """Return a header for the records of several BAM files, as `join_sam_headers` does for SAM."""
    reference_lists = set()  # the binary part, by which records number their references

    def text_of(header: bytes) -> bytes:
        _, text_bytes = _BAM_START.unpack_from(header)
        text_end = _BAM_START.size + text_bytes
        reference_lists.add(header[text_end:])
        if len(reference_lists) > 1:
            raise InputError(_OTHER_REFERENCES)
        return header[_BAM_START.size : text_end].rstrip(b"\0")

    text = join_sam_headers(map(text_of, headers))
    return _BAM_START.pack(b"BAM\1", len(text)) + text + reference_lists.pop()
