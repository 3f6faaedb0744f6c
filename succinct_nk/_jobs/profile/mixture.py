"""The candidates that remain in a sample, and what its counts say of each.

A color's *own* k-mers are those that no other remaining candidate has, and its *shared* k-mers are
the rest. Its *surplus* is the depth of its shared k-mers beyond what the other colors give them.
Both that and its own k-mers tell its depth. Each array has a value for each candidate, or group.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._jobs.profile import poisson
from succinct_nk._jobs.profile.noise import DOUBT, MOSTLY, ONE_ERROR_AWAY, RELATED, TINY, Noise
from succinct_nk._jobs.profile.poisson import Estimate
from succinct_nk._jobs.profile.tallies import Groups

# The k-mers that tell close strains apart often lie in a few islands, with depths of their own.
_REGION_KMERS = 10_000  # that have about one depth
_BETWEEN_REGIONS = 0.3  # by what share the depths of regions differ, as by GC content or copies
_UNEVENNESS = 0.05  # by what share the depths of even two large parts of a genome differ
_IN_GAPS = 0.03  # the share of a genome that a draft of it lacks
_CLEARLY_DEEPER = 2  # times a depth, which uneven coverage seldom reaches


class Shared(NamedTuple):
    """What each candidate's shared k-mers say."""

    has_relatives: np.ndarray
    present: np.ndarray  # a guess at the share of them that its own genome has
    others_depth: np.ndarray  # that the other colors give them
    surplus: np.ndarray
    variance: np.ndarray  # of the surplus
    guess_variance: np.ndarray  # that it gains from the guesses at what all the genomes have


class Evidence(NamedTuple):
    """All that speaks for the remaining candidates."""

    own_kmers: np.ndarray
    own: Estimate
    shared: Shared
    is_above_errors: np.ndarray
    is_shallowest: np.ndarray  # whether every relative has clearly more depth
    depth: np.ndarray
    ani: np.ndarray


