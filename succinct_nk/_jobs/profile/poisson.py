"""Estimate a depth from a histogram of the counts of k-mers that one genome should have.

In reads, the counts are Poisson. But some k-mers are not in the genome, and have the count 0 or
come from errors. Others are in repeats, plasmids or another genome, and have higher counts. So the
counts above 0 are fitted by a mixture, whose main part gives the depth, much as in sylph (Shaw and
Yu, 2024). That depth says how many k-mers should have been seen, and so what share is *present*.

Many histograms are fitted at once, each in a row.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._jobs.profile.noise import DOUBT, ONE_ERROR_AWAY, TINY, Noise

_HIGHER_DEPTHS = 3.0 ** np.arange(1, 5)  # of the other parts, over the main one's; clear of chance
_ERRORS, _MAIN, _SECOND = 0, 1, 2  # the first parts; the last of them may rise to a second peak
_MOST_REPEATED = 0.1  # of a genome, by repeats and plasmids; more high counts are uneven coverage

# These affect only the time and the precision of a fit.
_FIRST_WEIGHT = 0.05  # of each part other than the main one
_SETTLED = 0.0002  # a fit ends when a round changes the depth and the weights by a smaller share
_MOST_ROUNDS = 200

# The mean of the counts above 0 for some depths. Above these, it is the depth itself.
_DEPTHS = np.geomspace(1e-6, 30, 2000)
_MEANS_ABOVE_ZERO = _DEPTHS / -np.expm1(-_DEPTHS)


class Estimate(NamedTuple):
    """What each histogram says of a genome."""

    depth: np.ndarray  # the mean count of the k-mers that are present
    variance: np.ndarray  # of the depth
    present: np.ndarray  # the share of the k-mers
    least_present: np.ndarray  # the lowest share that chance allows
    depth_if_alone: np.ndarray  # if no relative accounts for the higher counts


class _MainPart(NamedTuple):
    """The main part of each mixture."""

    depth: np.ndarray
    found: np.ndarray  # its k-mers with a count above 0
    occurrences: np.ndarray  # the sum of those counts
    higher: np.ndarray  # the k-mers of the higher parts
    higher_occurrences: np.ndarray


def found_share(depth: np.ndarray) -> np.ndarray:
    """Return the share of a genome's k-mers that reads at this depth have at least once."""
    return -np.expm1(-depth)


def median_above_zero(bins: np.ndarray, histograms: np.ndarray) -> np.ndarray:
    """Return for each histogram the median count of its found k-mers."""
    up_to = histograms[:, 1:].cumsum(axis=1)
    return bins[1 + (2 * up_to < up_to[:, -1:]).sum(axis=1)]


def vary_less_than_reads(histograms: np.ndarray) -> bool:
    """Return whether the counts within each histogram vary too little to be from reads."""
    kmers = histograms.sum(axis=1)
    found = kmers - histograms[:, 0]
    # Reads that find so much have at least this depth. So at most this share of what they find has
    # the count 1, and no other count ever has half of it.
    least_depth = -np.log1p(-found / (kmers + 1))
    share_of_ones = least_depth * np.exp(-least_depth) / found_share(least_depth)
    unusual_in_reads = found * (1 - np.maximum(share_of_ones, 0.5))
    unusual = found - histograms[:, 1:].max(axis=1)
    return bool(unusual.sum() < unusual_in_reads.sum() / 2)


def restore_low_counts(bins: np.ndarray, histograms: np.ndarray) -> None:
    """Put back the k-mers that a counter has left out for their low counts, as KMC does with 1.

    The two lowest counts that are there give a depth, and so how many had each count below.
    """
    lowest = int(histograms[:, 1:].any(axis=0).argmax()) + 1
    if lowest + 1 >= len(bins) or bins[lowest + 1] != lowest + 1:
        return
    depth = (lowest + 1) * histograms[:, lowest + 1] / np.maximum(histograms[:, lowest], 1)
    depth[depth == 0] = np.inf
    for count in range(lowest - 1, 0, -1):
        expected = histograms[:, count + 1] * (count + 1) / depth
        most = histograms[:, 0] * found_share(depth)  # of those that are still at 0
        histograms[:, count] = np.minimum(expected, most)
        histograms[:, 0] -= histograms[:, count]


def estimate_from_assembly(bins: np.ndarray, histograms: np.ndarray) -> Estimate:
    """Return the estimates for an assembly, in which each k-mer that is present is found."""
    present = 1 - histograms[:, 0] / histograms.sum(axis=1)
    depth = median_above_zero(bins, histograms)
    return Estimate(depth, 0 * present, present, present, depth)


def estimate_from_reads(bins: np.ndarray, histograms: np.ndarray, noise: Noise) -> Estimate:
    """Return the estimates for reads, where histograms[i, j] k-mers have the count bins[j].

    Each row must have some k-mers that are found.
    """
    kmers = histograms.sum(axis=1)
    main = _fit(bins, histograms, median_above_zero(bins, histograms), noise.mimicry)
    return _estimate(main, kmers, noise.clumps(kmers))


