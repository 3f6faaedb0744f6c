"""What kind of reads a sample has, and so how far the counts of its k-mers can be trusted."""

from typing import Any, NamedTuple

import numpy as np

from succinct_nk._jobs.screening.occurrences import ReadTotals

# An error gives one of three letters, but errors and true variants both favor transitions.
_ERRORS_THAT_MIMIC = 2 / 3


class Noise(NamedTuple):
    """The sources of chance in a sample's counts. The methods take numbers or arrays."""

    k: int
    read_kmers: float  # in a typical record that has hits
    mimicry: float  # the most depth that errors give a variant, as a share of the true depth

    def clumps(self, kmers: Any, color_kmers: Any) -> Any:
        """Return how many independent counts some `kmers` of a color with `color_kmers` are worth.

        One read covers many of them at once: k around a single variant, and more if they are dense.
        """
        in_one_read = np.maximum(self.read_kmers * kmers / np.maximum(color_kmers, 1), self.k)
        return np.maximum(kmers / in_one_read, 1)

    def is_above_errors(self, depth: Any, clumps: Any, relatives_depth: Any) -> Any:
        """Return whether a mean `depth` is clearly more than errors in relatives' reads give."""
        reads_by_error = self.mimicry * relatives_depth * clumps
        return depth * clumps >= reads_by_error + 3 * np.sqrt(reads_by_error) + 4


def noise_of(totals: ReadTotals, k: int) -> Noise:
    """Return the noise of a sample that has hits.

    The misses in reads that have hits are all taken for errors, which overrates those if anything.
    """
    error_rate = 1 - (totals.weighted_hit_shares / totals.hits) ** (1 / k)
    return Noise(k, totals.weighted_kmers / totals.hits, mimicry=_ERRORS_THAT_MIMIC * error_rate)