class Mixture:
    """The candidates that remain. A *pair* is a group with a remaining candidate that it has."""

    def __init__(
        self,
        groups: Groups,
        bins: np.ndarray,
        histograms: Words,
        noise: Noise,
        k: int,
        is_assembly: bool,
    ) -> None:
        """Begin with all the candidates of `groups`, whose counts are in `histograms`."""
        self.noise = noise
        self.k = k
        self.is_assembly = is_assembly
        self.remains = np.ones(len(noise.kmers), bool)
        self._bins = bins
        self._histograms = histograms
        self._pair_groups = np.arange(len(histograms)).repeat(np.diff(groups.bounds))
        self._pair_colors = groups.candidates
        self._kmers_up_to = histograms.cumsum(axis=1)
        self._occurrences_up_to = (histograms * bins).cumsum(axis=1)
        self._medians = poisson.median_above_zero(bins, histograms)
        self.group_kmers = self._kmers_up_to[:, -1]
        self._kmers = np.maximum(self.per_color(self.group_kmers), 1)
        self._found = self.per_color(self.group_kmers - histograms[:, 0])
        self._own_kmers = np.zeros(len(self.remains))  # that the estimates are from
        self._estimates = np.zeros((len(Estimate._fields), len(self.remains)))

    def drop(self, is_dropped: np.ndarray) -> None:
        """Take candidates out. K-mers that they shared with just one other become its own."""
        self.remains &= ~is_dropped
        stays = self.remains[self._pair_colors]
        self._pair_groups = self._pair_groups[stays]
        self._pair_colors = self._pair_colors[stays]

    def per_color(self, of_groups: np.ndarray) -> np.ndarray:
        """Return for each candidate the sum of a value over its groups; 0 if it was dropped."""
        return np.bincount(self._pair_colors, of_groups[self._pair_groups], len(self.remains))

    def per_group(self, of_colors: np.ndarray) -> np.ndarray:
        """Return for each group the sum of a value over its remaining candidates."""
        return np.bincount(self._pair_groups, of_colors[self._pair_colors], len(self.group_kmers))

    def kmers_with_lower(self, values: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """Return each candidate's k-mers that another has, whose value is under its own limit."""
        of_pairs = values[self._pair_colors]
        lowest, second_lowest = np.full((2, len(self.group_kmers)), np.inf)
        np.minimum.at(lowest, self._pair_groups, of_pairs)
        is_lowest = of_pairs == lowest[self._pair_groups]
        is_alone = is_lowest & (np.bincount(self._pair_groups, is_lowest)[self._pair_groups] == 1)
        np.minimum.at(second_lowest, self._pair_groups[~is_alone], of_pairs[~is_alone])
        of_others = np.where(is_alone, second_lowest[self._pair_groups], lowest[self._pair_groups])
        kmers = self.group_kmers[self._pair_groups] * (of_others < limits[self._pair_colors])
        return np.bincount(self._pair_colors, kmers, len(self.remains))

    def weigh(self) -> Evidence:
        """Return the evidence for each remaining candidate, given the others."""
        colors_of_groups = self.per_group(self.remains)
        seen = self._weigh_own(is_own=colors_of_groups == 1)
        kmers, occurrences = self._without_repeats(seen.depth) * (colors_of_groups > 1)
        own = seen
        is_above_errors = seen.depth > 0
        if not self.is_assembly:
            of_relatives = self.noise.relatives_depth(
                self.per_color(occurrences), self.per_color(kmers)
            )
            clumps = seen.present * self.noise.clumps(self._own_kmers)
            is_above_errors = self.noise.is_above_errors(seen.depth, clumps, of_relatives)
            # Even one molecule is no chance if it has most of a color, and no relative is deeper.
            is_above_errors |= (self._found >= MOSTLY * self._kmers) & (of_relatives < seen.depth)
            by_errors = (
                ONE_ERROR_AWAY * self.noise.mimicry * np.maximum(of_relatives - seen.depth, 0)
            )
            own = seen._replace(depth=np.maximum(seen.depth - by_errors, seen.depth / 2))
        shared = self._weigh_shared(own, kmers, occurrences)
        is_shallowest = (
            self.kmers_with_lower(own.depth, _CLEARLY_DEEPER * own.depth) < RELATED * self._kmers
        )
        joint = own._replace(depth=self._joint_depth(own, shared))
        depth = np.where(shared.has_relatives, joint.depth, own.depth_if_alone)
        depth = np.where(self._own_kmers > 0, depth, np.maximum(shared.surplus, 0))
        ani = self._ani(joint, self._weigh_shared(joint, kmers, occurrences))
        return Evidence(self._own_kmers, own, shared, is_above_errors, is_shallowest, depth, ani)

    def _weigh_own(self, is_own: np.ndarray) -> Estimate:
        """Return what the own k-mers say. `is_own` marks the groups that have one candidate."""
        own_kmers = self.per_color(self.group_kmers * is_own)
        found = self.per_color((self.group_kmers - self._histograms[:, 0]) * is_own)
        # Own k-mers are only ever gained, so an estimate holds for as long as their number does.
        is_stale = (own_kmers != self._own_kmers) & (found > 0)
        self._own_kmers = own_kmers
        is_summed = is_own[self._pair_groups] & is_stale[self._pair_colors]
        histograms = np.zeros((np.count_nonzero(is_stale), len(self._bins)), np.int64)
        rows = is_stale.cumsum()[self._pair_colors[is_summed]] - 1
        np.add.at(histograms, rows, self._histograms[self._pair_groups[is_summed]])
        if self.is_assembly:
            estimate = poisson.estimate_from_assembly(self._bins, histograms)
        else:
            estimate = poisson.estimate_from_reads(self._bins, histograms, self.noise.of(is_stale))
            regions = 1 + own_kmers[is_stale] / _REGION_KMERS
            estimate.variance[:] += (_BETWEEN_REGIONS * estimate.depth) ** 2 / regions
        self._estimates[:, is_stale] = estimate
        return Estimate(*self._estimates * self.remains)

    def _weigh_shared(self, own: Estimate, kmers: np.ndarray, occurrences: np.ndarray) -> Shared:
        """Return what the shared k-mers say, given each group's such k-mers and their counts."""
        shared_kmers = np.maximum(self.per_color(kmers), 1)

        def sum_of_others(values: np.ndarray) -> np.ndarray:
            """Return the other colors' sum of `values`, as a mean over a color's shared k-mers."""
            with_own = self.per_color(kmers * self.per_group(values)) / shared_kmers
            return np.maximum(with_own - values, 0)

        # A genome is guessed to lack the same share of these as it is known to lack of all.
        present = np.maximum(1 - (1 - own.present) * self._own_kmers / self._kmers, RELATED)
        depth = self.per_color(occurrences) / shared_kmers
        others_depth = sum_of_others(own.depth * present)
        variance = (_UNEVENNESS * depth) ** 2 + sum_of_others(own.variance)
        if not self.is_assembly:
            variance += depth / self.noise.clumps(shared_kmers)
        has_relatives = self.per_color(kmers) >= RELATED * self._kmers
        variance[~has_relatives] = np.inf
        of_guesses = (own.depth * (present - own.present) / DOUBT) ** 2
        of_guesses += sum_of_others(of_guesses)
        return Shared(
            has_relatives, present, others_depth, depth - others_depth, variance, of_guesses
        )

    def _joint_depth(self, own: Estimate, shared: Shared) -> np.ndarray:
        """Return each depth from both the own k-mers and the surplus, weighed by their variances.

        What a draft lacks seems to be a relative's own, and has the depth of both. So the own
        k-mers count for less if they are few, and say more than the surplus does.
        """
        by_surplus = shared.surplus / shared.present
        of_surplus = (shared.variance + shared.guess_variance) / shared.present**2
        in_gaps = np.minimum(_IN_GAPS * self._kmers / np.maximum(self._own_kmers, 1), 1)
        by_gaps = in_gaps * np.minimum(own.depth, shared.others_depth) * (by_surplus < own.depth)
        of_own = own.variance + (by_gaps / DOUBT) ** 2
        weight = of_own / (of_own + of_surplus + TINY)
        return np.maximum(own.depth + weight * (by_surplus - own.depth), own.depth / 2)

    def _ani(self, own: Estimate, shared: Shared) -> np.ndarray:
        """Return each candidate's identity: the k-th root of the share that is in its genome.

        For the shared k-mers, the guess and what the surplus says are weighed by their variances.
        The share is at most what is found of the color, over what the depths would let be found.
        """
        by_surplus = np.clip(shared.surplus / (own.depth + TINY), own.present, 1)
        of_guess = (own.depth * (1 - np.minimum(shared.present, by_surplus))) ** 2
        weight = of_guess / (of_guess + shared.variance + own.variance + TINY)
        shared_present = shared.present + weight * (by_surplus - shared.present)
        shared_kmers = self._kmers - self._own_kmers
        present = (own.present * self._own_kmers + shared_present * shared_kmers) / self._kmers
        group_depths = self.per_group(own.depth)
        chances = group_depths > 0 if self.is_assembly else poisson.found_share(group_depths)
        expected = np.maximum(self.per_color(self.group_kmers * chances), 1)
        return np.minimum(present, self._found / expected) ** (1 / self.k)

    def _without_repeats(self, depths: np.ndarray) -> np.ndarray:
        """Return each group's k-mers and the sum of their counts, less those far above the rest.

        `depths` are those of the candidates.
        """
        usual = np.maximum(self.per_group(depths), self._medians - 1)
        highest = _CLEARLY_DEEPER * (usual + 1) + DOUBT * np.sqrt(usual)
        cells = np.arange(len(usual)), self._bins.searchsorted(highest, "right") - 1
        return np.array([self._kmers_up_to[cells], self._occurrences_up_to[cells]])