def _fit(
    bins: np.ndarray, histograms: np.ndarray, depth: np.ndarray, mimicry: np.ndarray
) -> _MainPart:
    """Fit the mixture to the counts above 0 by expectation maximization, starting at `depth`."""
    is_used = (bins > 0) & histograms.any(axis=0)
    counts = bins[is_used]
    kmers = histograms[:, is_used]
    zeros = histograms[:, 0]
    depths = np.zeros((len(depth), _SECOND + len(_HIGHER_DEPTHS)))  # of each part
    depths[:, _MAIN] = depth
    found = _FIRST_WEIGHT * kmers.sum(axis=1)[:, None] * np.ones_like(depths)  # by each part
    found[:, _MAIN] = kmers.sum(axis=1)
    occurrences = np.zeros_like(found)
    rows = np.arange(len(depth))  # that have not settled
    for _ in range(_MOST_ROUNDS):
        if len(rows) == 0:
            break
        before = depths[rows, _MAIN]
        now = _depths_of_parts(depths[rows], mimicry[rows])
        weights = found[rows]
        weights[:, _ERRORS] = zeros[rows] * ONE_ERROR_AWAY * found_share(now[:, _ERRORS])
        assigned = _assign(counts, kmers[rows], now, weights)
        found[rows] = assigned.sum(axis=2) + TINY
        occurrences[rows] = assigned @ counts
        depths[rows] = _depth_with_mean(occurrences[rows] / found[rows])
        # All k-mers may be present, but no more than all.
        least_depth = np.minimum(np.log1p(found[rows, _MAIN] / (zeros[rows] + 1)), 1)
        depths[rows, _MAIN] = np.maximum(depths[rows, _MAIN], least_depth)
        moved = np.abs(found[rows] - weights)[:, _MAIN:].max(axis=1) / found[rows, _MAIN]
        rows = rows[np.maximum(np.abs(depths[rows, _MAIN] / before - 1), moved) >= _SETTLED]
    higher = found[:, _SECOND:].sum(axis=1), occurrences[:, _SECOND:].sum(axis=1)
    return _MainPart(depths[:, _MAIN], found[:, _MAIN], occurrences[:, _MAIN], *higher)


def _depths_of_parts(fitted: np.ndarray, mimicry: np.ndarray) -> np.ndarray:
    """Return the depth of each part: a multiple of the main one's, or for the second any above."""
    main = fitted[:, [_MAIN]]
    higher = main * _HIGHER_DEPTHS
    higher[:, 0] = np.maximum(higher[:, 0], fitted[:, _SECOND])
    return np.hstack([main * mimicry[:, None] + TINY, main, higher])


def _assign(
    counts: np.ndarray, kmers: np.ndarray, depths: np.ndarray, found: np.ndarray
) -> np.ndarray:
    """Share out the `kmers` of each count among parts that have these `depths` and `found` k-mers.

    The axes of the result are the histogram, the part and the count.
    """
    log_weights = np.log((found + TINY) / found_share(depths)) - depths
    log_chances = log_weights[:, :, None] + np.log(depths)[:, :, None] * counts
    chances = np.exp(log_chances - log_chances.max(axis=1, keepdims=True))
    return chances * (kmers / chances.sum(axis=1))[:, None, :]


def _depth_with_mean(mean: np.ndarray) -> np.ndarray:
    """Return the depth at which the counts above 0 have this `mean`."""
    return np.where(mean > _DEPTHS[-1], mean, np.interp(mean, _MEANS_ABOVE_ZERO, _DEPTHS))


def _estimate(main: _MainPart, all_kmers: np.ndarray, clumps: np.ndarray) -> Estimate:
    """Return the estimates that the main parts of some fits give.

    At a low depth the counts above 0 are nearly all 1, and tell the depth only roughly. So all the
    k-mers are taken to be present, which gives a precise depth, unless the fit clearly denies it.
    """
    kmers = np.maximum(all_kmers - main.higher, main.found)
    found = main.found / kmers
    depth_if_all = main.occurrences / kmers + TINY
    by_chance = np.sqrt(depth_if_all / clumps * (1 / _information(depth_if_all) - 1))
    # At a low depth the parts overlap, so the more there is of a plasmid, the less sure is the fit.
    by_overlap = main.higher / kmers * np.exp(-depth_if_all)
    # A count near 0, here of molecules that overlap, may be off by more than its standard error.
    found_clumps = found * clumps
    by_few = DOUBT**2 / found_clumps
    doubt = DOUBT * np.hypot(by_chance, by_overlap) + by_few
    excess = main.depth - depth_if_all
    is_denied = excess > doubt
    # The last term leaves no jump between the two cases.
    depth = np.where(is_denied, main.depth - doubt**2 / np.maximum(excess, TINY), depth_if_all)
    variance = depth / clumps * np.where(is_denied, depth / depth_if_all / _information(depth), 1)
    highest_depth = main.depth + DOUBT * np.sqrt(2 * main.depth / found_clumps) + by_few
    present = np.minimum(found / found_share(depth), 1)
    least_present = np.minimum(found / found_share(highest_depth), present)
    mean = (main.occurrences + main.higher_occurrences) / (present * kmers + main.higher)
    is_uneven = main.higher > _MOST_REPEATED * all_kmers
    return Estimate(depth, variance, present, least_present, np.where(is_uneven, mean, depth))


def _information(depth: np.ndarray) -> np.ndarray:
    """Return the share of what Poisson counts tell of their mean that those above 0 tell alone."""
    return np.maximum(1 - depth * np.exp(-depth) / found_share(depth), TINY)
