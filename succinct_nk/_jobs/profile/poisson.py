"""Estimate a depth from a histogram of the counts of k-mers that one genome should have.

In reads, the counts are Poisson. But some k-mers are not in the genome, and have the count 0 or
come from errors. Others are in repeats, plasmids or another genome, and have higher counts. So the
counts above 0 are fitted by a mixture, whose main part gives the depth, much as in sylph (Shaw and
Yu, 2024). That depth says how many k-mers should have been seen, and so what share is *present*.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._jobs.profile.noise import Noise

_HIGHER_DEPTHS = 3.5, 10, 30, 100  # of the mixture's other parts, as multiples of the main one
# A higher part below this depth would take the counts of 2, which tell a shallow main part's depth.
_LEAST_HIGHER_DEPTH = 1.5
_ERRORS, _MAIN, _SECOND = 0, 1, 2  # the first parts; the last of them may rise to a second peak
_FIRST_WEIGHT = 0.05  # of each higher part
_MOST_ROUNDS = 200
_SETTLED = 0.0002  # a fit ends when a round changes the depth and the weights by a smaller share
_LEAST_TELLING = 0.15  # the share that is found; with less, an assembly looks like shallow reads
_TINY = 1e-9

# The mean of the counts above 0 for some depths. Above these, it is the depth itself.
_DEPTHS = np.geomspace(1e-4, 30, 1000)
_MEANS_ABOVE_ZERO = _DEPTHS / -np.expm1(-_DEPTHS)


class Estimate(NamedTuple):
    """What a histogram says of a genome."""

    depth: float  # the mean count of the k-mers that are present
    variance: float  # of the depth
    present: float  # the share of the k-mers
    least_present: float  # the lowest share that chance allows


NOTHING = Estimate(depth=0, variance=0, present=0, least_present=0)


class _MainPart(NamedTuple):
    """The main part of a mixture."""

    depth: float
    found: float  # its k-mers with a count above 0
    occurrences: float  # the sum of those counts
    higher: float  # the k-mers of the higher parts


def found_share(depth: float | np.ndarray) -> np.ndarray:
    """Return the share of a genome's k-mers that reads at this depth have at least once."""
    return -np.expm1(-depth)


def quantile_above_zero(bins: np.ndarray, histograms: np.ndarray, share: float) -> np.ndarray:
    """Return for each histogram the count up to which `share` of its found k-mers go."""
    up_to = histograms[..., 1:].cumsum(axis=-1)
    return bins[1 + (up_to < share * up_to[..., -1:]).sum(axis=-1)]


def is_assembly(histograms: np.ndarray, noise: Noise) -> bool:
    """Return whether the counts within each histogram (a row) vary too little to be from reads.

    If too little is found to tell, the length of the records decides.
    """
    kmers = histograms.sum(axis=1)
    found = kmers - histograms[:, 0]
    is_telling = found > _LEAST_TELLING * kmers
    if not is_telling.any():
        return noise.has_long_records
    kmers = kmers[is_telling]
    found = found[is_telling]
    # Reads that find so much have at least this depth. So at most this share of what they find has
    # the count 1, and no other count ever has half of it.
    least_depth = -np.log1p(-found / (kmers + 1))
    share_of_ones = least_depth * np.exp(-least_depth) / found_share(least_depth)
    unusual_in_reads = found * (1 - np.maximum(share_of_ones, 0.5))
    unusual = found - histograms[is_telling, 1:].max(axis=1)
    return bool(unusual.sum() < unusual_in_reads.sum() / 2)


def estimate_from_assembly(bins: np.ndarray, histogram: np.ndarray) -> Estimate:
    """Return the estimate for an assembly, in which each k-mer that is present is found."""
    present = 1 - histogram[0] / histogram.sum()
    return Estimate(float(quantile_above_zero(bins, histogram, 0.5)), 0, present, present)


def estimate_from_reads(
    bins: np.ndarray, histogram: np.ndarray, clumps: float, noise: Noise
) -> Estimate:
    """Return the estimate for reads, where histogram[i] k-mers have the count bins[i].

    Some k-mers must be found. All together are worth `clumps` independent counts.
    """

    def estimate_near(count: float) -> Estimate:
        return _estimate(_fit(bins, histogram, count, noise.mimicry), histogram.sum(), clumps)

    median = float(quantile_above_zero(bins, histogram, 0.5))
    low_count = float(quantile_above_zero(bins, histogram, 0.05))
    usual = estimate_near(median)
    if median < _HIGHER_DEPTHS[0] * low_count:
        return usual
    # The counts have two peaks. Most found k-mers may be a deep genome's, and yet most k-mers be
    # those of a shallow one.
    shallow = estimate_near(low_count)
    has_more_kmers = shallow.present * (1 - usual.present) > usual.present
    is_real = noise.is_above_errors(shallow.depth, clumps * shallow.present, usual.depth)
    return shallow if has_more_kmers and is_real else usual


