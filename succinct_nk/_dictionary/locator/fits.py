"""Find where the anchor of a run may lie in some letters, on either strand.

Wherever an anchor starts, the two whole bytes after that are one of four pairs. With the other
strand that makes eight *ways* to fit, which are compared with two cache lines at once.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    clear_lowest,
    low_bits,
    scratch_bytes,
    shift_left,
    trailing_zeros,
)
from succinct_nk._base.native.patterns import CACHE_LINE_BYTES, SEARCH_BYTES, find_patterns
from succinct_nk._dictionary.locator.keys import minimizers_at, unpack_run
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.table import Dictionary

FIT_WORDS = 2
WAYS = 8
MOST_FITS = WAYS * SEARCH_BYTES


class Fit(NamedTuple):
    """It is kept in two words: the run, then twice `at` plus `mirrored`."""

    run: int
    at: int  # the letter at which the anchor would start, which may lie outside the string
    mirrored: bool  # whether that is the anchor of the query's other strand


@kernel
def fit_at(fits: Words, index: int) -> Fit:
    place = fits[FIT_WORDS * index + 1]
    return Fit(fits[FIT_WORDS * index], place >> 1, (place & 1) == 1)


@kernel
def keep_fit(fits: Words, index: int, count: int, is_wanted: bool) -> int:
    """Move it behind the first `count`, with no branch. Returns how many are then kept."""
    fits[FIT_WORDS * count] = fits[FIT_WORDS * index]
    fits[FIT_WORDS * count + 1] = fits[FIT_WORDS * index + 1]
    return count + is_wanted


@kernel
def anchors_of(dictionary: Dictionary, strip: Strip, run: int) -> int:
    """Those of both strands, each in half a word."""
    start, _, offset = unpack_run(run)
    forward, backward = minimizers_at(strip.strands, start + offset, dictionary.locator.scheme.m)
    return low_bits(forward, 32) | shift_left(backward, 32)


@kernel
def find_fits(
    dictionary: Dictionary, run: int, anchors: int, letters: Words, first: int, fits: Words
) -> int:
    """List those whose pair starts in the SEARCH_BYTES bytes from `first` on. Returns how many."""
    ignored = ~low_bits(
        -1, 8 * ((dictionary.locator.scheme.m - 3) >> 1)
    )  # beyond a short minimizer
    wanted, bytes_of_ways = 0xFF if dictionary.canonical else 0xF, scratch_bytes(SEARCH_BYTES)
    places, count = find_patterns(letters, first, anchors, ignored, wanted, bytes_of_ways), 0
    while True:  # the first turn is taken even without a fit, which could not be predicted
        place = trailing_zeros(places) & (CACHE_LINE_BYTES - 1)
        ways = bytes_of_ways[place] | (bytes_of_ways[CACHE_LINE_BYTES + place] << WAYS)
        while True:
            way = trailing_zeros(ways)
            byte = first + place + (way & WAYS) * (CACHE_LINE_BYTES // WAYS)
            fits[FIT_WORDS * count] = run
            fits[FIT_WORDS * count + 1] = 8 * byte - 2 * (way & 3) + ((way >> 2) & 1)
            count, ways = count + (ways != 0), clear_lowest(ways)
            if not ways:
                break
        places = clear_lowest(places)
        if not places:
            return count
