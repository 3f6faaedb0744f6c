"""Warn if much of what `mask` or `query --bed` finds is in regions of only simple k-mers."""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._jobs.complexity import (
    ADVISED_COMPLEXITY,
    Complexity,
    complexity_of_at_least,
    has_only_simple_kmers,
)
from succinct_nk._jobs.screening.regions import REGION_WORDS, START, STOP
from succinct_nk._jobs.screening.simple_warning import warn_if_many_are_simple
from succinct_nk._jobs.screening.view import View


class RegionSums(NamedTuple):
    """Sums over some regions."""

    bases: int = 0
    simple_bases: int = 0
    simple_regions: int = 0


class SimpleRegions:
    """Sums up the regions of found k-mers that the advised `--min-complexity` would remove."""

    def __init__(self, view: View) -> None:
        """Prepare to judge the regions of `view`. A user who has set the option needs no advice."""
        advised = 0 if view.min_complexity else ADVISED_COMPLEXITY
        self._demand = complexity_of_at_least(advised, view.k)
        self._total = RegionSums()

    def sums_of(self, text: Bytes, regions: Words) -> RegionSums:
        """Return the sums over some `regions` of an ASCII text. Any thread may call this."""
        if not self._demand:
            return RegionSums()
        bases = regions[:, STOP] - regions[:, START] + (self._demand.k - 1)
        simple_bases = bases.copy()
        _zero_unless_simple(self._demand, text, regions, simple_bases)
        return RegionSums(int(bases.sum()), int(simple_bases.sum()), int((simple_bases > 0).sum()))

    def add(self, sums: RegionSums) -> None:
        """Add the `sums` of some regions to the total."""
        self._total = RegionSums(*map(sum, zip(self._total, sums, strict=True)))

    def warn_if_many(self) -> None:
        """Log a warning if more than a harmless share of the bases were in simple regions."""
        share = self._total.simple_bases / max(self._total.bases, 1)
        warn_if_many_are_simple(share, self._total.simple_regions, "bases are in regions of only")


@entry
def _zero_unless_simple(demand: Complexity, text: Bytes, regions: Words, bases: Words) -> None:
    """Overwrite bases[i] with 0 if region i has a k-mer that meets `demand`."""
    for region in range(len(bases)):
        start = regions[REGION_WORDS * region + START]
        if not has_only_simple_kmers(demand, text[start : start + bases[region]]):
            bases[region] = 0
