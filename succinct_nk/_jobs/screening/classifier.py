"""Find the colors that pass in each fragment of a batch, a bounded number of them at a time."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import Pool, with_first_ready
from succinct_nk._base.values import check_fraction, check_whole_number
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.passing import Demands, Passing, Scratch, find_passing, new_scratch
from succinct_nk._jobs.screening.rule import Judge, Rule, hits_for_fraction
from succinct_nk._jobs.screening.weighted_codes import MOST_FRAGMENTS, weighted_codes

MOST_PASSING = 1 << 20  # colors in one result, besides those of its last fragment

_FIRST_PART_FRAGMENTS = 256


class ColorHits(NamedTuple):
    """The k-mers, the hits and the passing colors of some consecutive fragments of a batch."""

    first: int  # the number of the first of them in the batch
    kmers: Words  # of each fragment
    found: Words  # for each fragment, its k-mers that are in the index
    passing: Passing


class Classifier:
    """Finds the colors that enough of a fragment's k-mers have. Threads may share one."""

    def __init__(self, rule: Rule, threshold: float | None) -> None:
        """Set when a color passes for a fragment (a read or a pair), or raise ValueError.

        The fragment must match by `rule`, and the color's own hits must meet the rule's `min_hits`
        and `min_fraction`. The color must also have the fraction `threshold` of the fragment's
        found k-mers, or without a threshold as many as any other color.
        """
        check_whole_number("min_hits", rule.min_hits, least=1)
        if threshold is not None:
            check_fraction("the threshold", threshold)
        self.index = rule.view.index
        self._rule = rule
        self._threshold = threshold
        self._sets = self.index.colors.sets
        self._per_thread = threading.local()
        self._part_fragments = min(_FIRST_PART_FRAGMENTS, MOST_FRAGMENTS)  # affects only speed

    def split(self, batch: FragmentBatch) -> Iterator[FragmentBatch]:
        """Yield the batch in parts that, going by recent ones, will give one result each."""
        first = 0
        while first < batch.size:
            part = batch.cut(first, first + self._part_fragments)
            first += part.size
            yield part

    def passing_colors(
        self, batch: FragmentBatch, pool: Pool, with_hits: bool
    ) -> Iterator[ColorHits]:
        """Scan a batch, and return for each fragment the colors that enough of its hits have.

        The batch must be a part that `split` has given. Only the first result is made now, on this
        thread. Any others are made as they are taken, which keeps memory bounded.
        """
        return with_first_ready(self._each_result(batch, pool, with_hits))

    def _each_result(
        self, batch: FragmentBatch, pool: Pool, with_hits: bool
    ) -> Iterator[ColorHits]:
        """Scan a batch, and yield the colors of its fragments, about MOST_PASSING at a time."""
        judge = Judge(self._rule, batch)
        sets = weighted_codes(self._rule.view, self.index.colors.runs, batch, pool, judge)
        demands = self._demands(judge, sets.found)
        first = 0
        while first < batch.size:
            bounds = np.empty(batch.size - first + 1, np.int64)
            colors = np.empty(MOST_PASSING + self._sets.colors, np.int64)
            hits = np.empty(len(colors) if with_hits else 0, np.int64)
            done = find_passing(
                self._scratch(), sets, demands, first, Passing(bounds, colors, hits)
            )
            count = int(bounds[done])
            if first == 0:
                # So many fragments would fit in one result even with twice as many colors each.
                fitting = done * MOST_PASSING // max(2 * count, 1)
                self._part_fragments = min(max(fitting, 1), MOST_FRAGMENTS)
            passing = Passing(bounds[: done + 1], colors[:count], hits[:count])
            fragments = slice(first, first + done)
            yield ColorHits(first, judge.kmers[fragments], sets.found[fragments], passing)
            first += done

    def _demands(self, judge: Judge, found: Words) -> Demands:
        """Return what a color needs to pass in each fragment, of which `found` k-mers are hits."""
        needed = judge.evidence.needs.hits
        if self._threshold is not None:
            needed = np.maximum(needed, hits_for_fraction(self._threshold, found))
        out_of_reach = found + 1
        needed = np.where(judge.matches(), needed, out_of_reach)
        return Demands(needed, only_best=self._threshold is None)

    def _scratch(self) -> Scratch:
        """Return the calling thread's own reader and counters, which are made on its first call."""
        if not hasattr(self._per_thread, "scratch"):
            self._per_thread.scratch = new_scratch(self._sets)
        return self._per_thread.scratch
