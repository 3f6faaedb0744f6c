"""The kernels that find the colors that *pass* in a fragment: those that enough of its hits have.

A color's *hits* are the fragment's k-mers that have it. A color that lacks too many cannot pass. So
only the members of a fragment's first color sets are listed, those of the smallest before all.
They are the candidates, and the other sets are just asked about the candidates that are left.

The colors with the most hits are found in the same way, by allowing more misses until one passes.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import choose
from succinct_nk._dictionary.colors.bitmaps import bitmap_words, list_bits
from succinct_nk._dictionary.colors.reader import (
    SetReader,
    add_to_sparse_bitmap,
    contains,
    list_members,
    new_reader,
    read_set,
)
from succinct_nk._dictionary.colors.sets import Sets
from succinct_nk._dictionary.colors.sparse_bitmap import (
    SparseBitmap,
    new_sparse_bitmap,
    take_numbers,
)
from succinct_nk._jobs.screening.weighted_codes import WeightedCodes

_MISSES_OF_ONE_ERROR = 32  # about; affects only the time
_GROWTH = 4  # of the misses that are allowed, from one search for the best colors to the next


class Demands(NamedTuple):
    """What a color needs to pass in each fragment of a batch."""

    hits: Words
    only_best: bool  # whether it must also have as many hits as any other color


class Passing(NamedTuple):
    """The colors that pass in some fragments, and the hits of each such color.

    Those of fragment i are at bounds[i] : bounds[i + 1] in `colors` and `hits`.
    """

    bounds: Words
    colors: Words
    hits: Words  # or empty, if they are not wanted


class Scratch(NamedTuple):
    """What one thread needs to count the hits of each color in one fragment after another."""

    reader: SetReader
    hits: Words  # for each color; all 0 between fragments
    has_hits: SparseBitmap  # of colors; empty between fragments
    in_all_sets: Words  # a bitmap of colors
    candidates: Words  # the colors that may still pass, ascending


def new_scratch(sets: Sets) -> Scratch:
    """Return the scratch for one thread that classifies with these color sets."""
    return Scratch(
        reader=new_reader(sets),
        hits=np.zeros(sets.colors, np.int64),
        has_hits=new_sparse_bitmap(sets.colors),
        in_all_sets=np.empty(bitmap_words(sets.colors), np.int64),
        candidates=np.empty(sets.colors, np.int64),
    )


@entry
def find_passing(
    scratch: Scratch, sets: WeightedCodes, demands: Demands, first: int, passing: Passing
) -> int:
    """Write into `passing` the colors that meet the `demands` in each fragment, from `first` on.

    Stop before a fragment whose colors might not fit. Return how many fragments were done.
    """
    count = 0
    fragment = first
    passing.bounds[0] = 0
    while fragment < len(sets.found) and count + len(scratch.hits) <= len(passing.colors):
        if sets.found[fragment] >= demands.hits[fragment]:
            count = _add_passing(scratch, sets, demands, fragment, passing, count)
        fragment += 1
        passing.bounds[fragment - first] = count
    return fragment - first


@kernel
def _add_passing(
    scratch: Scratch,
    sets: WeightedCodes,
    demands: Demands,
    fragment: int,
    passing: Passing,
    count: int,
) -> int:
    """Append to the `count` colors of `passing` those of one fragment. Return the new count."""
    set_ids = sets.codes[sets.bounds[fragment] : sets.bounds[fragment + 1]]
    weights = sets.weights[sets.bounds[fragment] : sets.bounds[fragment + 1]]
    _put_smallest_set_first(scratch, set_ids, weights)
    found = sets.found[fragment]
    most_misses = found - demands.hits[fragment]
    allowed_misses = 0 if demands.only_best else most_misses
    while True:
        needed = found - allowed_misses
        if allowed_misses == 0 and read_set(scratch.reader, set_ids[0]).is_bitmap:
            new_count = _add_colors_in_all(scratch, set_ids, needed, passing, count)
        else:
            candidates = _count_color_hits(scratch, set_ids, weights, allowed_misses)
            if demands.only_best:
                needed = max(needed, _most_hits(scratch, candidates))
            new_count = _add_candidates(scratch, candidates, needed, passing, count)
        if new_count > count or allowed_misses == most_misses:
            return new_count
        allowed_misses = min(_GROWTH * allowed_misses + _MISSES_OF_ONE_ERROR, most_misses)


@kernel
def _most_hits(scratch: Scratch, candidates: int) -> int:
    """Return the most hits that one of the first `candidates` colors has, or 0 if there is none."""
    most = 0
    for index in range(candidates):
        most = max(most, scratch.hits[scratch.candidates[index]])
    return most


@kernel
def _add_colors_in_all(
    scratch: Scratch, set_ids: Words, hits: int, passing: Passing, count: int
) -> int:
    """Append to the `count` colors of `passing` those that are in all of some sets, with `hits`.

    The sets must all be bitmaps. Return the new count.
    """
    in_all = scratch.in_all_sets
    for word in range(len(in_all)):
        in_all[word] = -1
    for index in range(len(set_ids)):
        bitmap = read_set(scratch.reader, set_ids[index]).words
        for word in range(len(in_all)):
            in_all[word] &= bitmap[word]
    stop = count + list_bits(in_all, passing.colors[count:])
    for index in range(count, min(stop, len(passing.hits))):
        passing.hits[index] = hits
    return stop


@kernel
def _add_candidates(
    scratch: Scratch, candidates: int, needed: int, passing: Passing, count: int
) -> int:
    """Append to the `count` colors of `passing` those of the first `candidates` with `needed` hits.

    The hits of all candidates are set back to 0. Return the new count.
    """
    for index in range(candidates):
        color = scratch.candidates[index]
        passing.colors[count] = color
        if len(passing.hits):
            passing.hits[count] = scratch.hits[color]
        count += scratch.hits[color] >= needed  # the next color overwrites one that fails
        scratch.hits[color] = 0
    return count


@kernel
def _count_color_hits(scratch: Scratch, set_ids: Words, weights: Words, allowed_misses: int) -> int:
    """Count the hits of the colors in one fragment, in which weights[i] k-mers have set_ids[i].

    Leave in `scratch.candidates` every color that lacks at most `allowed_misses` of those k-mers,
    and perhaps others, and in `scratch.hits` the hits of each. Return the number of candidates.
    `scratch.hits` must be all 0 at first. It is quickest if the smallest set comes first.
    """
    index = 0
    kmers_seen = 0
    while kmers_seen <= allowed_misses:  # a color without a hit so far could still pass
        _add_hits_to_colors(scratch, set_ids[index], weights[index])
        kmers_seen += weights[index]
        index += 1
    count = take_numbers(scratch.has_hits, scratch.candidates)
    while index < len(set_ids) and count:
        kmers_seen += weights[index]
        fewest_hits = kmers_seen - allowed_misses
        count = _narrow_candidates(scratch, count, set_ids[index], weights[index], fewest_hits)
        index += 1
    return count


@kernel
def _put_smallest_set_first(scratch: Scratch, set_ids: Words, weights: Words) -> None:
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
def _add_hits_to_colors(scratch: Scratch, set_id: int, weight: int) -> None:
    """Add `weight` to `scratch.hits` for every color of a set, and set it in `scratch.has_hits`."""
    color_set = read_set(scratch.reader, set_id)
    colors = scratch.candidates  # overwritten, since no candidates are listed yet
    for index in range(list_members(color_set, colors)):
        scratch.hits[colors[index]] += weight
    add_to_sparse_bitmap(color_set, scratch.has_hits)


@kernel
def _narrow_candidates(
    scratch: Scratch, count: int, set_id: int, weight: int, fewest_hits: int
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
