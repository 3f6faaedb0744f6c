"""Find the colors that *pass* in each fragment: those that enough of its found k-mers have.

A color's *hits* are the fragment's k-mers that have it. A color that lacks too many cannot pass. So
only the members of a fragment's first color sets are listed, those of the smallest before all.
They are the candidates, and the other sets are just asked about the candidates that are left.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple, SupportsFloat

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import choose
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.colors.bitmaps import bitmap_words, list_bits
from succinct_nk._dictionary.colors.reader import (
    SetReader,
    add_to_bitmap,
    contains,
    list_members,
    new_reader,
    read_set,
)
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.hits import count_kmers
from succinct_nk._jobs.screening.rule import Rule
from succinct_nk._jobs.screening.view import View
from succinct_nk._jobs.screening.weighted_codes import MOST_FRAGMENTS, WeightedCodes, weighted_codes

MOST_PASSING = 1 << 22  # colors in the result for one batch, if all passed in every fragment


class ColorHits(NamedTuple):
    """The colors that pass in each fragment of a batch, and the hits of each such color.

    Those of fragment i are at bounds[i] : bounds[i + 1] in `colors` and `hits`.
    """

    kmers: Words  # of each fragment
    found: Words  # for each fragment, its k-mers that are in the index
    bounds: Words
    colors: Words
    hits: Words


class _Scratch(NamedTuple):
    """What one thread needs to count the hits of each color in one fragment after another."""

    reader: SetReader
    hits: Words  # for each color; all 0 between fragments
    has_hits: Words  # a bitmap of colors; empty between fragments
    candidates: Words  # the colors that may still pass, ascending


class Classifier:
    """Finds the colors that enough of a fragment's k-mers have. Threads may share one."""

    def __init__(self, view: View, threshold: float, min_hits: int, min_fraction: float) -> None:
        """Set when a color passes for a fragment (a read or a pair), or raise ValueError.

        Of the fragment's k-mers that are in the index, at least `min_hits` must have the color, and
        at least the fraction `threshold`. So must `min_fraction` of all its k-mers, found or not.
        """
        if not isinstance(min_hits, int | np.integer) or min_hits < 1:
            raise ValueError(f"min_hits must be a whole number from 1 up, not {min_hits!r}")
        if not isinstance(threshold, SupportsFloat) or not 0 <= threshold <= 1:
            raise ValueError(f"the threshold must be from 0 to 1, not {threshold!r}")
        self.index = view.index
        self._view = view
        self._of_found = Rule(min_hits, min_fraction=threshold)
        self._of_all = Rule(min_hits, min_fraction)
        self._of_all.check()
        self._sets = view.index.colors.sets
        self._per_thread = threading.local()

    def split(self, batch: FragmentBatch) -> Iterator[FragmentBatch]:
        """Return the batch in parts that have few enough fragments for `passing_colors`.

        That allocates a slot for each color in each fragment, so a part needs about MOST_PASSING
        slots at most. It also has no more than MOST_FRAGMENTS fragments.
        """
        return batch.parts(min(MOST_PASSING // self._sets.colors + 1, MOST_FRAGMENTS))

    def passing_colors(self, batch: FragmentBatch, pool: Pool) -> ColorHits:
        """Scan a batch, and return for each fragment the colors that enough of its hits have.

        The batch must be a part that `split` has given.
        """
        sets = weighted_codes(self._view, self.index.colors.runs, batch, pool)
        kmers = count_kmers(batch, self._view.k)
        needed = np.maximum(self._of_found.needed(sets.found), self._of_all.needed(kmers))
        capacity = batch.size * self._sets.colors
        passing = ColorHits(
            kmers=kmers,
            found=sets.found,
            bounds=np.zeros(batch.size + 1, np.int64),
            colors=np.empty(capacity, np.int64),
            hits=np.empty(capacity, np.int64),
        )
        count = _find_passing(self._scratch(), sets, needed, passing)
        # Copies, since views would keep the whole capacity alive.
        return passing._replace(
            colors=passing.colors[:count].copy(), hits=passing.hits[:count].copy()
        )

    def _scratch(self) -> _Scratch:
        """Return the calling thread's own reader and counters, which are made on its first call."""
        if not hasattr(self._per_thread, "scratch"):
            color_count = self._sets.colors
            self._per_thread.scratch = _Scratch(
                reader=new_reader(self._sets),
                hits=np.zeros(color_count, np.int64),
                has_hits=np.zeros(bitmap_words(color_count), np.int64),
                candidates=np.zeros(color_count, np.int64),
            )
        return self._per_thread.scratch


@entry
def _find_passing(scratch: _Scratch, sets: WeightedCodes, needed: Words, passing: ColorHits) -> int:
    """Write into `passing` the colors that have at least needed[i] hits in each fragment i.

    Return how many colors were written, over all fragments.
    """
    count = 0
    for fragment in range(len(needed)):
        allowed_misses = sets.found[fragment] - needed[fragment]
        if allowed_misses >= 0:
            first = sets.bounds[fragment]
            stop = sets.bounds[fragment + 1]
            set_ids = sets.codes[first:stop]
            weights = sets.weights[first:stop]
            for index in range(_count_color_hits(scratch, set_ids, weights, allowed_misses)):
                color = scratch.candidates[index]
                passing.colors[count] = color
                passing.hits[count] = scratch.hits[color]
                count += scratch.hits[color] >= needed[fragment]  # or else it is overwritten
                scratch.hits[color] = 0
        passing.bounds[fragment + 1] = count
    return count


@kernel
def _count_color_hits(
    scratch: _Scratch, set_ids: Words, weights: Words, allowed_misses: int
) -> int:
    """Count the hits of the colors in one fragment, in which weights[i] k-mers have set_ids[i].

    Leave in `scratch.candidates` every color that lacks at most `allowed_misses` of those k-mers,
    and perhaps others, and in `scratch.hits` the hits of each. Return the number of candidates.
    `scratch.hits` must be all 0 at first. `set_ids` and `weights` are reordered.
    """
    _put_smallest_set_first(scratch, set_ids, weights)
    index = 0
    kmers_seen = 0
    while kmers_seen <= allowed_misses:  # a color without a hit so far could still pass
        _add_hits_to_colors(scratch, set_ids[index], weights[index])
        kmers_seen += weights[index]
        index += 1
    count = list_bits(scratch.has_hits, scratch.candidates)
    for word in range(len(scratch.has_hits)):
        scratch.has_hits[word] = 0
    while index < len(set_ids) and count:
        kmers_seen += weights[index]
        fewest_hits = kmers_seen - allowed_misses
        count = _narrow_candidates(scratch, count, set_ids[index], weights[index], fewest_hits)
        index += 1
    return count


@kernel
def _put_smallest_set_first(scratch: _Scratch, set_ids: Words, weights: Words) -> None:
    """Swap the color set with the fewest colors to the front of `set_ids`, with its weight."""
    best = 0
    best_size = len(scratch.hits)  # the number of colors, which no set exceeds
    for index in range(len(set_ids)):
        size = read_set(scratch.reader, set_ids[index]).size
        if size < best_size:
            best = index
            best_size = size
    set_ids[0], set_ids[best] = set_ids[best], set_ids[0]
    weights[0], weights[best] = weights[best], weights[0]


@kernel
def _add_hits_to_colors(scratch: _Scratch, set_id: int, weight: int) -> None:
    """Add `weight` to `scratch.hits` for every color of a set, and set it in `scratch.has_hits`."""
    color_set = read_set(scratch.reader, set_id)
    colors = scratch.candidates  # overwritten, since no candidates are listed yet
    for index in range(list_members(color_set, colors)):
        scratch.hits[colors[index]] += weight
    add_to_bitmap(color_set, scratch.has_hits)


@kernel
def _narrow_candidates(
    scratch: _Scratch, count: int, set_id: int, weight: int, fewest_hits: int
) -> int:
    """Add `weight` hits to each of the first `count` candidate colors that is in a set.

    Keep only the candidates that then have at least `fewest_hits`, and zero the hits of the others.
    Return how many are kept. The loop has no branch, since which are kept cannot be predicted.
    """
    color_set = read_set(scratch.reader, set_id)
    kept = 0
    for index in range(count):
        color = scratch.candidates[index]
        hits = scratch.hits[color] + weight * contains(color_set, color)
        is_kept = hits >= fewest_hits
        scratch.hits[color] = choose(is_kept, hits, 0)
        scratch.candidates[kept] = color
        kept += is_kept
    return kept
