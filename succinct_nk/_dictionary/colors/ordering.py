"""Find an order of the colors with similar ones side by side, so that sets have few intervals.

Each color gets a *sketch*, a short bitmap in which every set that has the color flips one bit. The
bits in which two sketches differ then estimate the sets that have only one of the colors
(Mitzenmacher, Pagh and Pham, 2014). Colors are grouped around a few *centers*, and then *chained*:
each is followed by the nearest of the next WINDOW colors in the groups.

Each color is compared with at most CENTERS + WINDOW others. Nothing is random or in floating point,
so every machine finds the same order.
"""

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import popcount, shift_left
from succinct_nk._dictionary.colors.reader import SetReader, list_members, new_reader, read_set
from succinct_nk._dictionary.colors.sets import Sets

CENTERS = 512
WINDOW = 1024

_SKETCH_WORDS = 32
_BATCH = 1 << 13  # sets or colors for one call of a kernel


def order_of_colors(sets: Sets) -> Words:
    """Return the colors in an order in which those that share many of `sets` are close."""
    sketches = spill.zeros(sets.colors * _SKETCH_WORDS)
    reader = new_reader(sets, sets_in_use=1)
    members = np.empty(sets.colors, np.int64)
    for first in range(0, sets.length, _BATCH):
        _add_to_sketches(reader, first, min(first + _BATCH, sets.length), members, sketches)
    colors = np.arange(sets.colors)
    if sets.colors > WINDOW:
        evenly_spaced = np.arange(CENTERS) * sets.colors // CENTERS
        centers = _chained(sketches, evenly_spaced)
        groups = np.empty(sets.colors, np.int64)
        for first in range(0, sets.colors, _BATCH):
            _find_groups(sketches, centers, first, groups[first : first + _BATCH])
        colors = groups.argsort(stable=True)
    return _chained(sketches, colors)


def _chained(sketches: Words, colors: Words) -> Words:
    """Return `colors`, reordered in place: each is followed by the nearest of the next WINDOW."""
    for first in range(1, len(colors), _BATCH):
        _extend_chain(sketches, colors, first, min(first + _BATCH, len(colors)), WINDOW)
    return colors


@entry
def _add_to_sketches(
    reader: SetReader, first: int, stop: int, members: Words, sketches: Words
) -> None:
    """Flip the bit of each set from `first` to `stop` in the sketches of its colors."""
    for set_id in range(first, stop):
        word = (set_id >> 6) % _SKETCH_WORDS
        bit = shift_left(1, set_id & 63)
        for index in range(list_members(read_set(reader, set_id), members)):
            sketches[_SKETCH_WORDS * members[index] + word] ^= bit


@entry
def _find_groups(sketches: Words, centers: Words, first: int, groups: Words) -> None:
    """Write into groups[i] which of `centers` is the nearest to color `first` + i."""
    for index in range(len(groups)):
        groups[index] = _nearest(sketches, first + index, centers)


@entry
def _extend_chain(sketches: Words, colors: Words, first: int, stop: int, window: int) -> None:
    """Swap into each position from `first` to `stop` the nearest color to the one before it."""
    for position in range(first, stop):
        ahead = colors[position : min(position + window, len(colors))]
        best = _nearest(sketches, colors[position - 1], ahead)
        ahead[0], ahead[best] = ahead[best], ahead[0]


@kernel
def _nearest(sketches: Words, color: int, others: Words) -> int:
    """Return the index of the first of `others` whose sketch differs least from that of `color`."""
    best = 0
    least = 64 * _SKETCH_WORDS + 1
    for index in range(len(others)):
        distance = 0
        for word in range(_SKETCH_WORDS):
            own = sketches[_SKETCH_WORDS * color + word]
            distance += popcount(own ^ sketches[_SKETCH_WORDS * others[index] + word])
        if distance < least:
            best = index
            least = distance
    return best
