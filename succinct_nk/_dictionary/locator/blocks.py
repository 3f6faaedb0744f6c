"""Search blocks for the anchors of runs, and settle most fits at a glance."""

from succinct_nk._base.dna.letters import WORD_LETTERS, count_matches_after, letters_at
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    choose,
    is_below,
    leading_zeros,
    load_bits,
    low_bits,
    prefetch,
    shift_left,
    trailing_zeros,
)
from succinct_nk._base.native.patterns import SEARCH_BYTES
from succinct_nk._dictionary.locator.align import align, make_probe, wide_probe
from succinct_nk._dictionary.locator.fits import Fit, find_fits, fit_at
from succinct_nk._dictionary.locator.keys import unpack_run
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.table import Dictionary
from succinct_nk._dictionary.necklace.string import (
    lies_in_stretch,
    may_break,
    may_fork,
    prefetch_hints,
)

_GLANCE = 28  # letters that one load gives


@kernel
def prefetch_block(dictionary: Dictionary, block: int) -> None:
    letters, shift = dictionary.necklaces.letters, dictionary.locator.grid.block_shift - 3
    word = block << shift
    while True:
        prefetch(letters, word)
        prefetch(letters, word + 8)
        word += SEARCH_BYTES >> 3
        if (word >> shift) != block:
            return


@kernel
def bytes_of(dictionary: Dictionary, block: int) -> tuple[int, int]:
    """Where a block starts and stops. It is searched in pieces of SEARCH_BYTES bytes."""
    shift = dictionary.locator.grid.block_shift
    return block << shift, min((block + 1) << shift, (dictionary.necklaces.size >> 2) + 1)


@kernel
def search_piece(dictionary: Dictionary, run: int, anchors: int, byte: int, fits: Words) -> int:
    """List the fits of `run`, and prefetch what is around the first. Returns how many."""
    necklaces = dictionary.necklaces
    count = find_fits(dictionary, run, anchors, necklaces.letters, byte, fits)
    at = choose(count > 0, fit_at(fits, 0).at, 0)
    prefetch_hints(necklaces, at)
    prefetch(necklaces.letters, (at >> 5) - 1)
    prefetch(necklaces.letters, (at >> 5) + 1)
    return count


@kernel
def settle(dictionary: Dictionary, strip: Strip, fit: Fit) -> bool:
    """Record a k-mer that stands apart, if its letters lie in a row at the fit."""
    necklaces, (run, at, mirrored) = dictionary.necklaces, fit
    k, letters = necklaces.k, strip.strands.letters
    start, _, offset = unpack_run(run)
    first = at - choose(mirrored, k - dictionary.locator.scheme.m - offset, offset)
    place = choose(mirrored, strip.strands.mirror - k - start, start)
    if not is_below(first, max(necklaces.size - k + 1, 0)):
        return False
    differences = low_bits(letters_at(necklaces.letters, first) ^ letters_at(letters, place), 2 * k)
    if k > WORD_LETTERS:
        differences |= k - count_matches_after(necklaces.letters, first, letters, place, k)
    is_found = differences == 0
    if is_found & may_break(necklaces, first, first + k - 1):
        is_found = lies_in_stretch(necklaces, first, first + k - 1)
    answer = start >> strip.spacing
    strip.ids[answer] = choose(is_found, first + k - 1, strip.ids[answer])
    return is_found


@kernel
def is_promising(dictionary: Dictionary, strip: Strip, fit: Fit) -> bool:
    """False only if the run has no k-mer there: too few letters agree, and no mark is near."""
    necklaces, (run, at, mirrored) = dictionary.necklaces, fit
    probe = make_probe(strip, run, mirrored, necklaces.k, dictionary.locator.scheme.m)
    if (at < _GLANCE) | (at + _GLANCE > necklaces.size) | (probe.anchor < _GLANCE):
        return (at >= 0) & (at < necklaces.size)
    left = _differences(necklaces.letters, at - _GLANCE, strip, probe.anchor - _GLANCE)
    right = _differences(necklaces.letters, at, strip, probe.anchor)
    behind, ahead = probe.anchor - probe.first, probe.stop - probe.anchor
    before = min(leading_zeros(shift_left(left, 64 - 2 * _GLANCE)) >> 1, min(behind, _GLANCE))
    after = min(trailing_zeros(right) >> 1, min(ahead, _GLANCE))
    may_go_back = (left == 0) | may_break(necklaces, at - before, at)
    may_go_on = (right == 0) | may_fork(necklaces, at + after)
    return choose(may_go_back, behind, before) + choose(may_go_on, ahead, after) >= necklaces.k


@kernel
def _differences(letters: Words, at: int, strip: Strip, place: int) -> int:
    word = load_bits(letters, 2 * at) ^ load_bits(strip.strands.letters, 2 * place)
    return low_bits(word, 2 * _GLANCE)


@kernel
def align_fit(dictionary: Dictionary, strip: Strip, fit: Fit) -> None:
    necklaces, (run, at, mirrored) = dictionary.necklaces, fit
    probe = wide_probe(strip, run, mirrored, necklaces.k, dictionary.locator.scheme.m)
    align(necklaces, strip, probe, at)
