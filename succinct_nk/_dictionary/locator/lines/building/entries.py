"""The second half of building a level: turn one shard's records into the lines of its tiers.

Until it is put in a line, an entry is one word: its key's short hash, above its value.
"""

from collections.abc import Sequence

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry
from succinct_nk._base.succinct.sorted_words import is_among
from succinct_nk._base.tasks.spill_store import Slice, SpilledArray, SpillStore, read_all
from succinct_nk._dictionary.locator.building.levels import Shard, Sharding
from succinct_nk._dictionary.locator.building.records import (
    HASH,
    RECORD_WORDS,
    SITE,
    SUPER_KMER,
    keep_if_distinct,
)
from succinct_nk._dictionary.locator.lines.building.tiers import fill_tiers
from succinct_nk._dictionary.locator.lines.table import Layout, short_hash
from succinct_nk._dictionary.locator.super_kmers import REVERSE_FLAG


def make_lines(
    layout: Layout,
    most_sites: int,
    sharding: Sharding,
    spill_store: SpillStore,
    slices: Sequence[Slice],
) -> Shard[list[SpilledArray]]:
    """Return the lines of each tier of one shard, and the super-k-mers that it passes on.

    `slices` hold the shard's records, each a key's hash, a site and a super-k-mer. Those whose key
    has over `most_sites` sites go on to the next level. Both results go into `spill_store`.
    """
    records = read_all(slices)
    entries = spill.empty(len(records) // RECORD_WORDS)
    _write_entries(layout, sharding.shards, records, entries)
    entries.view(np.uint64).sort()
    entries = entries[: _merge_entries(layout, most_sites, entries)]
    value_mask = (1 << layout.value_width) - 1
    pass_on_entries = entries[(entries & value_mask) == layout.pass_on]
    crowded = np.sort(pass_on_entries & ~value_mask)  # their short hashes, now in signed order
    passed_on = spill.empty(len(records) // RECORD_WORDS)
    passed_count = _list_passed_on(layout, sharding.shards, records, crowded, passed_on)
    return Shard(
        entries=[spill_store.put(lines) for lines in fill_tiers(layout, entries)],
        buckets=1,
        passed_on=spill_store.put(passed_on[:passed_count].copy()),
    )


@entry
def _write_entries(layout: Layout, shards: int, records: Words, entries: Words) -> None:
    """Write into `entries` the entry of each record of one of `shards` shards, in their order."""
    for index in range(len(entries)):
        record = records[RECORD_WORDS * index :]
        value = 2 * record[SITE] + (record[SUPER_KMER] & REVERSE_FLAG)
        entries[index] = short_hash(layout, shards, record[HASH]) | value


@entry
def _merge_entries(layout: Layout, most_sites: int, entries: Words) -> int:
    """Drop the repeats from sorted `entries`, in place, and return how many are left.

    A key that still has over `most_sites` entries gets only one, which sends it to the next level.
    """
    kept = 0
    index = 0
    while index < len(entries):
        key = entries[index] >> layout.value_width
        first_kept = kept
        while index < len(entries) and (entries[index] >> layout.value_width) == key:
            kept = keep_if_distinct(entries, index, first_kept, kept)
            index += 1
        if kept - first_kept > most_sites:
            entries[first_kept] = (key << layout.value_width) | layout.pass_on
            kept = first_kept + 1
    return kept


@entry
def _list_passed_on(
    layout: Layout, shards: int, records: Words, crowded: Words, super_kmers: Words
) -> int:
    """Write into `super_kmers` those that go on to the next level, and return how many.

    They are those of the `records` whose short hash is among the sorted `crowded`. `super_kmers`
    must have exactly one item for each record.
    """
    count = 0
    for index in range(len(super_kmers)):
        record = records[RECORD_WORDS * index :]
        super_kmers[count] = record[SUPER_KMER]
        count += is_among(crowded, short_hash(layout, shards, record[HASH]))
    return count
