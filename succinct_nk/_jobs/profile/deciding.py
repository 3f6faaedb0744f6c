"""Decide which candidates are in a sample, by dropping the weakest until each is needed.

A strain that the index lacks has some own k-mers of each of its relatives: they *borrow* its depth.
But a second genome also adds its depth to the k-mers that it shares, and a borrower adds none.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._jobs.profile.evidence import MOSTLY, Evidence
from succinct_nk._jobs.profile.mixture import Mixture, Sample

_MORE_THAN_A_PLASMID = 0.05  # as a share of a color's k-mers
_LEAST_SURPLUS = 0.3  # as a share of its depth: 1 if it is indexed itself, and 0 for a borrower


class Found(NamedTuple):
    """The candidates that are in a sample, with the depth and the identity of each."""

    candidates: Words
    depth: np.ndarray
    ani: np.ndarray


def decide(sample: Sample, min_ani: float) -> Found:
    """Return the candidates that stand for a genome in the sample with `min_ani` or more."""
    mixture = Mixture(sample)
    while mixture.remains.any():
        evidence = mixture.weigh()
        colors = _weakest_first(mixture, evidence)
        unneeded = (
            color
            for color in colors
            if not _is_credible(color, evidence, min_ani, sample.noise.k)
            or _is_borrower(color, evidence, mixture)
        )
        weakest = next(unneeded, None)
        if weakest is None:
            return Found(colors, evidence.depth[colors], evidence.ani[colors])
        mixture.drop(weakest)
    return Found(np.empty(0, np.int64), depth=np.empty(0), ani=np.empty(0))


def _weakest_first(mixture: Mixture, evidence: Evidence) -> Words:
    """Return the remaining candidates by the share of their own k-mers that is present.

    One without own k-mers comes last, since it may get some when others go. Of equals, the one that
    was picked last comes first.
    """
    own = evidence.own
    strength = np.where(evidence.is_above_errors, own.present, own.least_present / 2)
    strength[own.kmers == 0] = np.inf
    colors = np.flatnonzero(mixture.remains)[::-1]
    return colors[strength[colors].argsort(kind="stable")]


def _is_credible(color: int, evidence: Evidence, min_ani: float, k: int) -> bool:
    """Return whether enough of a candidate is present, beyond errors and chance."""
    # A few reads from conserved genes of another species look like the whole at a low depth.
    has_enough_own = evidence.own.least_present[color] >= min_ani**k / 2
    # Beside relatives, most of what a distant strain has of its color is in the shared k-mers.
    sure_surplus = evidence.shared.surplus[color] - _surplus_by_chance(color, evidence)
    has_enough_shared = sure_surplus > min_ani**k * evidence.own.depth[color]
    is_more_than_genes = has_enough_own or has_enough_shared
    return evidence.is_above_errors[color] and evidence.ani[color] >= min_ani and is_more_than_genes


def _is_borrower(color: int, evidence: Evidence, mixture: Mixture) -> bool:
    """Return whether a candidate's own k-mers may belong to a genome that a relative stands for."""
    own = evidence.own
    shared = evidence.shared
    if shared.variance[color] == np.inf:  # it has no relatives
        return False
    is_mostly_present = own.present[color] >= MOSTLY
    if (own.depth[mixture.relatives(color)] > 2 * own.depth[color]).all():
        # It has no relative's depth, but may still be a plasmid that some of their cells have.
        own_share = own.present[color] * own.kmers[color] / mixture.color_kmers[color]
        return not is_mostly_present and own_share < _MORE_THAN_A_PLASMID
    least_surplus = _LEAST_SURPLUS * min(own.depth[color], shared.others_depth[color])
    if is_mostly_present:  # then it gets the benefit of the doubt
        return shared.surplus[color] + 2 * np.sqrt(shared.variance[color]) < least_surplus
    return shared.surplus[color] < max(least_surplus, _surplus_by_chance(color, evidence))


def _surplus_by_chance(color: int, evidence: Evidence) -> float:
    """Return the most surplus that a candidate may seem to have, if it has none."""
    shared = evidence.shared
    return np.hypot(2 * np.sqrt(shared.variance[color]), shared.others_leeway[color])
