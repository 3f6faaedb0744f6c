"""The locator's layout.

Stored k-mers in a row that share a minimizer are a *run*. A run is filed under a *key*, at first
the minimizer itself, and its entry names a *site* in which to look for the minimizer's first
letters, the *anchor*. A site is one of:

- a *block* of letters, if the anchor lies in a row there;
- a few *seams*, the starts of stretches, if a parent jump cuts the anchor or it lies before a root.
  They are named by the marks that follow their `)`, and numbered after the blocks;
- the last site of all, if the key has too many others. Its runs are then *passed on* to the next
  level, whose keys take in more of the letters beside the minimizer, up to the whole k-mer.

Entries are an Elias-Fano sequence. The key's hash gives the bucket and a fingerprint, and the low
bits are fingerprint * sites + site. Equal entries are kept once. A level reads three cache lines: a
select sample, the high bits and the low bits.
"""

from typing import NamedTuple

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import multiply, multiply_high
from succinct_nk._base.succinct.elias_fano import EliasFano
from succinct_nk._dictionary.necklace.string import Necklaces

ANCHOR = 11  # letters: wherever they start, they cover two whole bytes
LEVEL_WORDS = 3

# No setting exceeds these, which size the arrays of a lookup and bound its work on each level.
MOST_SITES = 16  # for one fingerprint
MOST_ENTRIES = 64  # in one bucket


class Level(NamedTuple):
    width: int  # k-mers share a key if their minimizer's offsets, divided by this, are equal
    first_bucket: int  # also salts the hash, so that what collides here does not on the next level
    buckets: int


class Grid(NamedTuple):
    """How the string is cut into sites, and how many keys a bucket tells apart."""

    block_shift: int  # a block has 2 ** block_shift bytes of letters
    seam_shift: int  # a site of seams has 2 ** seam_shift marks
    blocks: int
    sites: int
    fingerprints: int


class Locator(NamedTuple):
    entries: EliasFano
    levels: Words  # a row for each `Level`
    scheme: Scheme
    grid: Grid


class Dictionary(NamedTuple):
    """All that a lookup reads."""

    necklaces: Necklaces
    locator: Locator
    canonical: bool


@kernel
def level_at(locator: Locator, depth: int) -> Level:
    rows, at = locator.levels, LEVEL_WORDS * depth
    return Level(rows[at], rows[at + 1], rows[at + 2])


@kernel
def block_of(position: int, block_shift: int) -> int:
    """The block with the first whole byte of an anchor that starts at `position`."""
    return (position + 3) >> (block_shift + 2)


@kernel
def address(grid: Grid, level: Level, hashed: int) -> tuple[int, int]:
    """A key's bucket, and the low bits of an entry with its fingerprint and site 0."""
    fingerprint = multiply_high(multiply(hashed, level.buckets), grid.fingerprints)
    return level.first_bucket + multiply_high(hashed, level.buckets), fingerprint * grid.sites
