"""Decide which candidates are in a sample, by dropping the weakest until each is needed.

A strain that the index lacks has some own k-mers of each of its relatives: they *borrow* its depth.
But a second genome also adds its depth to the k-mers that it shares, and a borrower adds none.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from succinct_nk._jobs.profile.mixture import Evidence, Mixture
from succinct_nk._jobs.profile.noise import DOUBT, MOSTLY, RELATED

_LEAST_SURPLUS = 0.3  # as a share of its depth: 1 if it is indexed itself, and 0 for a borrower


class Reason(IntEnum):
    """Why a color that has hits is not reported."""

    NONE = 0
    NARROW = 1  # its hits lie in a part of it
    FEW = 2  # it has too few molecules, beyond those that errors give
    DISTANT = 3  # too little of it is present
    BORROWER = 4  # other colors explain its counts


class Decision(NamedTuple):
    """What has become of each candidate. One that was dropped has the figures of that moment."""

    reasons: np.ndarray
    depth: np.ndarray
    ani: np.ndarray
    rounds: np.ndarray  # that it stayed for


def decide(mixture: Mixture, breadths: np.ndarray, min_ani: float) -> Decision:
    """Drop the candidates that stand for no genome with `min_ani` or more, and say why."""
    decision = Decision(
        np.where(breadths < MOSTLY, Reason.NARROW, Reason.NONE),
        *np.zeros((3, len(breadths))),
    )
    mixture.drop(decision.reasons != Reason.NONE)
    while True:
        evidence = mixture.weigh()
        decision.depth[mixture.remains] = evidence.depth[mixture.remains]
        decision.ani[mixture.remains] = evidence.ani[mixture.remains]
        decision.rounds[mixture.remains] += 1
        reasons = _reasons(mixture, evidence, min_ani) * mixture.remains
        if not reasons.any():
            return decision
        # Of relatives only the weakest goes, since that changes the evidence for the others.
        ranks = np.where(reasons, _ranks_from_weakest(evidence, mixture.noise.kmers), np.inf)
        has_weaker = mixture.kmers_with_lower(ranks, ranks) >= RELATED * mixture.noise.kmers
        is_dropped = (reasons > 0) & ~has_weaker
        decision.reasons[is_dropped] = reasons[is_dropped]
        mixture.drop(is_dropped)


def _ranks_from_weakest(evidence: Evidence, kmers: np.ndarray) -> np.ndarray:
    """Return each candidate's rank by the share of its `kmers` that are its own, and absent.

    The share leans to the worse, so that a few own k-mers that are all there, as a draft has, beat
    many that may be. A color that is clearly shallower is no borrower, and comes after those.
    Last comes one without own k-mers, which may get some. Of equals, the later pick comes first.
    """
    own = evidence.own
    present = (own.present + own.least_present) / 2 * evidence.is_above_errors
    absent = evidence.own_kmers * (1 - present) / kmers
    shared_depth = evidence.shared.others_depth + evidence.shared.surplus
    is_whole_and_minor = (own.least_present >= MOSTLY) & (own.depth < MOSTLY * shared_depth)
    has_own_depth = (evidence.is_shallowest | is_whole_and_minor) & evidence.is_above_errors
    keys = -np.arange(len(kmers)), -absent, has_own_depth, evidence.own_kmers == 0
    return np.lexsort(keys).argsort()


def _is_second_genome(evidence: Evidence) -> np.ndarray:
    """Return whether each candidate does more than borrow a depth."""
    own = evidence.own
    shared = evidence.shared
    by_chance = DOUBT * np.sqrt(shared.variance)
    due_surplus = np.minimum(own.depth, shared.others_depth)
    is_mostly_present = own.present >= MOSTLY
    least_surplus = np.maximum(
        _LEAST_SURPLUS * due_surplus, np.where(is_mostly_present, 0, by_chance)
    )
    shows_surplus = shared.surplus >= least_surplus

    # One that is unlike a borrower need only be able to have its surplus. A borrower lacks most of
    # its own k-mers, and has the depth of its lender.
    most_surplus = shared.surplus + by_chance
    is_whole = is_mostly_present & (most_surplus >= due_surplus)
    may_have_surplus = (most_surplus >= own.present * due_surplus) | (own.least_present >= MOSTLY)
    return shows_surplus | is_whole | (evidence.is_shallowest & may_have_surplus)


def _reasons(mixture: Mixture, evidence: Evidence, min_ani: float) -> np.ndarray:
    """Return for each candidate the reason why it is not needed, if there is one."""
    own = evidence.own
    shared = evidence.shared
    least_share = min_ani**mixture.k
    sure_surplus = shared.surplus - DOUBT * np.sqrt(shared.variance)

    # A few reads from conserved genes of another species look like the whole at a low depth.
    is_shown_by_counts = own.least_present >= least_share / 2
    is_shown_by_molecules = ~shared.has_relatives & (mixture.noise.least_present >= least_share)
    # Beside relatives, most of what a distant strain has of its color is in the shared k-mers.
    is_shown_by_surplus = sure_surplus > least_share * own.depth
    is_shown = is_shown_by_counts | is_shown_by_molecules | is_shown_by_surplus

    # A color that is part of others, as a phage is of its host, needs more than their depth again.
    is_part = evidence.own_kmers == 0
    return np.select(
        [
            is_part & (sure_surplus > shared.others_depth) & (evidence.ani >= min_ani),
            is_part,
            ~evidence.is_above_errors,
            shared.has_relatives & ~_is_second_genome(evidence),
            ~is_shown | (evidence.ani < min_ani),
        ],
        [Reason.NONE, Reason.BORROWER, Reason.FEW, Reason.BORROWER, Reason.DISTANT],
        default=Reason.NONE,
    )
