"""Choose a line table's parameters, build it, and join the lines of its shards."""

from functools import partial

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words
from succinct_nk._base.tasks.spill_store import SpilledArray
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.locator.building.levels import Builder, build_levels
from succinct_nk._dictionary.locator.building.scheme import choose_scheme
from succinct_nk._dictionary.locator.kind import NecklaceSource
from succinct_nk._dictionary.locator.lines.building.choose_sites import write_sites
from succinct_nk._dictionary.locator.lines.building.copy_ancestors import (
    count_stretches,
    make_seams,
    site_shift_for,
)
from succinct_nk._dictionary.locator.lines.building.entries import make_lines
from succinct_nk._dictionary.locator.lines.table import (
    CUTOFF_BITS,
    FINGERPRINT_BITS,
    LINE_BITS,
    LINE_WORDS,
    MOST_SLOTS,
    Layout,
    LineTable,
    pack_tier,
)

RARITY = 24  # there are at least this many possible minimizers for each k-mer
# A key with more sites is passed on, which takes about two entries for each of them. It must be
# at least 4: a palindrome can have that many by itself, two minimizers on each strand.
MOST_SITES = 5


def build_line_table(source: NecklaceSource, canonical: bool, workspace: Workspace) -> LineTable:
    """Build the table from minimizers to their positions, for the necklaces of `source`."""
    necklaces = source()
    scheme = choose_scheme(necklaces, RARITY)
    site_shift = site_shift_for(scheme)
    sites_near_seams = count_stretches(necklaces) << site_shift
    layout = _layout_for(sites=necklaces.size + sites_near_seams)
    builder = Builder(
        scheme, partial(write_sites, scheme, site_shift), partial(make_lines, layout, MOST_SITES)
    )
    levels, shards = build_levels(source, canonical, builder, workspace)
    tiers_by_shard = [shard.entries for shard in shards]
    shard_count = len(shards)
    del shards  # so that each tier is freed once it is copied
    lines, tiers = _join_lines(tiers_by_shard)
    seams = make_seams(necklaces, scheme)
    return LineTable(lines, tiers, shard_count, seams, levels, scheme, layout)


def _layout_for(sites: int) -> Layout:
    """Return the layout of lines whose entries name one of so many `sites`, or pass a key on."""
    pass_on = 2 * sites  # the first value after those of the sites, which have two each
    value_width = (pass_on + 1).bit_length()
    slots = (LINE_BITS - CUTOFF_BITS) // (value_width + FINGERPRINT_BITS)
    return Layout(min(slots, MOST_SLOTS), value_width, pass_on)


def _join_lines(tiers_by_shard: list[list[SpilledArray]]) -> tuple[Words, Words]:
    """Return the lines of all shards, and the table's `tiers`. The shards' lists are emptied."""
    words = sum(tier.words for shard in tiers_by_shard for tier in shard)
    padded = spill.zeros(words + LINE_WORDS)
    address_in_words = padded.ctypes.data // padded.itemsize
    skipped = (-address_in_words) % LINE_WORDS  # to start on a cache line
    lines = padded[skipped : skipped + words + 1]  # with a spare word
    tiers = np.zeros((max(map(len, tiers_by_shard)), len(tiers_by_shard)), np.int64)
    done = 0
    for row in tiers:
        for number, shard in enumerate(tiers_by_shard):
            if shard:
                tier = shard.pop(0)
                tier.read_into(lines[done : done + tier.words], 0)
                tier.discard()
                row[number] = pack_tier(done // LINE_WORDS, tier.words // LINE_WORDS)
                done += tier.words
    return lines, tiers.ravel()
