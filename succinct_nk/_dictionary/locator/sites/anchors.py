"""Find the seed hits of a super-k-mer in some letters, by searching for its anchor on both strands.

An anchor can start at any of the four letters of a byte. That fixes the two whole bytes that it
covers, so there are four *patterns* of two bytes, and eight with the reverse complement. All eight
are compared with two cache lines at once. Where one matches, the rest of the anchor is compared.
"""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, kernel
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
_STRAND_BIT = 2
_LINE_BIT = 3  # is set in the number of a pattern that is found in the second cache line
_FORWARD_PATTERNS = 0x0F
_ALL_PATTERNS = 0xFF

_MOST_SEED_HITS = _PATTERNS * SEARCH_BYTES  # from one search
SEARCH_CAPACITY = SEED_HIT_WORDS * (_MOST_SEED_HITS + 1)  # in words, for a list of them


class Piece(NamedTuple):
    """The letters that are searched at once."""

    letters: Words
    first_byte: int
    byte_count: int  # at most SEARCH_BYTES


class Matches(NamedTuple):
    """The matches of patterns in a piece that are not yet taken: none, if `offsets` is 0."""

    offsets: int  # bit i says whether there is one at byte i of either cache line
    untaken: int  # the patterns that are left at the first of those, 8 bits for each line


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
def may_have_anchor(
    strip: Strip, piece: Piece, position: int, anchors: int, is_reverse: int
) -> bool:
    """Return False if the letters of `piece` at `position` are not the whole anchor.

    That is the one of `anchors` that `is_reverse` picks. Return True without comparing if the load
    would leave the array, or the piece, whose neighbours are not yet in the cache.
    """
    bytes_to_last_word = 8 * (len(piece.letters) - 1) - piece.first_byte
    loadable_bytes = min(SEARCH_BYTES, bytes_to_last_word) - 8  # a load takes eight
    is_inside = is_below(position - 4 * piece.first_byte, 4 * max(loadable_bytes, 0))
    stored = load_bits(piece.letters, 2 * choose(is_inside, position, 0))
    anchor = anchors >> (HALF_WORD_BITS * is_reverse)
    differing = low_bits(stored ^ anchor, 2 * min(strip.scheme.m, ANCHOR_LETTERS))
    return (not is_inside) | (differing == 0)


@kernel
def find_matches(strip: Strip, anchors: int, piece: Piece, patterns_by_byte: Bytes) -> Matches:
    """Search `piece` for the patterns of a minimizer's `anchors`, and return all the matches.

    Which patterns match at each byte is written into `patterns_by_byte`, for `take_match`.
    """
    # A minimizer that is shorter than an anchor does not fill all four nibbles of its patterns.
    known_nibbles = (strip.scheme.m - 3) >> 1
    ignored = ~low_bits(-1, 8 * known_nibbles)
    wanted = _ALL_PATTERNS if strip.canonical else _FORWARD_PATTERNS
    letters, first_byte, byte_count = piece
    offsets = find_patterns(letters, first_byte, anchors, ignored, wanted, patterns_by_byte)
    return Matches(low_bits(offsets, byte_count), untaken=-1)


@kernel
def take_match(piece: Piece, patterns_by_byte: Bytes, matches: Matches) -> tuple[int, int, Matches]:
    """Take the first of a piece's `matches`, of which there must be one, without a branch.

    Return the position at which it has the anchor start, 1 if that is the anchor of the reverse
    complement and otherwise 0, and the matches that are left.
    """
    offset = trailing_zeros(matches.offsets)
    in_second_line = patterns_by_byte[CACHE_LINE_BYTES + offset]
    patterns = (patterns_by_byte[offset] | (in_second_line << _PATTERNS)) & matches.untaken
    pattern = trailing_zeros(patterns)
    letters_before = low_bits(pattern, _STRAND_BIT)
    is_reverse = (pattern >> _STRAND_BIT) & 1
    line_start = CACHE_LINE_BYTES * (pattern >> _LINE_BIT)
    position = 4 * (piece.first_byte + offset + line_start) - letters_before
    others = clear_lowest(patterns)
    rest = Matches(
        offsets=choose(others != 0, matches.offsets, clear_lowest(matches.offsets)),
        untaken=choose(others != 0, others, -1),
    )
    return position, is_reverse, rest


@kernel
def find_seed_hits(strip: Strip, super_kmer: int, piece: Piece, hits: Words) -> int:
    """List in `hits` where in `piece` a super-k-mer's minimizer may start, and return how many."""
    anchors = anchors_of(strip, super_kmer)
    patterns_by_byte = scratch_bytes(SEARCH_BYTES)
    matches = find_matches(strip, anchors, piece, patterns_by_byte)
    count = 0
    while matches.offsets:
        position, is_reverse, matches = take_match(piece, patterns_by_byte, matches)
        put_seed_hit(hits, count, super_kmer, position, is_reverse)
        is_in_piece = position < 4 * (piece.first_byte + piece.byte_count)
        count += is_in_piece & may_have_anchor(strip, piece, position, anchors, is_reverse)
    return count
