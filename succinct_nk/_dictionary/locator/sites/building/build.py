"""Build a site table, and join the entries of its shards."""

from functools import partial

from succinct_nk._base.succinct.bitvector import bitvector
from succinct_nk._base.succinct.elias_fano import EliasFano, append
from succinct_nk._base.succinct.packed import zero_bits, zero_packed
from succinct_nk._base.tasks.spill_store import SpilledArray
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.locator.building.levels import Builder, Shard, build_levels
from succinct_nk._dictionary.locator.kind import NecklaceSource
from succinct_nk._dictionary.locator.sites.building.choose_sites import write_sites
from succinct_nk._dictionary.locator.sites.building.entries import make_entries
from succinct_nk._dictionary.locator.sites.building.plan import Setting, make_plan
from succinct_nk._dictionary.locator.sites.table import SiteTable


def build_site_table(
    source: NecklaceSource, canonical: bool, setting: Setting, workspace: Workspace
) -> SiteTable:
    """Build the table from minimizers to parts of the string, for the necklaces of `source`."""
    plan = make_plan(source(), setting)
    builder = Builder(
        plan.scheme, partial(write_sites, plan.grid, plan.scheme.m), partial(make_entries, plan)
    )
    levels, shards = build_levels(source, canonical, builder, workspace)
    return SiteTable(_join_entries(shards, plan.low_width), levels, plan.scheme, plan.grid)


def _join_entries(shards: list[Shard[SpilledArray]], low_width: int) -> EliasFano:
    """Return all shards' entries as one Elias-Fano sequence. `shards` is emptied on the way."""
    count = sum(shard.entries.words for shard in shards)
    buckets = sum(shard.buckets for shard in shards)
    highs = zero_bits(count + buckets)
    lows = zero_packed(count, low_width)
    entries_done = 0
    buckets_done = 0
    while shards:
        shard = shards.pop(0)
        append(highs, lows, entries_done, buckets_done, shard.entries.read())
        shard.entries.discard()
        entries_done += shard.entries.words
        buckets_done += shard.buckets
    return EliasFano(bitvector(highs, count + buckets, zeros=True), lows)
