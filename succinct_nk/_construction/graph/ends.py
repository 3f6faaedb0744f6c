"""The numbering of the ends of segments, and arrays that hold such numbers.

Segment s has two *ends*: its first end, 2s, where the input enters it, and its last end, 2s + 1,
where the input leaves it. A walk may go through a segment either way. It comes in by an *entrance*,
and leaves by the opposite end, its *exit*. The ends of plain strings are numbered in the same way.
"""

from succinct_nk._base import spill
from succinct_nk._base.native import Numbers, kernel, numbers_below

FORWARD = 0  # the direction from the first end to the last, as the input reads
REVERSE = 1  # from the last end to the first, which spells the reverse complement


def array_for_ends(ends: int, length: int, fill: int | None = None) -> Numbers:
    """Return an array of `length` items that are just wide enough for any number below `ends`.

    So an item can hold any end, or any segment. Without `fill`, the content is undefined.
    """
    dtype = numbers_below(ends)
    return spill.empty(length, dtype) if fill is None else spill.full(length, fill, dtype)


@kernel
def first_end(segment: int) -> int:
    """Return the number of the end at which `segment` starts, as the input reads."""
    return 2 * segment


@kernel
def last_end(segment: int) -> int:
    """Return the number of the end at which `segment` stops, as the input reads."""
    return 2 * segment + 1


@kernel
def is_last_end(end: int) -> bool:
    """Return whether `end` is where its segment stops, not where it starts, as the input reads."""
    return (end & 1) == 1


@kernel
def segment_of(end: int) -> int:
    """Return the segment, or the string, that `end` belongs to: s has the ends 2s and 2s + 1."""
    return end >> 1


@kernel
def opposite_end(end: int) -> int:
    """Return the other end of the segment that `end` belongs to."""
    return end ^ 1


@kernel
def direction_from(entrance: int) -> int:
    """Return the direction, FORWARD or REVERSE, of a walk that enters a segment by `entrance`."""
    return entrance & 1


@kernel
def entrance_of(segment: int, direction: int) -> int:
    """Return the end by which a walk enters `segment` to go through it FORWARD or in REVERSE."""
    return 2 * segment + direction


@kernel
def same_end_of(segment: int, end: int) -> int:
    """Return the end of `segment` that corresponds to `end`, which may be of another segment.

    That is where `segment` starts if `end` is where its own starts, and otherwise where it stops.
    """
    return 2 * segment + (end & 1)
