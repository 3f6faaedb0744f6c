"""The seam records, from which a lookup reads what it would otherwise find by parent jumps.

A *seam* is the start of a stretch: the letters between two `)`, which lie in a row in the string.
The stretches are numbered from 0, and each has a record. That is the position of its first letter,
and then a copy of the k-1 ancestors of that letter. A last record has the length of the string.

A minimizer *near a seam* is one round which some k-mer would reach out of the stretch. Its position
is counted as if the ancestors lay just before the stretch. Each stretch has 2 ** `site_shift` sites
for those: first the positions from its earliest ancestor on, and then those from k-1 letters before
its end on.
"""

from typing import NamedTuple

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, load_bits, low_bits, prefetch


class Seams(NamedTuple):
    """A packed record for each stretch. The names and order of the fields are saved in files."""

    records: Words
    start_width: int  # even, so that the records can also be read as letters
    record_width: int
    site_shift: int


class Stretch(NamedTuple):
    """Letters that lie in a row in the string, and the copy of their ancestors."""

    start: int
    stop: int
    ancestors_stop: int  # where the copy ends in the records, counted in letters


@kernel
def _sites_at_start(scheme: Scheme) -> int:
    """Return how many positions are near the start of a stretch: k-1 before it, and k-m in it."""
    return 2 * scheme.window_letters - scheme.m - 1


def sites_per_stretch(scheme: Scheme) -> int:
    """Return how many positions of a minimizer are near either end of a stretch."""
    return _sites_at_start(scheme) + scheme.window_letters - scheme.m


@kernel
def read_stretch(seams: Seams, number: int) -> Stretch:
    """Return the stretch that has this number, from its record and the start of the next."""
    record_start = number * seams.record_width
    record_stop = record_start + seams.record_width
    start = low_bits(load_bits(seams.records, record_start), seams.start_width)
    stop = low_bits(load_bits(seams.records, record_stop), seams.start_width)
    return Stretch(start, stop, ancestors_stop=record_stop >> 1)


@kernel
def prefetch_stretch(seams: Seams, number: int) -> None:
    """Start to load what `read_stretch` reads for the stretch that has this number."""
    record_start = number * seams.record_width
    prefetch(seams.records, record_start >> 6)
    prefetch(seams.records, ((record_start + seams.record_width) >> 6) + 1)


@kernel
def site_in_stretch(scheme: Scheme, start: int, stop: int, position: int) -> int:
    """Return which of its stretch's sites a minimizer at `position` has, or -1 if it is far.

    The stretch is from `start` to `stop`. A minimizer is far if no k-mer round it leaves that.
    """
    ancestors = scheme.window_letters - 1
    after_ancestors_start = position - (start - ancestors)
    if after_ancestors_start < _sites_at_start(scheme):
        return after_ancestors_start
    if position + ancestors >= stop:
        return _sites_at_start(scheme) + position + ancestors - stop
    return -1


@kernel
def position_in_stretch(scheme: Scheme, stretch: Stretch, site: int) -> int:
    """Return the position of the minimizer at one of the sites of `stretch`, counted from 0."""
    is_at_start = site < _sites_at_start(scheme)
    end = choose(is_at_start, stretch.start, stretch.stop - _sites_at_start(scheme))
    return end - (scheme.window_letters - 1) + site
