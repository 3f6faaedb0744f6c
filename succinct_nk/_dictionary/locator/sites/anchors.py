"""Find the seed hits of a super-k-mer in some letters, by searching for its anchor on both strands.

An anchor can start at any of the four letters of a byte. That fixes the two whole bytes that it
covers, so there are four *patterns* of two bytes, and eight with the reverse complement. All eight
are compared with two cache lines at once.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    choose,
    clear_lowest,
    is_below,
    load_bits,
    low_bits,
    scratch_bytes,
    shift_left,
    trailing_zeros,
)
from succinct_nk._base.native.patterns import (
    CACHE_LINE_BYTES,
    HALF_WORD_BITS,
    SEARCH_BYTES,
    find_patterns,
)
from succinct_nk._dictionary.locator.sites.table import ANCHOR_LETTERS
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.super_kmers import mmer_on_both_strands, unpack_super_kmer
from succinct_nk._dictionary.locator.verification.seed_hits import SEED_HIT_WORDS, put_seed_hit

# A pattern's number has in its low two bits how many letters of the anchor come before its bytes,
# and in the third bit whether it is of the reverse complement.
_PATTERNS = 8
_FORWARD_PATTERNS = 0x0F
_ALL_PATTERNS = 0xFF

MOST_SEED_HITS = _PATTERNS * SEARCH_BYTES  # from one search
SEARCH_CAPACITY = SEED_HIT_WORDS * (MOST_SEED_HITS + 1)  # in words, for a list of them


class Piece(NamedTuple):
    """The letters that are searched at once."""

    letters: Words
    first_byte: int
    byte_count: int  # SEARCH_BYTES, or at most one cache line


@kernel
def anchors_of(strip: Strip, super_kmer: int) -> int:
    """Return the letters by which the string is searched for the minimizer of `super_kmer`.

    Bits 0 to 31 have up to 16 of its first letters, and the bits above those of its reverse
    complement.
    """
    start, _, offset = unpack_super_kmer(super_kmer)
    forward, reverse = mmer_on_both_strands(strip.strands, start + offset, strip.scheme.m)
    return low_bits(forward, 32) | shift_left(reverse, 32)


@kernel
def _may_have_anchor(strip: Strip, piece: Piece, position: int, anchor: int) -> bool:
    """Return False if the letters of `piece` at `position` differ from `anchor`.

    They are not compared at its very ends, where that would read another cache line.
    """
    loadable_bytes = min(SEARCH_BYTES, 8 * (len(piece.letters) - 1) - piece.first_byte) - 8
    is_inside = is_below(position - 4 * piece.first_byte, 4 * max(loadable_bytes, 0))
    stored = load_bits(piece.letters, 2 * choose(is_inside, position, 0))
    differing = low_bits(stored ^ anchor, 2 * min(strip.scheme.m, ANCHOR_LETTERS))
    return (not is_inside) | (differing == 0)


@kernel
def find_seed_hits(strip: Strip, super_kmer: int, anchors: int, piece: Piece, hits: Words) -> int:
    """List in `hits` where in `piece` a super-k-mer's minimizer may start, and return how many.

    `anchors` has the minimizer's first letters on both strands. The search is for a *pattern*: the
    two whole bytes that those would cover, for each of the four letters of a byte at which they can
    start. Where one matches, the rest of the anchor is compared too.
    """
    # A minimizer that is shorter than an anchor does not fill all four nibbles of its patterns.
    known_nibbles = (strip.scheme.m - 3) >> 1
    ignored = ~low_bits(-1, 8 * known_nibbles)
    wanted = _ALL_PATTERNS if strip.canonical else _FORWARD_PATTERNS
    wanted_in_second_line = _ALL_PATTERNS if piece.byte_count > CACHE_LINE_BYTES else 0
    patterns_by_byte = scratch_bytes(SEARCH_BYTES)
    offsets = find_patterns(piece.letters, piece.first_byte, anchors, ignored, wanted, patterns_by_byte)
    offsets = low_bits(offsets, piece.byte_count)
    count = 0
    # Each loop takes its first turn even without a match, since that could not be predicted.
    while True:
        offset = trailing_zeros(offsets) & (CACHE_LINE_BYTES - 1)  # in either cache line
        in_second_line = patterns_by_byte[CACHE_LINE_BYTES + offset] & wanted_in_second_line
        matches = patterns_by_byte[offset] | (in_second_line << _PATTERNS)
        while True:
            match = trailing_zeros(matches)
            line_start = (match & _PATTERNS) * (CACHE_LINE_BYTES // _PATTERNS)
            letters_before = match & 3
            is_reverse = (match >> 2) & 1
            position = 4 * (piece.first_byte + offset + line_start) - letters_before
            put_seed_hit(hits, count, super_kmer, position, is_reverse)
            anchor = anchors >> (HALF_WORD_BITS * is_reverse)
            count += (matches != 0) & _may_have_anchor(strip, piece, position, anchor)
            matches = clear_lowest(matches)
            if not matches:
                break
        offsets = clear_lowest(offsets)
        if not offsets:
            return count
