"""What a sample's counts say of each candidate color. Each array has a value for each candidate.

A color's *own* k-mers are those that no other remaining candidate has, and its *shared* k-mers are
the rest. Its own k-mers give its depth. Its *surplus* is the depth of its shared k-mers beyond what
the other colors give them.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._jobs.profile.noise import UNEVENNESS, Noise

MOSTLY = 0.6  # of its own k-mers; with more present, a color is likely to be in the sample itself

_ROUNDS = 3  # of `combine`, whose weights depend on its own result
_TOO_DEEP_TO_BLEND = 1.5  # times a color's depth; the fit has set a deeper relative's counts apart
_USUAL_MIMICRY = 0.25  # as a share of the most, since only some own k-mers are one error away


class Own(NamedTuple):
    """What each candidate's own k-mers say. After their number, the fields of an `Estimate`."""

    kmers: np.ndarray
    depth: np.ndarray
    variance: np.ndarray
    present: np.ndarray
    least_present: np.ndarray


class Shared(NamedTuple):
    """What each candidate's shared k-mers say."""

    present: np.ndarray  # a guess at the share of them that its own genome has
    others_depth: np.ndarray  # that the other colors give them
    others_leeway: np.ndarray  # how much more they may give, if less of them is present than seems
    surplus: np.ndarray
    variance: np.ndarray  # of the surplus; infinite for a color without relatives


class Evidence(NamedTuple):
    """All that speaks for the remaining candidates."""

    own: Own
    shared: Shared
    is_above_errors: np.ndarray
    depth: np.ndarray
    ani: np.ndarray


def without_relatives_reads(own: Own, is_related: np.ndarray, noise: Noise) -> Own:
    """Return `own`, less the depth that relatives' reads give to each candidate's own k-mers.

    They give some by their errors. And if a relative only stands for a strain that the index lacks,
    that strain has k-mers of other colors. is_related[i, j] says whether i is a relative of j.
    """
    by_errors = _USUAL_MIMICRY * noise.mimicry * (own.depth @ is_related)
    # Such a strain has about as many k-mers in place of those that it lacks of its color. Half of
    # those are taken to be other colors', but it has no greater share of them than of its own.
    lacking = (1 - own.present) * own.kmers
    share_of_others = np.minimum(lacking / 2 / (is_related @ own.kmers + 1), own.present)
    blends = is_related & (own.depth[:, None] < _TOO_DEEP_TO_BLEND * own.depth)
    by_strains = ((share_of_others * own.depth) @ blends) * (own.present >= MOSTLY)
    return own._replace(depth=np.maximum(own.depth - by_errors - by_strains, own.depth / 2))


def combine(own: Own, shared: Shared) -> tuple[np.ndarray, np.ndarray]:
    """Return each candidate's depth, and the share of its shared k-mers that is present.

    The surplus should be the product of the two. Where it is not, each of the three numbers gives
    way in proportion to its variance, as in weighted least squares.
    """
    depth_variance = own.variance + (UNEVENNESS * own.depth) ** 2
    residual = np.maximum(shared.surplus, 0) - own.depth * shared.present
    present = shared.present
    for _ in range(_ROUNDS):
        # The more a genome turns out to lack, the less the guess at its share was worth.
        present_variance = (1 - np.minimum(present, shared.present)) ** 2
        of_product = shared.present**2 * depth_variance + own.depth**2 * present_variance
        pull = residual / np.maximum(of_product + shared.variance, np.finfo(float).tiny)
        present = shared.present + pull * own.depth * present_variance
    depth = own.depth + pull * shared.present * depth_variance
    return depth, np.clip(present, np.minimum(own.present, shared.present), 1)
