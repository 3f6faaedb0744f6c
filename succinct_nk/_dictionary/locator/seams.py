"""Search seams for the anchor of a run."""

from succinct_nk._base.dna.letters import count_matches_before
from succinct_nk._base.native import kernel
from succinct_nk._base.native.ops import prefetch, scratch_words
from succinct_nk._base.succinct.elias_fano import Cursor, cursor_at_index, value_from_cursor
from succinct_nk._base.succinct.packed import get_bit
from succinct_nk._dictionary.locator.align import (
    CONTEXT_WORDS,
    Probe,
    descend,
    spell_context,
    wide_probe,
)
from succinct_nk._dictionary.locator.fits import FIT_WORDS, MOST_FITS, anchors_of, find_fits, fit_at
from succinct_nk._dictionary.locator.strip import Strip, missing_from
from succinct_nk._dictionary.locator.table import ANCHOR, Dictionary
from succinct_nk._dictionary.necklace.string import is_open, stretch_start

_FIT_ROOM = FIT_WORDS * (MOST_FITS + 1)


@kernel
def first_mark(dictionary: Dictionary, site: int) -> int:
    grid = dictionary.locator.grid
    return (site - grid.blocks) << grid.seam_shift


@kernel
def prefetch_seam_letters(dictionary: Dictionary, site: int) -> None:
    """The parent is most often just before."""
    word = stretch_start(dictionary.necklaces, first_mark(dictionary, site) - 1) >> 5
    prefetch(dictionary.necklaces.letters, word - 6)
    prefetch(dictionary.necklaces.letters, word + 2)


@kernel
def search_seams(dictionary: Dictionary, strip: Strip, run: int, site: int) -> None:
    necklaces = dictionary.necklaces
    stop = min(first_mark(dictionary, site + 1), necklaces.shape.bits.length)
    if not missing_from(strip, run) or first_mark(dictionary, site) >= stop:
        return
    cursor = cursor_at_index(necklaces.marks, first_mark(dictionary, site))
    for mark in range(first_mark(dictionary, site), stop):
        if (mark == 0 or not is_open(necklaces, mark - 1)) and missing_from(strip, run):
            _search_seam(dictionary, strip, run, cursor, mark - 1)


@kernel
def _search_seam(
    dictionary: Dictionary, strip: Strip, run: int, cursor: Cursor, stretch: int
) -> None:
    """Spell the start of `stretch` after its k-1 ancestors, and look for the anchor there."""
    necklaces, fits = dictionary.necklaces, scratch_words(_FIT_ROOM)
    k, letters = necklaces.k, scratch_words(CONTEXT_WORDS)
    start, mark = value_from_cursor(necklaces.marks, cursor, max(stretch, 0)), stretch + 1
    shown = min(ANCHOR - 1, necklaces.size - start)
    spell_context(necklaces, cursor, stretch, start + shown, k - 1 + shown, letters)
    mark += get_bit(necklaces.roots.words, mark)
    anchors = anchors_of(dictionary, strip, run)
    for index in range(find_fits(dictionary, run, anchors, letters, 0, fits)):
        _, at, mirrored = fit_at(fits, index)
        probe = wide_probe(strip, run, mirrored, k, dictionary.locator.scheme.m)
        place = probe.anchor + k - 1 - at  # that faces `start`
        if probe.first <= place < probe.stop and at < k - 1:
            most = min(place - probe.first, k - 1)
            first = place - count_matches_before(letters, k - 1, strip.strands.letters, place, most)
            if first + k <= probe.stop:
                descend(necklaces, cursor, strip, Probe(first, place, probe.stop), start, mark)
