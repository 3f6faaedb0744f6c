"""Profile a sample: count its molecules, find the colors that explain them, and make the table."""

import logging
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.endings import stem_of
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
from succinct_nk._files.reading.sources import check_inputs
from succinct_nk._jobs.complexity import complexity_of_at_least, hide_simple_in_text
from succinct_nk._jobs.profile import poisson, tallies
from succinct_nk._jobs.profile.candidates import pick_candidates
from succinct_nk._jobs.profile.counting import Sample, Sums, count_sample
from succinct_nk._jobs.profile.deciding import Decision, Reason, decide
from succinct_nk._jobs.profile.members import Members
from succinct_nk._jobs.profile.mixture import Mixture
from succinct_nk._jobs.profile.molecules import are_long
from succinct_nk._jobs.profile.noise import RELATED, TINY, noise_of
from succinct_nk._jobs.profile.tallies import Groups, Totals
from succinct_nk._jobs.screening.view import View

# A stricter `min_ani` only hides rows, since the others' depths must still allow for those.
_STRICTEST_IN_FIT = 0.95

_MOST_TWINS_NAMED = 20  # in one warning
_MOST_TURNED_DOWN = 5  # that are named
_FIXED_POINT = 1 << 10  # for sums by color, which a kernel adds up in whole numbers
_EXPLANATIONS = {
    Reason.NARROW: "its hits lie in only a part of it",
    Reason.FEW: "its own hits are no more than chance and errors give",
    Reason.DISTANT: "too little of it is there",
    Reason.BORROWER: "its relatives explain its hits",
}

_log = logging.getLogger("succinct_nk")


class Profile(NamedTuple):
    """The colors in a sample, and how much of the sample they leave."""

    columns: dict[str, Any]  # each with a value for each color, by falling depth
    kmers: int  # of the sample, each as often as it occurs
    unexplained: float  # the share of those that none of the colors has
    turned_down: dict[str, str]  # the best few other colors that have hits, each with the reason


def joined_columns(profiles: Mapping[str, Profile]) -> dict[str, Any]:
    """Return the rows of one sample after another as one table, whose first column is `sample`."""
    tables = {name: profile.columns for name, profile in profiles.items()}
    first = next(iter(tables.values()))
    return {
        "sample": [name for name, table in tables.items() for _ in table["color"]],
        "color": [color for table in tables.values() for color in table["color"]],
        **{
            key: np.concatenate([table[key] for table in tables.values()])
            for key in list(first)[1:]
        },
    }


class Profiler:
    """Profiles samples against one index."""

    def __init__(
        self,
        view: View,
        min_ani: float,
        single: bool,
        reference: str | None,
        threads: int | None,
        report: Progress,
    ) -> None:
        """Prepare to report the colors that have `min_ani` or more, or raise ValueError."""
        check_fraction("the least identity", min_ani)
        self._view = view
        self._index = view.index
        self._min_ani = float(min_ani)
        self._single = single
        self._reference = reference
        self._threads = threads
        self._report = report

    def profile_all(self, samples: Mapping[str, Sequence[str]]) -> dict[str, Profile]:
        """Return the profile of each sample. All their files are looked for before any is read."""
        if not samples:
            raise ValueError("give at least one sample")
        for paths in samples.values():
            check_inputs(paths)
        return {name: self._profile(paths) for name, paths in samples.items()}

    def _profile(self, paths: Sequence[str]) -> Profile:
        """Return the profile of the sample in `paths`."""
        sample = count_sample(
            self._view, paths, self._reference, self._single, self._threads, self._report
        )
        self._report("fitting", 0, None)
        fit = _Fit(self._view, sample, self._hidden_kmers, min(self._min_ani, _STRICTEST_IN_FIT))
        reasons = fit.decision.reasons
        reasons[(reasons == Reason.NONE) & (fit.decision.ani < self._min_ani)] = Reason.DISTANT
        is_row = reasons == Reason.NONE
        for twins in fit.twins(is_row):
            first, *others = (repr(self._names[color]) for color in twins)
            message = "%s has the same k-mers as %s, and stands for them."
            _log.warning(message, first, first_few(others, _MOST_TWINS_NAMED))
        unexplained = max(1 - fit.hits_of(is_row) / sample.kmers, 0.0) if sample.kmers else 0.0
        turned_down = {self._names[color]: reason for color, reason in fit.turned_down()}
        columns = fit.columns(is_row)
        columns["color"] = [self._names[color] for color in columns["color"]]
        return Profile(columns, sample.kmers, unexplained, turned_down)

    @cached_property
    def _names(self) -> Sequence[str]:
        """The colors' names. The one of an index without colors is its file's, without endings."""
        index = self._index
        if index.has_colors:
            return index.color_names
        if not index.files or index.files[0] == "-":
            return ["index"]
        return [as_name(re.sub(r"(?i)(?<=.)\.nki$", "", stem_of(index.files[0])))]

    @cached_property
    def _hidden_kmers(self) -> Words:
        """The k-mers of each color set that are too simple for the view.

        They would otherwise count as k-mers of their colors that the sample lacks.
        """
        index = self._index
        hidden = np.zeros(index.colors.sets.length if index.has_colors else 1, np.int64)
        complexity = complexity_of_at_least(self._view.min_complexity or 0, index.k)
        if not complexity:
            return hidden

        def simple_ids(part: Unrolled) -> Words:
            ids = ids_by_position(part)
            complex_ids = ids.copy()
            hide_simple_in_text(complexity, text_as_ascii(part.text), complex_ids)
            return ids[complex_ids != ids]

        for ids in ordered_map(simple_ids, unroll_all(index.necklaces), self._threads):
            np.add.at(hidden, index.color_set_ids(ids) if index.has_colors else 0 * ids, 1)
        return hidden


