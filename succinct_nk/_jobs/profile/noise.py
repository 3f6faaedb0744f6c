"""What kind of reads a sample has, and so how far the counts of its k-mers can be trusted."""

from typing import Any, NamedTuple

import numpy as np

from succinct_nk._jobs.screening.occurrences import ReadTotals

# An error gives one of three letters, but errors and true variants both favor transitions.
_ERRORS_THAT_MIMIC = 2 / 3
_STANDARD_ERRORS = 3  # by which the reads of a color must exceed those that errors give
_FEWEST_READS = 4  # beyond that, since among many colors some get a few errors by chance
_CONTIG_KMERS = 30_000  # which few reads have
_REGION_KMERS = 10_000  # that have about one depth
_BETWEEN_REGIONS = 0.3  # by what share the depths of regions differ, as by GC content or copies

UNEVENNESS = 0.05  # by what share the depths of even two large parts of a genome differ
RELATED = 0.05  # the share of a color's k-mers that a relative has, unlike another species


class Noise(NamedTuple):
    """The sources of chance in a sample's counts. The methods take numbers or arrays."""

    k: int
    read_kmers: float  # in a typical record that has hits
    mimicry: float  # the most depth that errors give a variant, as a share of the true depth

    @property
    def has_long_records(self) -> bool:
        """Return whether the records are as long as the contigs of an assembly."""
        return self.read_kmers >= _CONTIG_KMERS

    def clumps(self, kmers: Any, color_kmers: Any) -> Any:
        """Return how many independent counts some `kmers` of a color with `color_kmers` are worth.

        One read covers many of them at once: k around a single variant, and more if they are dense.
        """
        in_one_read = np.maximum(self.read_kmers * kmers / np.maximum(color_kmers, 1), self.k)
        return np.maximum(kmers / in_one_read, 1)

    def is_above_errors(self, depth: Any, clumps: Any, relatives_depth: Any) -> Any:
        """Return whether a mean `depth` is clearly more than errors in relatives' reads give."""
        reads_by_error = self.mimicry * relatives_depth * clumps
        margin = _STANDARD_ERRORS * np.sqrt(reads_by_error) + _FEWEST_READS
        return depth * clumps >= reads_by_error + margin


def variance_by_region(depth: float, kmers: float) -> float:
    """Return the variance of the mean depth of so many k-mers around their genome's `depth`.

    The k-mers that tell close strains apart often lie in a few islands, with depths of their own.
    """
    regions = 1 + kmers / _REGION_KMERS
    return (_BETWEEN_REGIONS * depth) ** 2 / regions


def depth_of_relatives(occurrences: Any, shared_kmers: Any, color_kmers: Any) -> Any:
    """Return the mean count of a color's shared k-mers, or less if they are only a few genes."""
    return occurrences / np.maximum(shared_kmers, RELATED * np.maximum(color_kmers, 1))


def noise_of(totals: ReadTotals, k: int) -> Noise:
    """Return the noise of a sample that has hits.

    The misses in reads that have hits are all taken for errors, which overrates those if anything.
    """
    error_rate = 1 - (totals.weighted_hit_shares / totals.hits) ** (1 / k)
    return Noise(k, totals.weighted_kmers / totals.hits, mimicry=_ERRORS_THAT_MIMIC * error_rate)
