"""Choose a site table's parameters from the necklaces. None may depend on the machine."""

from typing import NamedTuple

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._dictionary.locator.building.scheme import choose_scheme
from succinct_nk._dictionary.locator.sites.table import MOST_ENTRIES, Grid, block_of
from succinct_nk._dictionary.necklace.string import Necklaces

_BITS_PER_BUCKET = 1.75  # a high bit, and its share of the directories


class Setting(NamedTuple):
    """The choices that trade a site table's size against its speed."""

    rarity: int  # there are at least this many possible minimizers for each k-mer
    block_shift: int  # each step saves about a bit of an entry, and doubles the search of a block
    seam_shift: int  # the same trade for sites of seams; a plan lowers it if there are few seams
    most_sites: int  # a key with more is passed on, which takes about two entries for each site
    keys_per_super_kmer: int  # so one lookup in this many meets another key's entry by chance


SETTINGS = {
    "fast": Setting(rarity=12, block_shift=7, seam_shift=2, most_sites=8, keys_per_super_kmer=5),
    "small": Setting(rarity=3, block_shift=10, seam_shift=4, most_sites=16, keys_per_super_kmer=1),
}


class Plan(NamedTuple):
    """The parameters of one site table, which all the tasks that build it share."""

    scheme: Scheme
    grid: Grid
    low_width: int  # the bits of an entry that hold its fingerprint and site
    setting: Setting


def make_plan(necklaces: Necklaces, setting: Setting) -> Plan:
    """Choose the minimizers, the sites and the width of an entry for these necklaces."""
    marks = necklaces.shape.bits.length
    blocks = block_of(necklaces.size, setting.block_shift) + 1
    # Each seam in a site must be spelled by a lookup. So a site gets only as many as it takes to
    # keep the sites of seams from far outnumbering the blocks, which would widen every entry.
    seams_per_block = marks // (2 * blocks)
    seam_shift = min(max(seams_per_block.bit_length(), 1), setting.seam_shift)
    seam_sites = (marks >> seam_shift) + 1
    sites = blocks + seam_sites + 1  # the last one passes a key on
    low_width = _cheapest_width(sites, setting)
    fingerprints = (1 << low_width) // sites
    grid = Grid(setting.block_shift, seam_shift, blocks, sites, fingerprints)
    return Plan(choose_scheme(necklaces, setting.rarity), grid, low_width, setting)


def _cheapest_width(sites: int, setting: Setting) -> int:
    """Return the number of low bits with which an entry, with its share of buckets, is smallest.

    The low bits hold a fingerprint and one of `sites` sites. A wider entry holds more fingerprints,
    so that fewer buckets tell as many keys apart, but no bucket may get over MOST_ENTRIES entries.
    """

    def bits_per_entry(width: int) -> float:
        """Return the size of an entry with `width` low bits, with its share of the buckets."""
        fingerprints = (1 << width) // sites
        return width + _BITS_PER_BUCKET * setting.keys_per_super_kmer / fingerprints

    most_fingerprints = MOST_ENTRIES // setting.most_sites
    widths = range(sites.bit_length(), (sites * most_fingerprints).bit_length())
    return min(widths, key=bits_per_entry)
