"""Look up one k-mer. These are the steps of a batch, with no other k-mer to wait for."""

from succinct_nk._base.dna.kmers import MOST_WORDS
from succinct_nk._base.dna.letters import WORD_LETTERS, append_reverse_complement
from succinct_nk._base.dna.minimizers import MINIMIZER_CAPACITY, OFFSET_MASK, window_minimizers
from succinct_nk._base.dna.text import pack_kmer
from succinct_nk._base.native import Bytes, entry, kernel
from succinct_nk._base.native.ops import is_below, scratch_ints, scratch_words
from succinct_nk._base.native.patterns import SEARCH_BYTES
from succinct_nk._base.succinct.elias_fano import bucket_range, bucket_sample, guess_start
from succinct_nk._base.succinct.packed import get, prefetch_item
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.blocks import (
    align_fit,
    bytes_of,
    is_promising,
    prefetch_block,
    search_piece,
    settle,
)
from succinct_nk._dictionary.locator.fits import FIT_WORDS, MOST_FITS, anchors_of, fit_at
from succinct_nk._dictionary.locator.keys import Strands, hash_key
from succinct_nk._dictionary.locator.seams import search_seams
from succinct_nk._dictionary.locator.strip import Strip, make_run, missing_from
from succinct_nk._dictionary.locator.table import Dictionary, Level, address, level_at

# The k-mer starts in the second word, so that a glance has letters on both sides.
_LETTER_WORDS = 2 * (1 + MOST_WORDS) + 2
_FIT_ROOM = FIT_WORDS * (MOST_FITS + 1)
_GUESS_ERROR = 8  # entries


@entry
def lookup_text(dictionary: Dictionary, kmer: Bytes) -> int:
    """The id of the k letters in `kmer`, or ABSENT."""
    scheme, letters, ids = dictionary.locator.scheme, scratch_words(_LETTER_WORDS), scratch_words(1)
    words = 1 + ((len(kmer) + 31) >> 5)
    if not pack_kmer(kmer, letters[1:words]):
        return ABSENT
    letters[0] = 0
    append_reverse_complement(letters, words)
    ids[0], keys, depth = ABSENT, scratch_ints(MINIMIZER_CAPACITY), 0
    strip = Strip(Strands(letters, 64 * words), ids, True, 6, letters[:0])
    window_minimizers(letters, WORD_LETTERS, 1, scheme, False, keys)
    run = make_run(strip, WORD_LETTERS, 1, keys[0] & OFFSET_MASK, scheme.m, dictionary.canonical)
    while _search_level(dictionary, level_at(dictionary.locator, depth), strip, run):
        depth += 1
    return ids[0]


@kernel
def _search_level(dictionary: Dictionary, level: Level, strip: Strip, run: int) -> bool:
    """Returns whether the k-mer is passed on."""
    entries, grid = dictionary.locator.entries, dictionary.locator.grid
    hashed = hash_key(strip.strands, dictionary.locator.scheme, level, run)
    bucket, base = address(grid, level, hashed)
    sample = bucket_sample(entries, bucket)
    prefetch_item(entries.lows, guess_start(bucket, sample) - _GUESS_ERROR)
    prefetch_item(entries.lows, guess_start(bucket, sample) + _GUESS_ERROR)
    start, stop = bucket_range(entries, bucket, sample)
    for index in range(start, stop):
        if is_below(get(entries.lows, index) - base, grid.blocks):
            prefetch_block(dictionary, get(entries.lows, index) - base)
    for index in range(start, stop):
        site = get(entries.lows, index) - base
        if site == grid.sites - 1:
            return True
        if is_below(site, grid.blocks):
            _search_block(dictionary, strip, run, site)
        elif is_below(site, grid.sites):
            search_seams(dictionary, strip, run, site)
        if not missing_from(strip, run):
            break
    return False


@kernel
def _search_block(dictionary: Dictionary, strip: Strip, run: int, block: int) -> None:
    fits = scratch_words(_FIT_ROOM)
    anchors, (byte, stop) = anchors_of(dictionary, strip, run), bytes_of(dictionary, block)
    while byte < stop and missing_from(strip, run):
        found, byte = search_piece(dictionary, run, anchors, byte, fits), byte + SEARCH_BYTES
        for index in range(found):
            if settle(dictionary, strip, fit_at(fits, index)):
                return
        for index in range(found):
            if missing_from(strip, run) and is_promising(dictionary, strip, fit_at(fits, index)):
                align_fit(dictionary, strip, fit_at(fits, index))
