"""From the keys of many runs to the sites that their entries name.

A *proposal* is a site and a run, in one word.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import is_below, low_bits, prefetch, scratch_words
from succinct_nk._base.succinct.bitvector import SAMPLE_SHIFT
from succinct_nk._base.succinct.elias_fano import bucket_range, bucket_sample
from succinct_nk._base.succinct.packed import get, prefetch_item
from succinct_nk._dictionary.locator.keys import Strands, hash_key
from succinct_nk._dictionary.locator.table import (
    MOST_ENTRIES,
    MOST_SITES,
    Level,
    Locator,
    address,
)

_GROUP_BITS = 7
GROUP = 1 << _GROUP_BITS  # runs that go through each step together
MOST_PROPOSALS = GROUP * MOST_SITES + 1
LAG = 8  # turns between a prefetch and its use

_RUN_BITS = 30
_AT_ONCE = 8  # entries that are listed for a bucket, whether it has so many or not
_ENTRY_ROOM = GROUP * MOST_ENTRIES + _AT_ONCE


class _Addresses(NamedTuple):
    """For each run."""

    buckets: Words
    bases: Words  # the low bits of an entry with its fingerprint and site 0
    samples: Words  # where the search for the bucket starts


@kernel
def site_of(proposal: int) -> int:
    return proposal >> _RUN_BITS


@kernel
def run_of(proposal: int) -> int:
    return low_bits(proposal, _RUN_BITS)


@stage
def propose(
    locator: Locator, level: Level, strands: Strands, runs: Words, blocks: Words, others: Words
) -> tuple[int, int]:
    """List the proposals for up to GROUP runs, apart for blocks. Returns the two numbers."""
    addresses = _Addresses(scratch_words(GROUP), scratch_words(GROUP), scratch_words(GROUP))
    _find_addresses(locator, level, strands, runs, addresses)
    entries, grid, in_blocks, elsewhere = scratch_words(_ENTRY_ROOM), locator.grid, 0, 0
    for index in range(_list_entries(locator, addresses, len(runs), entries)):
        run = low_bits(entries[index], _GROUP_BITS)
        site = get(locator.entries.lows, entries[index] >> _GROUP_BITS) - addresses.bases[run]
        blocks[in_blocks] = others[elsewhere] = (site << _RUN_BITS) | runs[run]
        in_blocks += is_below(site, grid.blocks)
        elsewhere += is_below(site - grid.blocks, grid.sites - grid.blocks)
    return in_blocks, elsewhere


@kernel
def _find_addresses(
    locator: Locator, level: Level, strands: Strands, runs: Words, addresses: _Addresses
) -> None:
    highs, lag = locator.entries.highs, min(LAG, len(runs))
    for run in range(len(runs) + lag):
        if run < len(runs):
            hashed = hash_key(strands, locator.scheme, level, runs[run])
            bucket, addresses.bases[run] = address(locator.grid, level, hashed)
            addresses.buckets[run] = bucket
            prefetch_item(highs.zero_samples, bucket >> SAMPLE_SHIFT)
        if run >= lag:
            sample = bucket_sample(locator.entries, addresses.buckets[run - lag])
            addresses.samples[run - lag] = sample
            prefetch(highs.words, sample >> 6)
            prefetch(highs.words, (sample >> 6) + 2)


@kernel
def _list_entries(locator: Locator, addresses: _Addresses, runs: int, entries: Words) -> int:
    """The index of each entry in the runs' buckets, with that of its run. Returns how many."""
    count = 0
    for run in range(runs):
        start, stop = bucket_range(locator.entries, addresses.buckets[run], addresses.samples[run])
        prefetch_item(locator.entries.lows, start)
        prefetch_item(locator.entries.lows, stop + 2)
        done = 0
        while True:
            for step in range(_AT_ONCE):
                entries[count + done + step] = (
                    ((start + done) << _GROUP_BITS) | run
                ) + GROUP * step
            done += _AT_ONCE
            if done >= stop - start:
                break
        count += stop - start
    return count
