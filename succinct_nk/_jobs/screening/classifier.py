"""Find the colors that pass in each fragment of a batch, a bounded number of them at a time."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.threads import Pool, with_first_ready
from succinct_nk._base.values import check_fraction, check_whole_number
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.hits import count_kmers
from succinct_nk._jobs.screening.passing import Passing, Scratch, find_passing, new_scratch
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.view import View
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

    def __init__(self, view: View, threshold: float, min_hits: int, min_fraction: float) -> None:
        """Set when a color passes for a fragment (a read or a pair), or raise ValueError.

        Of the fragment's k-mers that are in the index, at least `min_hits` must have the color, and
        at least the fraction `threshold`. So must `min_fraction` of all its k-mers, found or not.
        """
        check_whole_number("min_hits", min_hits, least=1)
        check_fraction("the threshold", threshold)
        self.index = view.index
        self._view = view
        self._of_found = Rule(min_hits, min_fraction=threshold)
        self._of_all = Rule(min_hits, min_fraction)
        self._of_all.check()
        self._sets = view.index.colors.sets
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
        sets = weighted_codes(self._view, self.index.colors.runs, batch, pool)
        kmers = count_kmers(batch, self._view.k)
        needed = np.maximum(self._of_found.needed(sets.found), self._of_all.needed(kmers))
        first = 0
        while first < batch.size:
            bounds = np.empty(batch.size - first + 1, np.int64)
            colors = np.empty(MOST_PASSING + self._sets.colors, np.int64)
            hits = np.empty(len(colors) if with_hits else 0, np.int64)
            done = find_passing(self._scratch(), sets, needed, first, Passing(bounds, colors, hits))
            count = int(bounds[done])
            if first == 0:
                # So many fragments would fit in one result even with twice as many colors each.
                fitting = done * MOST_PASSING // max(2 * count, 1)
                self._part_fragments = min(max(fitting, 1), MOST_FRAGMENTS)
            passing = Passing(bounds[: done + 1], colors[:count], hits[:count])
            fragments = slice(first, first + done)
            yield ColorHits(first, kmers[fragments], sets.found[fragments], passing)
            first += done

    def _scratch(self) -> Scratch:
        """Return the calling thread's own reader and counters, which are made on its first call."""
        if not hasattr(self._per_thread, "scratch"):
            self._per_thread.scratch = new_scratch(self._sets)
        return self._per_thread.scratch
