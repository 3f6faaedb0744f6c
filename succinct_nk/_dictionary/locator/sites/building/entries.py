"""The second half of building a level: turn one shard's records into sorted table entries.

Until the shards are joined, an entry is one word: its bucket within the shard, above its low bits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, multiply_high
from succinct_nk._base.tasks.spill_store import Slice, SpilledArray, SpillStore, read_all
from succinct_nk._dictionary.locator.building.levels import Shard, Sharding
from succinct_nk._dictionary.locator.building.records import (
    HASH,
    RECORD_WORDS,
    SITE,
    SUPER_KMER,
    keep_if_distinct,
)
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.locator.sites.building.plan import Plan
from succinct_nk._dictionary.locator.sites.table import address_of, pass_on_site


class _Shards(NamedTuple):
    """How the buckets of a level are split among its shards."""

    number: int
    buckets: int  # of each shard


def make_entries(
    plan: Plan, sharding: Sharding, spill_store: SpillStore, slices: Sequence[Slice]
) -> Shard[SpilledArray]:
    """Return one shard's sorted entries, and the super-k-mers that it passes on to the next level.

    `slices` hold the shard's records, each a key's hash, a site and a super-k-mer. Those whose
    fingerprint has over `most_sites` sites are passed on. Both results go into `spill_store`.
    """
    keys = plan.setting.keys_per_super_kmer * sharding.records
    shards = _Shards(sharding.shards, int(keys / sharding.shards / plan.grid.fingerprints) + 1)
    records = read_all(slices)
    entries = spill.empty(len(records) // RECORD_WORDS)
    passed_on = spill.empty(len(records) // RECORD_WORDS)
    _write_entries(plan, shards, records, entries)
    entries.sort()
    is_crowded = np.zeros(shards.buckets * plan.grid.fingerprints, np.uint8)
    entry_count = _merge_entries(plan, entries, is_crowded)
    passed_count = _list_passed_on(plan, shards, records, is_crowded, passed_on)
    return Shard(
        entries=spill_store.put(entries[:entry_count].copy()),
        buckets=shards.buckets,
        passed_on=spill_store.put(passed_on[:passed_count].copy()),
    )


@kernel
def _address_in_shard(plan: Plan, shards: _Shards, hashed: int) -> tuple[int, int]:
    """Return a hashed key's bucket, counted from its shard's first, and its entries' base.

    The base is the key's fingerprint times the number of sites.
    """
    first_bucket = multiply_high(hashed, shards.number) * shards.buckets
    # This stands for the whole level, with its buckets renumbered so that the shard's start at 0.
    level = Level(width=0, first_bucket=-first_bucket, buckets=shards.number * shards.buckets)
    return address_of(plan.grid, level, hashed)


@entry
def _write_entries(plan: Plan, shards: _Shards, records: Words, entries: Words) -> None:
    """Write into `entries` the table entry of each record, in the same order."""
    for row in range(len(entries)):
        bucket, base = _address_in_shard(plan, shards, records[RECORD_WORDS * row + HASH])
        site = records[RECORD_WORDS * row + SITE]
        entries[row] = (bucket << plan.low_width) | (base + site)


@entry
def _merge_entries(plan: Plan, entries: Words, is_crowded: Bytes) -> int:
    """Drop the repeats from sorted `entries`, in place, and return how many are left.

    A fingerprint that still has over `most_sites` entries gets only one, which sends its
    keys to the next level. It is also flagged in `is_crowded`, which has a byte for each
    fingerprint of each bucket.
    """
    grid = plan.grid
    kept = 0
    index = 0
    while index < len(entries):
        bucket = entries[index] >> plan.low_width
        low = low_bits(entries[index], plan.low_width)
        site = low % grid.sites
        pass_on_entry = entries[index] - site + pass_on_site(grid)  # above the fingerprint's others
        first_kept = kept
        while index < len(entries) and entries[index] < pass_on_entry:
            kept = keep_if_distinct(entries, index, first_kept, kept)
            index += 1
        if kept - first_kept > plan.setting.most_sites:
            is_crowded[bucket * grid.fingerprints + low // grid.sites] = 1
            entries[first_kept] = pass_on_entry
            kept = first_kept + 1
    return kept


@entry
def _list_passed_on(
    plan: Plan, shards: _Shards, records: Words, is_crowded: Bytes, super_kmers: Words
) -> int:
    """Write into `super_kmers` those that go on to the next level, and return how many.

    They are those of the `records` whose bucket and fingerprint are flagged in `is_crowded`, for
    having too many sites. `super_kmers` must have exactly one item for each record.
    """
    count = 0
    for row in range(len(super_kmers)):
        bucket, base = _address_in_shard(plan, shards, records[RECORD_WORDS * row + HASH])
        fingerprint = base // plan.grid.sites
        super_kmers[count] = records[RECORD_WORDS * row + SUPER_KMER]
        count += is_crowded[bucket * plan.grid.fingerprints + fingerprint]
    return count
