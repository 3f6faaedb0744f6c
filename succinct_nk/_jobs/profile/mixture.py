"""The candidates that remain in a sample, and the weighing of the `evidence` for each."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._jobs.profile import poisson
from succinct_nk._jobs.profile.evidence import (
    Evidence,
    Own,
    Shared,
    combine,
    without_relatives_reads,
)
from succinct_nk._jobs.profile.noise import (
    RELATED,
    UNEVENNESS,
    Noise,
    depth_of_relatives,
    variance_by_region,
)

_LEAST_SHARED_PRESENT = 0.05  # so that a color of which nothing is found has no share of 0
_TINY = 1e-9


class Sample(NamedTuple):
    """The counts of the k-mers of each *group*: those that have the same candidates."""

    bins: np.ndarray  # the count that each bin of a histogram stands for
    histograms: Words  # a row for each group
    has_color: np.ndarray  # whether each group (a row) has each candidate (a column)
    noise: Noise


class Mixture:
    """The candidates that remain. A *pair* is a group with a remaining candidate that it has."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._is_assembly = poisson.is_assembly(sample.histograms, sample.noise)
        self.remains = np.ones(sample.has_color.shape[1], bool)
        self._pair_groups, self._pair_colors = np.nonzero(sample.has_color)
        self._kmers_up_to = sample.histograms.cumsum(axis=1)
        self._occurrences_up_to = (sample.histograms * sample.bins).cumsum(axis=1)
        self._medians = poisson.quantile_above_zero(sample.bins, sample.histograms, 0.5)
        self._group_kmers = self._kmers_up_to[:, -1]
        self.color_kmers = self._per_color(self._group_kmers)
        self._color_found = self._per_color(self._group_kmers - sample.histograms[:, 0])
        colors = range(len(self.remains))
        self._is_related = np.column_stack([self._relatives_of(color) for color in colors])
        self._estimates: dict[tuple[int, float], poisson.Estimate] = {}

    def drop(self, color: int) -> None:
        """Take a candidate out. K-mers that it shared with just one other become that one's own."""
        self.remains[color] = False
        self._is_related[color, :] = False
        self._is_related[:, color] = False
        stays = self._pair_colors != color
        self._pair_groups = self._pair_groups[stays]
        self._pair_colors = self._pair_colors[stays]

    def relatives(self, color: int) -> np.ndarray:
        """Return whether each candidate is another remaining one that is related to `color`."""
        return self._is_related[:, color]

    def weigh(self) -> Evidence:
        """Return the evidence for each remaining candidate, given the others."""
        noise = self._sample.noise
        colors_of_groups = self._per_group(self.remains)
        seen = self._weigh_own(is_own=colors_of_groups == 1)
        own = seen if self._is_assembly else without_relatives_reads(seen, self._is_related, noise)
        kmers, occurrences = self._without_repeats(own.depth) * (colors_of_groups > 1)
        shared = self._weigh_shared(own, kmers, occurrences)
        is_above_errors = own.depth > 0
        if not self._is_assembly:
            clumps = own.present * noise.clumps(own.kmers, self.color_kmers)
            relatives_depth = depth_of_relatives(
                self._per_color(occurrences), self._per_color(kmers), self.color_kmers
            )
            is_above_errors = noise.is_above_errors(seen.depth, clumps, relatives_depth)
        depth, shared_present = combine(own, shared)
        return Evidence(own, shared, is_above_errors, depth, self._ani(own, shared_present, depth))

    def _relatives_of(self, color: int) -> np.ndarray:
        """Return whether each other candidate has enough of the k-mers of `color` to be related."""
        overlaps = self._per_color(self._group_kmers * self._sample.has_color[:, color])
        overlaps[color] = 0
        return overlaps >= RELATED * self.color_kmers[color]

    def _weigh_own(self, is_own: np.ndarray) -> Own:
        """Return what the own k-mers say. `is_own` marks the groups that have one candidate."""
        own_kmers = self._per_color(self._group_kmers * is_own)
        # Own k-mers are only ever gained, so an estimate holds for as long as their number does.
        keys = list(enumerate(own_kmers.tolist()))
        for color, kmers in keys:
            if (color, kmers) not in self._estimates:
                groups = is_own & self._sample.has_color[:, color] & self.remains[color]
                histogram = self._sample.histograms[groups].sum(axis=0)
                self._estimates[color, kmers] = self._estimate(histogram, color)
        return Own(own_kmers, *np.array([self._estimates[key] for key in keys]).T)

    def _estimate(self, histogram: Words, color: int) -> poisson.Estimate:
        """Return what the histogram of some k-mers of `color` says of its genome."""
        bins = self._sample.bins
        noise = self._sample.noise
        if not histogram[1:].any():
            return poisson.NOTHING
        if self._is_assembly:
            return poisson.estimate_from_assembly(bins, histogram)
        clumps = noise.clumps(histogram.sum(), self.color_kmers[color])
        estimate = poisson.estimate_from_reads(bins, histogram, clumps, noise)
        by_region = variance_by_region(estimate.depth, histogram.sum())
        return estimate._replace(variance=estimate.variance + by_region)

    def _weigh_shared(self, own: Own, kmers: np.ndarray, occurrences: np.ndarray) -> Shared:
        """Return what the shared k-mers say, given each group's such k-mers and their counts."""
        shared_kmers = np.maximum(self._per_color(kmers), 1)

        def sum_of_others(values: np.ndarray) -> np.ndarray:
            """Return the other colors' sum of `values`, as a mean over a color's shared k-mers."""
            with_own = self._per_color(kmers * self._per_group(values)) / shared_kmers
            return np.maximum(with_own - values, 0)

        # A genome is guessed to lack the same share of these as it is known to lack of all.
        present = np.maximum(
            1 - (1 - own.present) * own.kmers / self.color_kmers, _LEAST_SHARED_PRESENT
        )
        depth = self._per_color(occurrences) / shared_kmers
        others_depth = sum_of_others(own.depth * present)
        error_of_guess = sum_of_others(own.depth * (1 - present) / 2)
        variance = (UNEVENNESS * depth) ** 2 + error_of_guess**2 + sum_of_others(own.variance)
        if not self._is_assembly:
            variance += depth / self._sample.noise.clumps(shared_kmers, self.color_kmers)
        variance[self._per_color(kmers) < RELATED * self.color_kmers] = np.inf
        highest_depth = own.depth * own.present / np.maximum(own.least_present, _TINY)
        leeway = sum_of_others(highest_depth - own.depth)
        return Shared(present, others_depth, leeway, depth - others_depth, variance)

    def _ani(self, own: Own, shared_present: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """Return each candidate's identity: the k-th root of the share that is in its genome.

        That share is at most what is found of the color, over what the depths would let be found.
        """
        shared_kmers = self.color_kmers - own.kmers
        present = (own.present * own.kmers + shared_present * shared_kmers) / self.color_kmers
        group_depths = self._per_group(depths)
        chances = group_depths > 0 if self._is_assembly else poisson.found_share(group_depths)
        expected = np.maximum(self._per_color(self._group_kmers * chances), 1)
        return np.minimum(present, self._color_found / expected) ** (1 / self._sample.noise.k)

    def _without_repeats(self, depths: np.ndarray) -> np.ndarray:
        """Return each group's k-mers and the sum of their counts, less those far above the rest.

        `depths` are those of the candidates.
        """
        usual = np.maximum(self._per_group(depths), self._medians - 1)
        highest = 2 * usual + 2 * np.sqrt(usual) + 2  # which chance and unevenness seldom reach
        cells = np.arange(len(usual)), self._sample.bins.searchsorted(highest, "right") - 1
        return np.array([self._kmers_up_to[cells], self._occurrences_up_to[cells]])

    def _per_color(self, of_groups: np.ndarray) -> np.ndarray:
        """Return for each candidate the sum of a value over its groups; 0 if it was dropped."""
        return np.bincount(self._pair_colors, of_groups[self._pair_groups], len(self.remains))

    def _per_group(self, of_colors: np.ndarray) -> np.ndarray:
        """Return for each group the sum of a value over its remaining candidates."""
        return np.bincount(self._pair_groups, of_colors[self._pair_colors], len(self._group_kmers))
