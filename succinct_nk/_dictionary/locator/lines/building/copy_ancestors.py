"""Write the seam records: where each stretch starts, and a copy of its k-1 ancestors."""

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import entry
from succinct_nk._base.succinct.packed import write_bits, zero_bits
from succinct_nk._dictionary.locator.lines.seams import Seams, sites_per_stretch
from succinct_nk._dictionary.necklace.stretches import (
    next_stretch,
    spell,
    stretch_number,
    stretch_start,
)
from succinct_nk._dictionary.necklace.string import Necklaces, is_open

_MARKS_PER_CALL = 1 << 16


def count_stretches(necklaces: Necklaces) -> int:
    """Return the number of stretches, some of which may be empty. Each ends at a `)`."""
    return necklaces.shape.bits.length // 2


def site_shift_for(scheme: Scheme) -> int:
    """Return the fewest bits that number the sites near the two ends of a stretch."""
    return (sites_per_stretch(scheme) - 1).bit_length()


def make_seams(necklaces: Necklaces, scheme: Scheme) -> Seams:
    """Return the seam records of `necklaces`, for a table with these minimizers."""
    position_bits = necklaces.size.bit_length()
    start_width = position_bits + position_bits % 2  # even, so the ancestors start on a letter
    record_width = start_width + 2 * (necklaces.k - 1)
    records = zero_bits((count_stretches(necklaces) + 1) * record_width)
    seams = Seams(records, start_width, record_width, site_shift_for(scheme))
    marks = necklaces.shape.bits.length
    if marks == 0:  # an empty string has no stretch
        return seams
    for first in range(-1, marks, _MARKS_PER_CALL):
        _write_records(necklaces, first, min(first + _MARKS_PER_CALL, marks), seams)
    return seams


@entry
def _write_records(necklaces: Necklaces, first: int, stop: int, seams: Seams) -> None:
    """Write the records of the stretches that follow the marks from `first` to `stop`.

    Mark -1 stands for the start of the string. An empty stretch gets no ancestors.
    """
    ancestors = necklaces.k - 1
    for mark in range(first, stop):
        if mark >= 0 and is_open(necklaces, mark):
            continue
        stretch = mark  # the `)` before a stretch names it
        record_start = stretch_number(necklaces, stretch) * seams.record_width
        start = stretch_start(necklaces, stretch)
        write_bits(seams.records, record_start, start)
        if start == necklaces.size:
            continue
        stop = stretch_start(necklaces, next_stretch(necklaces, stretch))
        if stop > start:
            first_letter = (record_start + seams.start_width) >> 1
            spell(necklaces, stretch, start, ancestors, seams.records, first_letter)
