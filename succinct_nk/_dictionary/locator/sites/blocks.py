"""Search blocks of the string for anchors. A block is searched in pieces of SEARCH_BYTES bytes.

A piece may have any number of matches, so a loop over them would end at a branch that cannot be
predicted. Instead many pieces are searched first, and *wait*. Then a round takes one match from
each, and drops those that have no other, until none is left.
"""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, kernel, stage
from succinct_nk._base.native.ops import prefetch, scratch_bytes, scratch_words
from succinct_nk._base.native.patterns import CACHE_LINE_BYTES, SEARCH_BYTES
from succinct_nk._dictionary.locator.sites.anchors import (
    Matches,
    Piece,
    anchors_of,
    find_matches,
    may_have_anchor,
    take_match,
)
from succinct_nk._dictionary.locator.sites.buckets import GROUP_SIZE, site_of, super_kmer_of
from succinct_nk._dictionary.locator.sites.table import SiteDictionary
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.verification.seed_hits import SEED_HIT_WORDS, put_seed_hit
from succinct_nk._dictionary.locator.verification.verify import align_seed_hits
from succinct_nk._dictionary.locator.waves import coming_wave
from succinct_nk._dictionary.necklace.hints import prefetch_hints
from succinct_nk._dictionary.necklace.string import Necklaces

_LINE_WORDS = CACHE_LINE_BYTES // 8
_PIECE_WORDS = SEARCH_BYTES // 8

_MOST_WAITING_PIECES = 64
_WAITING_BYTES = _MOST_WAITING_PIECES * SEARCH_BYTES
_MOST_WAITING_HITS = 4 * GROUP_SIZE  # once there are this many seed hits, they are aligned at once
HIT_CAPACITY = SEED_HIT_WORDS * (_MOST_WAITING_HITS + _MOST_WAITING_PIECES)  # in words


class _Waiting(NamedTuple):
    """Pieces that have been searched, and whose matches are not yet all listed as seed hits."""

    super_kmers: Words
    anchors: Words
    first_bytes: Words
    offsets: Words  # this and the next are the fields of each piece's `Matches`
    untaken: Words
    patterns_by_byte: Bytes  # SEARCH_BYTES for each piece


@kernel
def prefetch_block(dictionary: SiteDictionary, block: int) -> None:
    """Start to load all the letters of a block into the cache, and the hints at its start."""
    letters = dictionary.necklaces.letters
    word_shift = dictionary.table.grid.block_shift - 3  # a block has 2 ** word_shift words
    word = block << word_shift
    prefetch_hints(dictionary.necklaces.hints, 32 * word)
    while True:
        prefetch(letters, word)
        prefetch(letters, word + _LINE_WORDS)
        word += _PIECE_WORDS
        if (word >> word_shift) != block:
            return


@kernel
def block_bytes(dictionary: SiteDictionary, block: int) -> tuple[int, int]:
    """Return the bytes of the string's letters at which a block starts and stops."""
    block_shift = dictionary.table.grid.block_shift
    string_bytes = (dictionary.necklaces.size >> 2) + 1
    return block << block_shift, min((block + 1) << block_shift, string_bytes)


@stage
def search_blocks(dictionary: SiteDictionary, strip: Strip, candidates: Words, hits: Words) -> int:
    """List in `hits` where minimizers may start in blocks, and return how many await verifying.

    A candidate is a super-k-mer and a block of letters to search for it. Whenever `hits` fills up,
    its hits are aligned, which stores their ids, and it is emptied. It needs HIT_CAPACITY words.
    """
    necklaces = dictionary.necklaces
    waiting = _Waiting(
        super_kmers=scratch_words(_MOST_WAITING_PIECES),
        anchors=scratch_words(_MOST_WAITING_PIECES),
        first_bytes=scratch_words(_MOST_WAITING_PIECES),
        offsets=scratch_words(_MOST_WAITING_PIECES),
        untaken=scratch_words(_MOST_WAITING_PIECES),
        patterns_by_byte=scratch_bytes(_WAITING_BYTES),
    )
    pieces = 0
    hit_count = 0
    for index in range(len(candidates)):
        for coming in coming_wave(index, len(candidates)):
            prefetch_block(dictionary, site_of(candidates[coming]))
        super_kmer = super_kmer_of(candidates[index])
        byte, stop = block_bytes(dictionary, site_of(candidates[index]))
        while byte < stop:
            pieces += _search_piece(necklaces, strip, super_kmer, byte, waiting, pieces)
            if pieces == _MOST_WAITING_PIECES:
                hit_count = _list_seed_hits(necklaces, strip, waiting, pieces, hits, hit_count)
                pieces = 0
            byte += SEARCH_BYTES
    return _list_seed_hits(necklaces, strip, waiting, pieces, hits, hit_count)


@kernel
def _search_piece(
    necklaces: Necklaces,
    strip: Strip,
    super_kmer: int,
    first_byte: int,
    waiting: _Waiting,
    slot: int,
) -> bool:
    """Search a piece of the string for a super-k-mer's anchor, and return whether it has a match.

    The piece starts at `first_byte`, and is written at index `slot` of `waiting` in either case.
    """
    anchors = anchors_of(strip, super_kmer)
    piece = Piece(necklaces.letters, first_byte, SEARCH_BYTES)
    matches = find_matches(strip, anchors, piece, waiting.patterns_by_byte[SEARCH_BYTES * slot :])
    waiting.super_kmers[slot] = super_kmer
    waiting.anchors[slot] = anchors
    waiting.first_bytes[slot] = first_byte
    waiting.offsets[slot], waiting.untaken[slot] = matches
    return matches.offsets != 0


@stage
def _list_seed_hits(
    necklaces: Necklaces, strip: Strip, waiting: _Waiting, pieces: int, hits: Words, count: int
) -> int:
    """Append the seed hits of the first `pieces` in `waiting` to the `count` items of `hits`.

    Return the new count. A list that is nearly full is aligned first, and starts anew.
    """
    slots = scratch_words(_MOST_WAITING_PIECES)  # of the pieces that still have a match
    for slot in range(pieces):
        slots[slot] = slot
    while pieces:
        if count >= _MOST_WAITING_HITS:
            align_seed_hits(necklaces, strip, hits, count)
            count = 0
        kept = 0
        for index in range(pieces):
            slot = slots[index]
            count += _write_next_hit(necklaces, strip, waiting, slot, hits, count)
            slots[kept] = slot
            kept += waiting.offsets[slot] != 0
        pieces = kept
    return count


@kernel
def _write_next_hit(
    necklaces: Necklaces, strip: Strip, waiting: _Waiting, slot: int, hits: Words, index: int
) -> bool:
    """Take one match from the piece at `slot` of `waiting`, and write it at `index` in `hits`.

    Return whether it counts as a seed hit, which it does if the whole anchor may lie there.
    """
    piece = Piece(necklaces.letters, waiting.first_bytes[slot], SEARCH_BYTES)
    patterns_by_byte = waiting.patterns_by_byte[SEARCH_BYTES * slot :]
    matches = Matches(waiting.offsets[slot], waiting.untaken[slot])
    position, is_reverse, rest = take_match(piece, patterns_by_byte, matches)
    waiting.offsets[slot], waiting.untaken[slot] = rest
    put_seed_hit(hits, index, waiting.super_kmers[slot], position, is_reverse)
    return may_have_anchor(strip, piece, position, waiting.anchors[slot], is_reverse)
