"""Profile a sample: count its k-mers, find the colors that explain them, and make the table."""

import logging
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import ordered_map
from succinct_nk._base.values import as_name, check_fraction
from succinct_nk._dictionary.necklace.unroll import (
    Unrolled,
    ids_by_position,
    text_as_ascii,
    unroll_all,
)
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.reading.formats import stem_of
from succinct_nk._jobs.complexity import complexity_of_at_least, hide_simple_in_text
from succinct_nk._jobs.profile.candidates import pick_candidates
from succinct_nk._jobs.profile.deciding import decide
from succinct_nk._jobs.profile.members import Members
from succinct_nk._jobs.profile.mixture import Sample
from succinct_nk._jobs.profile.noise import Noise, noise_of
from succinct_nk._jobs.profile.tallies import HIDDEN, Totals, histograms_of_groups, totals_of_sets
from succinct_nk._jobs.screening.occurrences import count_occurrences
from succinct_nk._jobs.screening.view import View

# A stricter `min_ani` only hides rows, since the others' depths must still allow for those.
_STRICTEST_IN_FIT = 0.95
_MOST_TWINS_NAMED = 20  # in one warning

_log = logging.getLogger("succinct_nk")


class Profile(NamedTuple):
    """The colors in a sample, and how much of the sample they leave."""

    columns: dict[str, Any]  # each with a value for each color, by falling depth
    kmers: int  # of the sample, each as often as it occurs
    unexplained: float  # the share of those that none of the colors has


class _Row(NamedTuple):
    """One color that is in the sample."""

    color: int
    depth: float
    ani: float


def profile(
    view: View, paths: Sequence[str], min_ani: float, threads: int | None, report: Progress
) -> Profile:
    """Return the profile of the sample in `paths`, with the colors that have `min_ani` or more."""
    check_fraction("the least identity", min_ani)
    index = view.index
    counts, reads = count_occurrences(view, paths, threads, report)
    report("fitting", 0, None)
    members = Members(index)
    of_sets = totals_of_sets(index, counts)
    every_set = np.ones(len(of_sets.kmers), bool)
    all_kmers = members.totals_of_colors(of_sets, every_set)
    of_colors = all_kmers
    if _hide_simple_kmers(view, counts, threads):
        of_sets = totals_of_sets(index, counts)
        of_colors = members.totals_of_colors(of_sets, every_set)
    rows = []
    if reads.hits:
        noise = noise_of(reads, index.k)
        rows = _find_rows(index, counts, members, of_sets, of_colors, noise, float(min_ani))

    names = index.color_names if index.has_colors else (_name_of(index),)
    is_explained = np.zeros_like(every_set)
    for row in rows:
        in_color = members.sets_with(row.color)
        is_explained |= in_color
        shared = members.totals_of_colors(of_sets, in_color).kmers
        is_twin = (shared == shared[row.color]) & (of_colors.kmers == shared[row.color])
        _warn_of_twins([names[color] for color in np.flatnonzero(is_twin)])
    explained = int(of_sets.occurrences[is_explained].sum())
    unexplained = 1 - explained / reads.kmers if reads.kmers else 0.0
    return Profile(_columns(rows, names, all_kmers), reads.kmers, unexplained)


def _hide_simple_kmers(view: View, counts: Words, threads: int | None) -> bool:
    """Mark the k-mers that are too simple for `view` as HIDDEN, and return whether any could be.

    They would otherwise count as k-mers of their colors that the sample lacks.
    """
    complexity = complexity_of_at_least(view.min_complexity or 0, view.k)
    if not complexity:
        return False

    def simple_ids(part: Unrolled) -> Words:
        ids = ids_by_position(part)
        complex_ids = ids.copy()
        hide_simple_in_text(complexity, text_as_ascii(part.text), complex_ids)
        return ids[complex_ids != ids]

    for ids in ordered_map(simple_ids, unroll_all(view.index.necklaces), threads):
        counts[ids] = HIDDEN
    return True


def _find_rows(
    index: Queries,
    counts: Words,
    members: Members,
    of_sets: Totals,
    of_colors: Totals,
    noise: Noise,
    min_ani: float,
) -> list[_Row]:
    """Return the colors that are in the sample and have `min_ani`, by falling depth."""
    candidates = pick_candidates(members, of_sets, of_colors, noise)
    if len(candidates.colors) == 0:
        return []
    bins, histograms = histograms_of_groups(index, counts, candidates.group_of_set)
    sample = Sample(bins, histograms, candidates.has_color, noise)
    found = decide(sample, min(min_ani, _STRICTEST_IN_FIT))
    rows = map(_Row, candidates.colors[found.candidates], found.depth, found.ani)
    return sorted(
        (row for row in rows if row.ani >= min_ani), key=lambda row: (-row.depth, row.color)
    )


def _name_of(index: Queries) -> str:
    """Return the name of the one color of an index without colors: its file's, without endings."""
    if not index.files or index.files[0] == "-":
        return "index"
    return as_name(re.sub(r"(?i)(?<=.)\.nki$", "", stem_of(index.files[0])))


def _warn_of_twins(names: list[str]) -> None:
    """Warn if several colors have the same k-mers, of which the first is reported."""
    if len(names) > 1:
        twins = first_few([repr(name) for name in names[1:]], _MOST_TWINS_NAMED)
        _log.warning("%r has the same k-mers as %s, and stands for them.", names[0], twins)


def _columns(rows: list[_Row], names: Sequence[str], of_colors: Totals) -> dict[str, Any]:
    """Return the table: a list of names, and then an array for each other column."""
    colors = np.array([row.color for row in rows], np.int64)
    depths = np.array([row.depth for row in rows], float)
    return {
        "color": [names[color] for color in colors],
        "kmers": of_colors.kmers[colors],
        "found": of_colors.found[colors],
        "depth": depths,
        "share": depths / depths.sum(),
        "ani": np.array([row.ani for row in rows], float),
    }
