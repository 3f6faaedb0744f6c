"""Pick the colors that may be in a sample, so that the fit has few to weigh among thousands.

Again and again, take the color whose k-mers have the highest counts, and set those k-mers aside.
The counts go by their logarithms, so a few absent k-mers weigh more than a few deep ones. Colors
that share no found k-mer do not affect each other, and are taken in one round.
"""

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._jobs.profile.members import Members
from succinct_nk._jobs.profile.noise import Noise
from succinct_nk._jobs.profile.tallies import Totals


def pick_candidates(
    members: Members, of_sets: Totals, of_colors: Totals, noise: Noise, least_share: float
) -> tuple[Words, Words]:
    """Return colors that together have all of the sample's k-mers that speak for any color.

    The better of two relatives comes first. A color of which `least_share` is found needs no depth,
    which an assembly does not have. Also return each color's found k-mers that none of them has.
    """
    picked = [np.empty(0, np.int64)]
    table = np.array(of_sets)
    left = np.array(of_colors)
    sets_left = np.arange(len(of_sets.kmers))
    while (is_eligible := _are_eligible(Totals(*left), of_colors, noise, least_share)).any():
        totals = Totals(*left)
        # With one k-mer more, the larger of two colors that are wholly found is the better.
        order = np.where(is_eligible, -totals.score / (totals.kmers + 1), 1).argsort(kind="stable")
        _, is_outdone = members.best_members(
            order.argsort(), sets_left[of_sets.found[sets_left] > 0]
        )
        is_picked = is_eligible & ~is_outdone
        picked.append(np.flatnonzero(is_picked))
        best, _ = members.best_members(np.where(is_picked, 0, 1), sets_left)
        left -= members.sums_by_color(table, sets_left[best == 0])
        sets_left = sets_left[best != 0]
    return np.concatenate(picked), Totals(*left).found


def _are_eligible(left: Totals, whole: Totals, noise: Noise, least_share: float) -> np.ndarray:
    """Return whether the k-mers that are `left` of each color have more than errors would give."""
    kmers = np.maximum(left.kmers, 1)
    depth = left.occurrences / kmers
    relatives_depth = noise.relatives_depth(
        whole.occurrences - left.occurrences, whole.kmers - left.kmers
    )
    has_reads = noise.is_above_errors(depth, kmers / noise.run_hits, relatives_depth)
    is_well_found = (left.found >= least_share * kmers) & (depth >= least_share * relatives_depth)
    return (has_reads | is_well_found) & (left.found > 0)
