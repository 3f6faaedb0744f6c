"""Read the site table: from keys to the sites that their entries name.

A *candidate* is a site and a super-k-mer that may lie there. It is packed into one word, with the
super-k-mer in the low bits.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import is_below, low_bits, prefetch, scratch_words
from succinct_nk._base.succinct.elias_fano import (
    EliasFano,
    bucket_range,
    bucket_sample,
    guess_bucket_start,
)
from succinct_nk._base.succinct.packed import get, prefetch_item
from succinct_nk._dictionary.locator.keys import Level, hash_key
from succinct_nk._dictionary.locator.sites.table import (
    MOST_ENTRIES,
    MOST_SITES,
    SiteTable,
    address_of,
    is_block,
    is_seam_or_pass_on,
)
from succinct_nk._dictionary.locator.super_kmers import STRIP_SUPER_KMER_BITS, Strands
from succinct_nk._dictionary.locator.waves import WAVE_ITEMS, coming_wave

_GROUP_BITS = 8
GROUP_SIZE = 1 << _GROUP_BITS  # the super-k-mers that go through each step together
CANDIDATE_CAPACITY = GROUP_SIZE * MOST_SITES + 1
SITE_CAPACITY = MOST_ENTRIES + 1

_LISTED_AT_ONCE = 8  # entries of a bucket, whether it has so many or not: that avoids a branch
_ENTRY_CAPACITY = WAVE_ITEMS * MOST_ENTRIES + _LISTED_AT_ONCE
_GUESS_ERROR = 8  # entries by which `guess_bucket_start` is usually off


class _Addresses(NamedTuple):
    """Where the entries of each super-k-mer of a group are."""

    buckets: Words
    bases: Words  # as `address_of` returns them
    starts: Words  # the index of each bucket's first entry
    stops: Words


@kernel
def site_of(candidate: int) -> int:
    """Return the site, or part of the string to search, from a packed (site, super-k-mer) pair."""
    return candidate >> STRIP_SUPER_KMER_BITS


@kernel
def super_kmer_of(candidate: int) -> int:
    """Return the super-k-mer from a packed (site, super-k-mer) pair."""
    return low_bits(candidate, STRIP_SUPER_KMER_BITS)


@kernel
def _site_in_entry(table: SiteTable, entry_index: int, base: int) -> int:
    """Return the site, a part of the string, that a table entry names for a key with this `base`.

    `base` is the key's fingerprint times the number of sites. So if the entry has another
    fingerprint, the result is out of the range of the sites.
    """
    return get(table.entries.lows, entry_index) - base


@kernel
def list_sites(table: SiteTable, level: Level, hashed: int, sites: Words) -> int:
    """Write into `sites` the parts of the string in which a key may lie, and return how many.

    They come from the entries with the key's bucket and fingerprint, so some may be another key's.
    One may be `pass_on_site`, which sends the search to the next level.
    """
    bucket, base = address_of(table.grid, level, hashed)
    sample = bucket_sample(table.entries, bucket)
    # With no other key to work on meanwhile, a guess overlaps the misses of high and low bits.
    likely_start = guess_bucket_start(bucket, sample)
    prefetch_item(table.entries.lows, likely_start - _GUESS_ERROR)
    prefetch_item(table.entries.lows, likely_start + _GUESS_ERROR)
    start, stop = bucket_range(table.entries, bucket, sample)
    count = 0
    for entry_index in range(start, stop):
        site = _site_in_entry(table, entry_index, base)
        sites[count] = site
        count += is_below(site, table.grid.sites)
    return count


@stage
def list_candidates(
    table: SiteTable,
    level: Level,
    strands: Strands,
    super_kmers: Words,
    in_blocks: Words,
    others: Words,
) -> tuple[int, int]:
    """Pair each of up to GROUP_SIZE super-k-mers with the sites at which `level` says it may lie.

    A pair, or *candidate*, is one word. Those whose site is a block of letters go into `in_blocks`.
    Those at seams, or passed on to the next level, go into `others`. Return the lists' lengths.
    """
    addresses = _Addresses(
        buckets=scratch_words(GROUP_SIZE),
        bases=scratch_words(GROUP_SIZE),
        starts=scratch_words(GROUP_SIZE),
        stops=scratch_words(GROUP_SIZE),
    )
    for member in range(len(super_kmers)):
        hashed = hash_key(strands, table.scheme, level, super_kmers[member])
        addresses.buckets[member], addresses.bases[member] = address_of(table.grid, level, hashed)
    _find_ranges(table.entries, addresses, len(super_kmers))
    listed = scratch_words(_ENTRY_CAPACITY)
    block_count = 0
    other_count = 0
    for first in range(0, len(super_kmers), WAVE_ITEMS):
        for coming in coming_wave(first, len(super_kmers)):
            prefetch_item(table.entries.lows, addresses.starts[coming])
            prefetch_item(table.entries.lows, addresses.stops[coming] + 2)
        stop = min(first + WAVE_ITEMS, len(super_kmers))
        for index in range(_list_entries(addresses, first, stop, listed)):
            member = low_bits(listed[index], _GROUP_BITS)
            site = _site_in_entry(table, listed[index] >> _GROUP_BITS, addresses.bases[member])
            candidate = (site << STRIP_SUPER_KMER_BITS) | super_kmers[member]
            in_blocks[block_count] = candidate
            others[other_count] = candidate
            block_count += is_block(table.grid, site)
            other_count += is_seam_or_pass_on(table.grid, site)
    return block_count, other_count


@kernel
def _find_ranges(entries: EliasFano, addresses: _Addresses, count: int) -> None:
    """Write into `addresses` where the entries of its first `count` buckets start and stop.

    The select samples are read in a loop so short that their cache misses overlap by themselves.
    """
    samples = scratch_words(GROUP_SIZE)
    for member in range(count):
        samples[member] = bucket_sample(entries, addresses.buckets[member])
    for member in range(count):
        for coming in coming_wave(member, count):
            prefetch(entries.highs.words, samples[coming] >> 6)
            prefetch(entries.highs.words, (samples[coming] >> 6) + 2)
        start, stop = bucket_range(entries, addresses.buckets[member], samples[member])
        addresses.starts[member] = start
        addresses.stops[member] = stop


@kernel
def _list_entries(addresses: _Addresses, first_member: int, stop_member: int, listed: Words) -> int:
    """Write into `listed` the entries in some of the buckets of `addresses`. Return how many.

    An item has the entry's index in the table, above _GROUP_BITS bits that say which of the group's
    buckets it is from. Up to _LISTED_AT_ONCE items past the end of the list are overwritten.
    """
    count = 0
    for member in range(first_member, stop_member):
        start = addresses.starts[member]
        stop = addresses.stops[member]
        done = 0
        while True:
            first_item = ((start + done) << _GROUP_BITS) | member
            for step in range(_LISTED_AT_ONCE):
                listed[count + done + step] = first_item + (step << _GROUP_BITS)
            done += _LISTED_AT_ONCE
            if done >= stop - start:
                break
        count += stop - start
    return count
