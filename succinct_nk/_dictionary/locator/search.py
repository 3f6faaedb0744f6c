"""Look up runs on one level: from proposals to fits, and from those to alignments.

Each step is a short loop over many runs, which prefetches what a later one will read, so that cache
misses overlap. A step keeps what goes on by writing it always and counting it only if it is wanted,
because a branch on that could not be predicted.
"""

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import scratch_words
from succinct_nk._base.native.patterns import SEARCH_BYTES
from succinct_nk._dictionary.locator.blocks import (
    align_fit,
    bytes_of,
    is_promising,
    prefetch_block,
    search_piece,
    settle,
)
from succinct_nk._dictionary.locator.fits import FIT_WORDS, MOST_FITS, anchors_of, fit_at, keep_fit
from succinct_nk._dictionary.locator.propose import (
    GROUP,
    LAG,
    MOST_PROPOSALS,
    propose,
    run_of,
    site_of,
)
from succinct_nk._dictionary.locator.seams import first_mark, prefetch_seam_letters, search_seams
from succinct_nk._dictionary.locator.strip import Strip, missing_from
from succinct_nk._dictionary.locator.table import Dictionary, Level
from succinct_nk._dictionary.necklace.string import prefetch_mark, prefetch_marks_at

_FITS = 8 * GROUP  # that may wait for their alignment
_FIT_ROOM = FIT_WORDS * (_FITS + MOST_FITS)


@kernel
def search(dictionary: Dictionary, level: Level, strip: Strip, runs: Words) -> int:
    """Record those k-mers of `runs` that are on `level`.

    The runs that it passes on move to the front of `runs`. Returns how many they are.
    """
    locator, fits, passed = dictionary.locator, scratch_words(_FIT_ROOM), 0
    blocks, others = scratch_words(MOST_PROPOSALS), scratch_words(MOST_PROPOSALS)
    for first in range(0, len(runs), GROUP):
        group = runs[first : first + GROUP]
        in_blocks, elsewhere = propose(locator, level, strip.strands, group, blocks, others)
        found = _search_blocks(dictionary, strip, blocks[:in_blocks], fits) if in_blocks else 0
        if found and not strip.apart:  # in a text, one alignment spares many seams
            _align(dictionary, strip, fits, found)
        seams = deeper = 0
        for index in range(elsewhere):
            proposal = others[index]
            is_passed_on = site_of(proposal) == locator.grid.sites - 1
            others[seams], blocks[deeper] = proposal, run_of(proposal)
            seams += (not is_passed_on) & (missing_from(strip, run_of(proposal)) != 0)
            deeper += is_passed_on
        if seams:
            _search_seams(dictionary, strip, others[:seams])
        if found and strip.apart:  # the fits that were not settled are mostly wrong
            _align(dictionary, strip, fits, found)
        for index in range(deeper):
            runs[passed + index] = blocks[index]
        passed += deeper
    return passed


@stage
def _search_blocks(dictionary: Dictionary, strip: Strip, proposals: Words, fits: Words) -> int:
    """List the fits that wait for an alignment. Returns how many."""
    found = 0
    for turn in range(min(LAG, len(proposals))):
        prefetch_block(dictionary, site_of(proposals[turn]))
    for turn in range(len(proposals)):
        prefetch_block(dictionary, site_of(proposals[min(turn + LAG, len(proposals) - 1)]))
        run, (byte, stop) = run_of(proposals[turn]), bytes_of(dictionary, site_of(proposals[turn]))
        anchors = anchors_of(dictionary, strip, run)
        while byte < stop:
            if found >= _FITS:
                _align(dictionary, strip, fits, found)
                found = 0
            found += search_piece(dictionary, run, anchors, byte, fits[FIT_WORDS * found :])
            byte += SEARCH_BYTES
    if not strip.apart:
        return found
    kept = 0
    for index in range(found):
        kept = keep_fit(fits, index, kept, not settle(dictionary, strip, fit_at(fits, index)))
    return kept


@stage
def _align(dictionary: Dictionary, strip: Strip, fits: Words, found: int) -> None:
    wanted = promising = 0
    for index in range(found):
        wanted = keep_fit(fits, index, wanted, missing_from(strip, fit_at(fits, index).run) != 0)
    for index in range(wanted):
        is_kept = is_promising(dictionary, strip, fit_at(fits, index))
        promising = keep_fit(fits, index, promising, is_kept)
    for index in range(promising):
        prefetch_marks_at(dictionary.necklaces, fit_at(fits, index).at)
    for index in range(promising):
        if missing_from(strip, fit_at(fits, index).run):
            align_fit(dictionary, strip, fit_at(fits, index))


@stage
def _search_seams(dictionary: Dictionary, strip: Strip, proposals: Words) -> None:
    for index in range(len(proposals)):
        prefetch_mark(dictionary.necklaces, first_mark(dictionary, site_of(proposals[index])))
    for index in range(len(proposals)):
        prefetch_seam_letters(dictionary, site_of(proposals[index]))
    for index in range(len(proposals)):
        search_seams(dictionary, strip, run_of(proposals[index]), site_of(proposals[index]))
