"""Check a proposal: find the minimizer in the block, and see how far the letters agree each way.

One alignment answers for a whole run of query k-mers.
"""

from typing import NamedTuple

from succinct_nk._dna.letters import (
    LOW_OF_EACH_LETTER,
    agree_after,
    agree_before,
    letters_at,
)
from succinct_nk._locator.strip import Runs, Strip
from succinct_nk._native import Words, kernel
from succinct_nk._native.ops import (
    clear_lowest,
    low_bits,
    multiply,
    scratch_words,
    shift_pair,
    shift_right,
    trailing_zeros,
)
from succinct_nk._necklace.string import (
    BLOCK,
    Necklaces,
    next_stretch,
    spell,
    stretch_at,
    stretch_start,
)

_FILTER_LETTERS = 5  # compared at all places of a block at once; 3% of blocks pass by chance
_PIECE_WORDS = 8  # a block, with k-1 letters on either side, and room for whole-word reads


class Probe(NamedTuple):
    """A run, on the strand on which the proposal says that it is stored."""

    run: int
    mirrored: bool
    place: int  # of the minimizer, in the strip's letters
    before: int  # letters of the run before that place
    after: int  # and from it on
    anchor: int  # the first of the block's anchors


class _Piece(NamedTuple):
    """Stored letters in a row: those of the positions from `first` to `stop`."""

    letters: Words
    first: int
    stop: int


@kernel
def make_probe(
    strip: Strip, runs: Runs, run: int, mirrored: bool, anchor: int, k: int, m: int
) -> Probe:
    place, span = runs.places[run], runs.lengths[run] + k - 1
    before = place - runs.starts[run]
    if mirrored:
        place, before = strip.mirror - place - m, span - before - m
    return Probe(run, mirrored, place, before, span - before, anchor)


@kernel
def _places_that_fit(piece: _Piece, query: Words, probe: Probe, m: int) -> tuple[int, int]:
    """The first anchor inside the piece, and every other bit from there: does the minimizer fit?"""
    first, stop = max(probe.anchor, piece.first), min(probe.anchor + BLOCK, piece.stop - m + 1)
    if first >= stop:
        return first, 0
    low = letters_at(piece.letters, first - piece.first)
    high = letters_at(piece.letters, first - piece.first + BLOCK) if stop + 4 > first + BLOCK else 0
    wanted, differing = letters_at(query, probe.place), 0
    for letter in range(_FILTER_LETTERS):
        everywhere = multiply(wanted >> 2 * letter & 3, LOW_OF_EACH_LETTER)
        differing |= (shift_pair(low, high, 2 * letter) ^ everywhere) & -int(letter < m)
    fits = ~(differing | shift_right(differing, 1)) & LOW_OF_EACH_LETTER
    return first, low_bits(fits, 2 * (stop - first))


@kernel
def _align(piece: _Piece, strip: Strip, runs: Runs, probe: Probe, k: int, m: int) -> None:
    first, fits = _places_that_fit(piece, strip.letters, probe, m)
    while fits:
        anchor = first + (trailing_zeros(fits) >> 1)
        fits = clear_lowest(fits)
        at = anchor - piece.first
        limit = min(probe.after, piece.stop - anchor)
        after = agree_after(piece.letters, at, strip.letters, probe.place, limit)
        before = agree_before(piece.letters, at, strip.letters, probe.place, min(probe.before, at))
        found = before + after - k + 1
        if found > 0:
            _record(strip, runs, probe, probe.before - before, found, anchor - before + k - 1)


@kernel
def _record(
    strip: Strip, runs: Runs, probe: Probe, skipped: int, found: int, first_id: int
) -> None:
    """Note the ids of `found` k-mers of the run, after the first `skipped` on the probe's strand."""
    step = 1
    if probe.mirrored:
        skipped = runs.lengths[probe.run] - skipped - found
        first_id, step = first_id + found - 1, -1
    runs.missing[probe.run] &= ~(low_bits(-1, found) << skipped)
    ids = strip.ids[(runs.starts[probe.run] + skipped) >> strip.spacing :]
    for kmer in range(found):
        ids[kmer] = first_id + step * kmer


@kernel
def align_unbroken(necklaces: Necklaces, strip: Strip, runs: Runs, probe: Probe, m: int) -> None:
    """For a probe whose letters all lie in one stretch."""
    _align(_Piece(necklaces.letters, 0, necklaces.size), strip, runs, probe, necklaces.k, m)


@kernel
def align_broken(necklaces: Necklaces, strip: Strip, runs: Runs, probe: Probe, m: int) -> None:
    """For any probe: spell each stretch in which one of the run's k-mers could end."""
    k, letters = necklaces.k, scratch_words(_PIECE_WORDS)
    first = max(probe.anchor - probe.before + k - 1, 0)
    last = min(probe.anchor + BLOCK - 1 + probe.after, necklaces.size)
    stretch = stretch_at(necklaces, min(first, necklaces.size))
    while first < last and runs.missing[probe.run]:
        following = next_stretch(necklaces, stretch)
        stop = min(stretch_start(necklaces, following), last)
        if stop > first:
            for word in range(_PIECE_WORDS):
                letters[word] = 0
            spell(necklaces, stretch, stop, stop - first + k - 1, letters, 0)
            _align(_Piece(letters, first - k + 1, stop), strip, runs, probe, k, m)
        first, stretch = stop, following
