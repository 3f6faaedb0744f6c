"""The layout of the site table.

Each stored super-k-mer is filed under its key. Its entry names a *site*, in which a lookup searches
for the *anchor*: the first letters of the minimizer. Sites are numbered in this order:

1. *Blocks* of letters, for anchors whose letters lie in a row in the string.
2. Groups of *seams*, the starts of stretches, for anchors that a parent jump cuts or that lie
   before a root. A seam is named by the mark that follows its `)`.
3. One last site, for a key that has too many others. It says that the key's super-k-mers are passed
   on to the next level.

The entries are an Elias-Fano sequence. The key's hash gives the bucket and a fingerprint, and the
low bits are fingerprint * sites + site. Equal entries are kept once. Searching a level reads three
cache lines of the table: a select sample, the high bits and the low bits.
"""

from typing import NamedTuple

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import is_below, multiply, multiply_high
from succinct_nk._base.succinct.elias_fano import EliasFano
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.necklace.string import Necklaces

ANCHOR_LETTERS = 11  # wherever so many letters start, they cover two whole bytes

# No setting exceeds these, which size the arrays of a lookup and bound its work on each level.
MOST_SITES = 16  # for one fingerprint
MOST_ENTRIES = 64  # in one bucket


class Grid(NamedTuple):
    """How the string is cut into sites, and how many keys a bucket tells apart."""

    block_shift: int  # a block has 2 ** block_shift bytes of letters
    seam_shift: int  # a site of seams has 2 ** seam_shift marks
    blocks: int
    sites: int  # of all three sorts
    fingerprints: int


class SiteTable(NamedTuple):
    """A table from keys to sites. The names and order of its fields are saved in index files."""

    entries: EliasFano
    levels: Words  # a row for each `Level`
    scheme: Scheme
    grid: Grid


class SiteDictionary(NamedTuple):
    """All that a lookup with a site table reads."""

    necklaces: Necklaces
    table: SiteTable
    canonical: bool


@kernel
def block_of(position: int, block_shift: int) -> int:
    """Return the block of the string under which a minimizer that starts at `position` is filed.

    A search compares whole bytes, of four letters each, so it is the block with the first of those.
    """
    first_whole_byte = (position + 3) >> 2
    return first_whole_byte >> block_shift


@kernel
def seam_site_of(grid: Grid, mark: int) -> int:
    """Return the site for the seam, or start of a branch, just before parenthesis number `mark`."""
    return grid.blocks + (mark >> grid.seam_shift)


@kernel
def first_mark_of(grid: Grid, site: int) -> int:
    """Return the number of the first mark, or parenthesis, in the range that `site` covers.

    The site must be one of seams, which are numbered after the blocks.
    """
    return (site - grid.blocks) << grid.seam_shift


@kernel
def pass_on_site(grid: Grid) -> int:
    """Return the last site, which names no letters but sends a key's search to the next level."""
    return grid.sites - 1


@kernel
def is_block(grid: Grid, site: int) -> bool:
    """Return whether `site`, which may be any number, is a block of letters."""
    return is_below(site, grid.blocks)


@kernel
def is_seam_or_pass_on(grid: Grid, site: int) -> bool:
    """Return whether `site`, which may be any number, is a site other than a block."""
    return is_below(site - grid.blocks, grid.sites - grid.blocks)


@kernel
def address_of(grid: Grid, level: Level, hashed: int) -> tuple[int, int]:
    """Return the bucket of a hashed key, and its *base*: its fingerprint times `grid.sites`.

    The low bits of each of the key's entries are that base plus the number of a site.
    """
    bucket = level.first_bucket + multiply_high(hashed, level.buckets)
    unused_hash = multiply(hashed, level.buckets)
    fingerprint = multiply_high(unused_hash, grid.fingerprints)
    return bucket, fingerprint * grid.sites
