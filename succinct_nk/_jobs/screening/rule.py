"""The rule that says how many hits make a fragment match."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.values import check_fraction, check_whole_number

_UNREACHABLE_HITS = 1 << 62  # stands for any larger `min_hits`, which might not fit in 64 bits


class Rule(NamedTuple):
    """A fragment matches if `min_hits` of its k-mers are found, and `min_fraction` of them."""

    min_hits: int = 1
    min_fraction: float = 0.0
    deplete: bool = False  # whether `filter` keeps the fragments that do not match

    def check(self) -> None:
        """Raise ValueError if `min_hits` or `min_fraction` is out of range."""
        check_whole_number("min_hits", self.min_hits, least=0)
        check_fraction("the least fraction", self.min_fraction)

    def matches(self, kmers: Words, found: Words) -> np.ndarray:
        """Return whether each fragment matches, given its numbers of k-mers and of hits."""
        return found >= self.needed(kmers)

    def needed(self, kmers: Words) -> Words:
        """Return for each fragment the fewest hits with which it matches, given its `kmers`.

        That is at least `min_hits`, and enough for hits / kmers to reach `min_fraction` in floating
        point. Rounding up min_fraction * kmers can be one off, either way, and is corrected.
        """
        divisors = np.maximum(kmers, 1)
        hits = np.ceil(float(self.min_fraction) * divisors).astype(np.int64)
        is_one_too_many = (hits - 1) / divisors >= self.min_fraction
        hits -= is_one_too_many
        is_one_too_few = hits / divisors < self.min_fraction
        hits += is_one_too_few
        return np.maximum(hits, min(self.min_hits, _UNREACHABLE_HITS))