def _fit(bins: np.ndarray, histogram: np.ndarray, depth: float, mimicry: float) -> _MainPart:
    """Fit the mixture to the counts above 0 by expectation maximization, starting at `depth`."""
    is_used = (bins > 0) & (histogram > 0)
    used_counts = bins[is_used]
    kmers = histogram[is_used]
    multiples = np.array([mimicry + _TINY, 1, *_HIGHER_DEPTHS])[:, None]
    kmers_of_parts = np.full(len(multiples), _FIRST_WEIGHT * kmers.sum())
    kmers_of_parts[_MAIN] = kmers.sum()
    second_depth = 0.0
    for _ in range(_MOST_ROUNDS):
        depths = depth * multiples
        depths[_SECOND:] = np.maximum(depths[_SECOND:], _LEAST_HIGHER_DEPTH)
        depths[_SECOND] = max(second_depth, depths[_SECOND, 0])
        # About half of the absent k-mers are taken to be one error away from a present one.
        kmers_of_parts[_ERRORS] = histogram[0] * found_share(depths[_ERRORS, 0]) / 2
        weights = (kmers_of_parts[:, None] + _TINY) / found_share(depths)
        log_chances = np.log(weights) + used_counts * np.log(depths) - depths
        chances = np.exp(log_chances - log_chances.max(axis=0))
        assigned = kmers * chances / chances.sum(axis=0)  # the k-mers of each part, by count
        moved = np.abs(assigned.sum(axis=1) - kmers_of_parts)[_MAIN:].max()
        kmers_of_parts = assigned.sum(axis=1)
        found = kmers_of_parts[_MAIN] + _TINY
        occurrences = assigned[_MAIN] @ used_counts
        depth_before = depth
        depth = max(_depth_with_mean(occurrences / found), _least_depth(found, histogram[0]))
        second_mean = assigned[_SECOND] @ used_counts / (kmers_of_parts[_SECOND] + _TINY)
        second_depth = _depth_with_mean(second_mean)
        if abs(depth - depth_before) < _SETTLED * depth and moved < _SETTLED * found:
            break
    return _MainPart(depth, found, occurrences, higher=kmers_of_parts[_SECOND:].sum())


def _depth_with_mean(mean: float) -> float:
    """Return the depth at which the counts above 0 have this `mean`."""
    return float(np.interp(mean, _MEANS_ABOVE_ZERO, _DEPTHS, right=mean))


def _least_depth(found: float, not_found: float) -> float:
    """Return the depth at which reads find so many k-mers, if all are present. It is at most 1."""
    return min(np.log1p(found / (not_found + 1)), 1)


def _estimate(main: _MainPart, all_kmers: int, clumps: float) -> Estimate:
    """Return the estimate that the main part of a fit gives.

    At a low depth the counts above 0 are nearly all 1, and tell the depth only roughly. So all the
    k-mers are taken to be present, which gives a precise depth, unless the fit clearly denies it.
    """
    kmers = all_kmers - main.higher
    found = main.found / kmers
    depth_if_all = main.occurrences / kmers
    by_chance = np.sqrt(depth_if_all / clumps * (1 / _information(depth_if_all) - 1))
    # At a low depth the parts overlap, so the more there is of a plasmid, the less sure is the fit.
    by_overlap = main.higher / kmers * np.exp(-depth_if_all)
    doubt = np.hypot(by_chance, by_overlap)
    excess = main.depth - depth_if_all
    if excess > 2 * doubt:
        depth = main.depth - (2 * doubt) ** 2 / excess  # which leaves no jump between the two cases
        variance = depth**2 / (depth_if_all * clumps * _information(depth))
    else:
        depth = depth_if_all
        variance = depth / clumps
    # Two standard errors, and some room for the case that no count of 2 was seen by chance.
    found_clumps = found * clumps
    highest_depth = main.depth + 2 * np.sqrt(2 * main.depth / found_clumps) + 4 / found_clumps
    present = min(found / found_share(depth), 1)
    return Estimate(depth, variance, present, min(found / found_share(highest_depth), present))


def _information(depth: float) -> float:
    """Return the share of what Poisson counts tell of their mean that those above 0 tell alone."""
    return max(1 - depth * np.exp(-depth) / found_share(depth), _TINY)
