"""What each byte means in a sequence, and kernels that test many bytes at a time."""

import numpy as np

from succinct_nk._base.dna.letters import is_letter
from succinct_nk._base.dna.text import letter_flags
from succinct_nk._base.native import Bytes, kernel
from succinct_nk._base.native.lanes import byte_lanes, bytes_between
from succinct_nk._base.native.ops import trailing_zeros

# The kinds of bytes. Those up to AMBIGUITY_CODE may be letters of a sequence.
BASE, UNKNOWN, AMBIGUITY_CODE, SPACE, DIGIT, AMINO_ACID, FOREIGN = range(7)
_MEMBERS = {
    BASE: b"ACGTU",
    UNKNOWN: b"NX-.~?",  # unread, masked, or a gap
    AMBIGUITY_CODE: b"RYSWKMBDHV",  # IUPAC codes; all are amino acids too
    SPACE: b" \t\v\f",
    DIGIT: b"0123456789",
    AMINO_ACID: b"EFIJLOPQZ*",
}

KINDS = np.full(256, FOREIGN, np.uint8)  # the kind of each byte, in either case
for _kind, _members in _MEMBERS.items():
    KINDS[list(_members + _members.lower())] = _kind

_LOWEST_QUALITY, _HIGHEST_QUALITY = b"!~"

_LANES = 64  # bytes that are tested at once


@kernel
def skip_bases(data: Bytes, start: int, stop: int) -> int:
    """Return the first position in data[start:stop] that holds no A, C, G, T or U, or `stop`."""
    while (start < stop) & (start + _LANES <= len(data)):
        others = ~letter_flags(byte_lanes(data, start))  # a bit for each byte that is no base
        if others:
            return min(start + trailing_zeros(others), stop)
        start += _LANES
    while start < stop and is_letter(data[start]):
        start += 1
    return min(start, stop)


@kernel
def skip_between(data: Bytes, start: int, stop: int, low: int, high: int) -> int:
    """Return the first position in data[start:stop] with a byte outside [low, high], or `stop`."""
    while (start < stop) & (start + _LANES <= len(data)):
        others = ~bytes_between(byte_lanes(data, start), low, high)  # a bit for each byte outside
        if others:
            return min(start + trailing_zeros(others), stop)
        start += _LANES
    while start < stop and low <= data[start] <= high:
        start += 1
    return min(start, stop)


@kernel
def skip_qualities(data: Bytes, start: int, stop: int) -> int:
    """Return the first position in data[start:stop] that holds no FASTQ quality, or `stop`."""
    return skip_between(data, start, stop, _LOWEST_QUALITY, _HIGHEST_QUALITY)
