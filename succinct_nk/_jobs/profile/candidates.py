"""Pick the colors that may be in a sample, so that the fit has few to weigh among thousands.

Again and again, take the color of which the greatest share is found, and set its k-mers aside.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._jobs.profile.members import Members
from succinct_nk._jobs.profile.noise import Noise, depth_of_relatives
from succinct_nk._jobs.profile.tallies import Totals

_LEAST_FOUND = 0.01  # the share of a candidate's k-mers that must occur in the sample
_WELL_FOUND = 0.2  # a share that is enough without any depth, which an assembly does not have


class Candidates(NamedTuple):
    """Some colors, best first, and the color sets in *groups* by which of those they have."""

    colors: Words
    group_of_set: Words
    has_color: np.ndarray  # whether each group (a row) has each candidate (a column)


def pick_candidates(
    members: Members, of_sets: Totals, of_colors: Totals, noise: Noise
) -> Candidates:
    """Return colors that together have all of the sample's k-mers that speak for any color."""
    colors: list[int] = []
    group_of_set = np.zeros(len(of_sets.kmers), np.int64)
    has_color = np.zeros((1, 0), bool)
    is_set_aside = np.zeros(len(of_sets.kmers), bool)
    left = np.array(of_colors)
    while (color := _best_color(Totals(*left), of_colors, noise)) is not None:
        colors.append(color)
        in_color = members.sets_with(color)
        left -= np.array(members.totals_of_colors(of_sets, in_color & ~is_set_aside))
        is_set_aside |= in_color
        # Each group splits in two: its sets without the new color, and those with it.
        halves, group_of_set = np.unique(2 * group_of_set + in_color, return_inverse=True)
        has_color = np.column_stack([has_color[halves // 2], halves % 2 == 1])
    return Candidates(np.array(colors, np.int64), group_of_set, has_color)


def _best_color(left: Totals, whole: Totals, noise: Noise) -> int | None:
    """Return the color whose k-mers that are `left` speak most for it, or None if none do.

    Of colors that are equally good, it is the first.
    """
    kmers = np.maximum(left.kmers, 1)
    relatives_depth = depth_of_relatives(
        whole.occurrences - left.occurrences, whole.kmers - left.kmers, whole.kmers
    )
    most_clumps = kmers / noise.k
    has_reads = noise.is_above_errors(left.occurrences / kmers, most_clumps, relatives_depth)
    is_well_found = left.found >= _WELL_FOUND * kmers
    is_well_found &= left.occurrences >= _WELL_FOUND * kmers * relatives_depth  # not by errors
    is_eligible = (has_reads | is_well_found) & (whole.found >= _LEAST_FOUND * whole.kmers)
    if not is_eligible.any():
        return None
    # With one k-mer more, the larger of two colors that are wholly found is the better.
    return int(np.where(is_eligible, left.found / (kmers + 1), 0).argmax())
