"""The locator's layout.

There is one entry for each run of stored k-mers that share a minimizer. It holds the run's
*anchor*: the position at which the minimizer would start if no parenthesis lay in the k-mer. That
is the same for the whole run. Only the anchor's block is kept; a lookup searches the block.

Entries are an Elias-Fano sequence. The minimizer's hash gives the bucket and a fingerprint, and the
low bits are (2 * fingerprint + strand) * blocks + block. A minimizer with too many runs keeps one
entry, whose block is the last, and its k-mers go to the next level, which has longer minimizers.
The last level uses the whole k-mer. A lookup costs three cache misses a level, and one a proposal.
"""

from typing import NamedTuple

from succinct_nk._dna.letters import hash_letters, precedes, wide_letters_at
from succinct_nk._native import Words, kernel
from succinct_nk._native.ops import multiply, multiply_high
from succinct_nk._necklace.string import Necklaces
from succinct_nk._succinct.elias_fano import EliasFano

ANCHOR_BIAS = 64  # added to anchors, since those of the first k-mers are negative
LEVEL_WORDS = 4


class Locator(NamedTuple):
    entries: EliasFano
    levels: Words  # rows of m, core length, first bucket and number of buckets
    blocks: int
    fingerprints: int


class Dictionary(NamedTuple):
    """All that a lookup reads."""

    necklaces: Necklaces
    locator: Locator
    canonical: bool


@kernel
def hash_minimizer(letters: Words, place: int, mirrored: int, m: int) -> tuple[int, int, bool]:
    """The hash and strand of an m-mer whose reverse complement is at `mirrored`.

    Also whether the two are the same.
    """
    forward, backward = wide_letters_at(letters, place, m), wide_letters_at(letters, mirrored, m)
    strand = precedes(backward, forward)
    low, high = backward if strand else forward
    is_palindrome = (forward[0] == backward[0]) & (forward[1] == backward[1])
    return hash_letters(low, high), int(strand), is_palindrome


@kernel
def address(hashed: int, buckets: int, fingerprints: int) -> tuple[int, int]:
    """The bucket and the fingerprint."""
    return multiply_high(hashed, buckets), multiply_high(multiply(hashed, buckets), fingerprints)
