"""Seed hits: positions in the string at which a query's minimizer may start.

A list of them is an array with two words for each: the super-k-mer, and then twice the position
plus 1 for the reverse strand.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, prefetch
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.super_kmers import unpack_super_kmer
from succinct_nk._dictionary.necklace.string import Necklaces

SEED_HIT_WORDS = 2
_TEXT_REACH_WORDS = 4  # half a cache line


class SeedHit(NamedTuple):
    """A super-k-mer of a strip, and where in the string its minimizer may start."""

    super_kmer: int
    position: int  # it may lie outside the string
    is_reverse: bool  # whether the string would have the super-k-mer's reverse complement


@kernel
def kmer_starts_at(strip: Strip, hit: SeedHit) -> tuple[int, int]:
    """Return where a seed hit's one k-mer would start in the string, and where in the strip.

    The second is on that strand of the strip which the string would have.
    """
    k = strip.scheme.window_letters
    start, _, offset = unpack_super_kmer(hit.super_kmer)
    first = hit.position - choose(hit.is_reverse, k - strip.scheme.m - offset, offset)
    return first, choose(hit.is_reverse, strip.strands.end - k - start, start)


@kernel
def prefetch_letters(necklaces: Necklaces, strip: Strip, position: int) -> None:
    """Start to load the letters with which a query is compared, if its minimizer is at `position`.

    A match in a text often goes on for a hundred letters, so that always gets two cache lines.
    """
    reach = _TEXT_REACH_WORDS if strip.is_text else 1
    prefetch(necklaces.letters, (position >> 5) - reach)
    prefetch(necklaces.letters, (position >> 5) + reach)


@kernel
def get_seed_hit(hits: Words, index: int) -> SeedHit:
    """Return the seed hit at `index` in the list `hits`."""
    super_kmer = hits[SEED_HIT_WORDS * index]
    position_and_strand = hits[SEED_HIT_WORDS * index + 1]
    return SeedHit(super_kmer, position_and_strand >> 1, (position_and_strand & 1) == 1)


@kernel
def put_seed_hit(hits: Words, index: int, super_kmer: int, position: int, is_reverse: int) -> None:
    """Write a seed hit at `index` in the list `hits`. `is_reverse` is 0 or 1."""
    hits[SEED_HIT_WORDS * index] = super_kmer
    hits[SEED_HIT_WORDS * index + 1] = 2 * position + is_reverse


@kernel
def keep_seed_hit_if(is_wanted: bool, hits: Words, index: int, kept: int) -> int:
    """Copy the hit at `index` to index `kept`, and return the new number of kept hits.

    It is always copied and only counted if `is_wanted`, which filters a list without a branch.
    """
    hits[SEED_HIT_WORDS * kept] = hits[SEED_HIT_WORDS * index]
    hits[SEED_HIT_WORDS * kept + 1] = hits[SEED_HIT_WORDS * index + 1]
    return kept + is_wanted
