"""The second half of building a level: turn one shard's records into sorted entries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import low_bits, multiply_high
from succinct_nk._base.tasks.spill_store import Slice, SpilledArray, SpillStore, read_all
from succinct_nk._dictionary.locator.building.plan import Plan
from succinct_nk._dictionary.locator.building.records import RECORD_WORDS
from succinct_nk._dictionary.locator.table import Level, address


class Shards(NamedTuple):
    """Each takes an equal range of the hashes."""

    number: int
    buckets: int  # of each


def shards_of(records: Words, shards: int) -> Words:
    owners = np.empty(len(records), np.int64)
    _find_shards(records, shards, owners)
    return owners


def make_entries(
    plan: Plan, shards: Shards, spill_store: SpillStore, slices: Sequence[Slice]
) -> tuple[SpilledArray, SpilledArray]:
    """The entries, with buckets counted from the shard's first; and the runs passed on."""
    records = read_all(slices)
    entries, passed = (spill.empty(len(records) // RECORD_WORDS) for _ in range(2))
    _convert(plan, shards, records, entries)
    entries.sort()
    crowded = np.zeros(shards.buckets * plan.grid.fingerprints, np.uint8)
    entries = entries[: _thin_out(plan, entries, crowded)]
    passed = passed[: _pass_on(plan, shards, records, crowded, passed)]
    return spill_store.put(entries.copy()), spill_store.put(passed.copy())


@entry
def _find_shards(records: Words, shards: int, owners: Words) -> None:
    for row in range(len(owners)):
        owners[row] = multiply_high(records[RECORD_WORDS * row], shards)


@kernel
def _key(plan: Plan, shards: Shards, hashed: int) -> tuple[int, int]:
    """Its bucket within the shard, and the low bits of its entry for site 0."""
    first = multiply_high(hashed, shards.number) * shards.buckets
    return address(plan.grid, Level(0, -first, shards.number * shards.buckets), hashed)


@entry
def _convert(plan: Plan, shards: Shards, records: Words, entries: Words) -> None:
    for row in range(len(entries)):
        bucket, base = _key(plan, shards, records[RECORD_WORDS * row])
        entries[row] = (bucket << plan.low_width) | (base + records[RECORD_WORDS * row + 1])


@entry
def _thin_out(plan: Plan, entries: Words, crowded: Bytes) -> int:
    """Keep equal entries once; if a key has too many, one that passes on. Returns how many."""
    grid, kept, index = plan.grid, 0, 0
    while index < len(entries):
        low, first = low_bits(entries[index], plan.low_width), kept
        last = entries[index] - low % grid.sites + grid.sites - 1  # the entry that passes on
        while index < len(entries) and entries[index] < last:
            entries[kept] = entries[index]
            kept += kept == first or entries[kept] != entries[kept - 1]
            index += 1
        if kept - first > plan.most_sites:
            crowded[(last >> plan.low_width) * grid.fingerprints + low // grid.sites] = 1
            entries[first], kept = last, first + 1
    return kept


@entry
def _pass_on(plan: Plan, shards: Shards, records: Words, crowded: Bytes, runs: Words) -> int:
    count = 0
    for row in range(len(runs)):
        bucket, base = _key(plan, shards, records[RECORD_WORDS * row])
        runs[count] = records[RECORD_WORDS * row + 2]
        count += crowded[bucket * plan.grid.fingerprints + base // plan.grid.sites]
    return count
