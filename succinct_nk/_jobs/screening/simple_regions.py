"""Warn if much of what `mask` or `query --bed` finds is in regions of only simple k-mers."""

import logging
from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._jobs.complexity import (
    ADVISED_COMPLEXITY,
    Complexity,
    complexity_of_at_least,
    has_only_simple_kmers,
)
from succinct_nk._jobs.screening.regions import REGION_WORDS, START, STOP
from succinct_nk._jobs.screening.view import View

_HARMLESS_SHARE = 0.005  # of the bases in regions
_FEWEST_SEEN = 10  # simple regions on which a warning may rest

_log = logging.getLogger("succinct_nk")


class Tally(NamedTuple):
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
        self._total = Tally()

    def tally(self, text: Bytes, regions: Words) -> Tally:
        """Return the sums over some `regions` of an ASCII text. Any thread may call this."""
        if not self._demand:
            return Tally()
        bases = regions[:, STOP] - regions[:, START] + (self._demand.k - 1)
        simple_bases = bases.copy()
        _zero_unless_simple(self._demand, text, regions, simple_bases)
        return Tally(int(bases.sum()), int(simple_bases.sum()), int((simple_bases > 0).sum()))

    def add(self, tally: Tally) -> None:
        """Add a `tally` to the total."""
        self._total = Tally(*map(sum, zip(self._total, tally, strict=True)))

    def warn_if_many(self) -> None:
        """Log a warning if more than a harmless share of the bases were in simple regions."""
        share = self._total.simple_bases / max(self._total.bases, 1)
        if share > _HARMLESS_SHARE and self._total.simple_regions >= _FEWEST_SEEN:
            _log.warning(
                "About %.1f%% of the matching bases are in regions of only low complexity, such "
                "as poly-A, which unrelated genomes share. --min-complexity %s ignores those.",
                100 * share,
                ADVISED_COMPLEXITY,
            )


@entry
def _zero_unless_simple(demand: Complexity, text: Bytes, regions: Words, bases: Words) -> None:
    """Overwrite bases[i] with 0 if region i has a k-mer that meets `demand`."""
    for region in range(len(bases)):
        start = regions[REGION_WORDS * region + START]
        if not has_only_simple_kmers(demand, text[start : start + bases[region]]):
            bases[region] = 0