class _Fit:
    """The candidates for one sample, and what has become of them."""

    def __init__(self, view: View, sample: Sample, hidden_kmers: Words, min_ani: float) -> None:
        """Pick the candidates, and decide on them. `hidden_kmers` is by color set."""
        index = view.index
        self._k = index.k
        self._sample = sample
        self._members = members = Members(index)
        of_sets = tallies.totals_of_sets(index, sample.counts)
        self._set_kmers = of_sets.kmers.copy()
        of_sets.kmers[:] -= hidden_kmers
        by_color = members.sums_by_color(
            np.array([*of_sets, hidden_kmers]), np.arange(len(hidden_kmers))
        )
        self._of_colors = Totals(*by_color[:-1])
        self._all_kmers = self._of_colors.kmers + by_color[-1]
        charged = np.flatnonzero(sample.sums.molecules)
        sums = Sums(
            *members.sums_by_color((np.array(sample.sums) * _FIXED_POINT).astype(np.int64), charged)
            / _FIXED_POINT
        )
        noise = noise_of(sums, self._of_colors.kmers, index.k, sample.is_counted)

        least_share = min_ani**index.k
        self._colors, self._found_left = pick_candidates(
            members, of_sets, self._of_colors, noise, least_share
        )
        self._groups = groups = members.groups(self._colors, len(hidden_kmers))
        self._sums = Sums(*(of_colors[self._colors] for of_colors in sums))
        bins, histograms = tallies.histograms_of_groups(index, sample.counts, groups)
        histograms[:, 0] -= self._by_group(hidden_kmers).astype(np.int64)
        is_assembly = self._is_assembly(histograms, least_share)
        if sample.is_counted and not is_assembly:
            poisson.restore_low_counts(bins, histograms)
        self._mixture = Mixture(
            groups, bins, histograms, noise.of(self._colors), index.k, is_assembly
        )
        breadths = tallies.breadths(index, sample.counts, groups, self._all_kmers[self._colors])
        self.decision: Decision = decide(self._mixture, breadths, min_ani)

    def _by_group(self, of_sets: np.ndarray) -> np.ndarray:
        """Return for each group the sum of a value over its color sets."""
        return np.bincount(self._groups.of_set, of_sets)

    def _is_assembly(self, histograms: Words, least_share: float) -> bool:
        """Return whether the sample is an assembly, in which all that is present is found.

        Its format must allow that. Where enough is found, its counts tell. Otherwise it is one if
        its records are long, and cover no color more deeply than a genome would.
        """
        if self._sample.has_reads or len(self._colors) == 0:
            return False
        is_telling = histograms[:, 1:].sum(axis=1) > least_share * histograms.sum(axis=1)
        if is_telling.any():
            return poisson.vary_less_than_reads(histograms[is_telling])
        sums = self._sums
        are_shallow = (sums.bases < (1 + RELATED) * self._all_kmers[self._colors]).all()
        return bool(are_shallow and are_long(sums.kmers.sum(), sums.reads.sum()))

    def hits_of(self, is_row: np.ndarray) -> float:
        """Return how many of the sample's k-mers some of the candidates have."""
        return float(
            self._by_group(self._sample.sums.hits)[self._mixture.per_group(is_row) > 0].sum()
        )

    def columns(self, is_row: np.ndarray) -> dict[str, Any]:
        """Return the table of some candidates by falling depth, with numbers for the colors."""
        sums = self._sums
        depths = self.decision.depth * sums.hits / np.maximum(sums.distinct_hits, TINY)
        reads = np.maximum(np.rint(self._shared_out(self._sample.sums.reads)), 1).astype(np.int64)
        coverages = self._coverages(depths)
        rows = np.flatnonzero(is_row)
        rows = rows[np.lexsort((self._colors[rows], -depths[rows]))]
        colors = self._colors[rows]
        return {
            "color": colors,
            "kmers": self._all_kmers[colors],
            "found": self._of_colors.found[colors],
            "depth": depths[rows],
            "share": depths[rows] / depths[rows].sum(),
            "ani": self.decision.ani[rows],
            "reads": reads[rows] * (not self._sample.is_counted),
            "coverage": coverages[rows],
        }

    def _coverages(self, depths: np.ndarray) -> np.ndarray:
        """Return each candidate's depth in bases, given its depth in k-mers."""
        if self._mixture.is_assembly or self._sample.is_counted:
            return depths
        kmers = self._all_kmers[self._colors]
        by_bases = self._shared_out(self._sample.sums.bases) / (kmers + self._k - 1)
        # What lies beside a gene in a longer read looks like a gap from errors, but is not its own.
        is_within_reads = kmers * self._sums.reads < self._sums.kmers
        by_depth = np.where(is_within_reads, depths / self._mixture.noise.intact, np.inf)
        return np.minimum(by_bases, by_depth)

    def _shared_out(self, of_sets: np.ndarray) -> np.ndarray:
        """Return each remaining candidate's part of an amount, such as reads, that the sets have.

        A group's amount goes to its candidates by their depths. What only borrowers have is first
        spread over the k-mers that they share.
        """
        mixture = self._mixture
        amounts = self._by_group(of_sets)
        depths = self.decision.depth * mixture.remains
        group_depths = mixture.per_group(depths)
        amounts = amounts + _passed_on(self._groups, amounts, mixture.group_kmers, group_depths > 0)
        return depths * mixture.per_color(amounts / np.maximum(group_depths, TINY))

    def twins(self, is_row: np.ndarray) -> list[Words]:
        """Return the colors that have the k-mers of each of some candidates, where several do."""
        labels = np.random.default_rng(0).integers(1 << 32, size=len(self._set_kmers))
        labels = (labels * (self._set_kmers > 0))[None]  # whose sums tell colors' sets apart
        (sums,) = self._members.sums_by_color(labels, np.arange(len(self._set_kmers)))
        _, numbers, sizes = np.unique(
            np.array([sums, self._all_kmers]), axis=1, return_inverse=True, return_counts=True
        )
        colors = self._colors[is_row]
        return [
            np.flatnonzero(numbers == numbers[color])
            for color in colors[sizes[numbers[colors]] > 1]
        ]

    def turned_down(self) -> list[tuple[int, str]]:
        """Return the best few colors that have hits and no row, each with the reason in words.

        Those are candidates, and colors whose hits are mostly no candidate's.
        """
        found = self._of_colors.found
        reasons = np.where(2 * self._found_left > found, Reason.FEW, Reason.NONE)
        reasons[self._colors] = self.decision.reasons
        rounds = np.zeros(len(found))
        rounds[self._colors] = self.decision.rounds
        colors = np.flatnonzero(reasons)
        best = colors[np.lexsort((-found[colors], -rounds[colors]))[:_MOST_TURNED_DOWN]]
        return [
            (color, f"{_EXPLANATIONS[reasons[color]]} ({found[color]:,} of {kmers:,} k-mers found)")
            for color, kmers in zip(best, self._all_kmers[best], strict=True)
        ]


def _passed_on(
    groups: Groups, amounts: np.ndarray, kmers: Words, is_owned: np.ndarray
) -> np.ndarray:
    """Return what each group that `is_owned` by a row gets of the `amounts` of those that are not.

    Those go through their candidates, if these share enough of their `kmers` with rows.
    """
    sizes = np.diff(groups.bounds)
    pair_groups = np.arange(len(sizes)).repeat(sizes)

    def per_color(of_groups: np.ndarray) -> np.ndarray:
        return np.bincount(groups.candidates, of_groups[pair_groups])

    unowned = per_color(amounts * ~is_owned / np.maximum(sizes, 1))
    shared_kmers = per_color(kmers * is_owned)
    per_kmer = unowned / np.maximum(shared_kmers, 1) * (shared_kmers >= RELATED * per_color(kmers))
    return np.bincount(pair_groups, per_kmer[groups.candidates], len(sizes)) * kmers * is_owned
