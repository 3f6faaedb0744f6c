"""Read the line table: from keys to the values of their entries."""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import low_bits, multiply_high, prefetch, scratch_words
from succinct_nk._dictionary.locator.keys import Level, hash_key
from succinct_nk._dictionary.locator.lines.table import (
    FINGERPRINT_BITS,
    LINE_WORDS,
    MOST_SLOTS,
    LineTable,
    find_fingerprint,
    is_bumped,
    line_and_fingerprint,
    next_short_hash,
    short_hash,
    unpack_tier,
    value_at_bit,
    value_bit,
)
from succinct_nk._dictionary.locator.super_kmers import Strands
from succinct_nk._dictionary.locator.waves import coming_wave

GROUP_BITS = 8
GROUP_SIZE = 1 << GROUP_BITS  # the super-k-mers that go through each step together
_LISTED_AT_ONCE = 4  # entries of a key, whether it has so many or not: that avoids a branch
ENTRY_CAPACITY = GROUP_SIZE * MOST_SLOTS + _LISTED_AT_ONCE


class _Probes(NamedTuple):
    """The keys of a group that are still searched for."""

    hashes: Words  # of all the group's keys
    members: Words  # for each probe, which of those it is for
    addresses: Words  # for each probe, the line to read, above the fingerprint to find in it


@kernel
def _address_of(table: LineTable, level: Level, tier: int, hashed: int) -> tuple[int, int]:
    """Return the line in which a hashed key is searched for on `tier`, and its fingerprint."""
    shard = level.first_bucket + multiply_high(hashed, level.buckets)
    first_line, line_count = unpack_tier(table.tiers[tier * table.shards + shard])
    short = short_hash(table.layout, level.buckets, hashed)
    for _ in range(tier):
        short = next_short_hash(short)
    line, fingerprint = line_and_fingerprint(short, line_count)
    return first_line + line, fingerprint


@kernel
def prefetch_lines(table: LineTable, level: Level, hashed: int) -> None:
    """Start to load a hashed key's lines on the first two tiers, which is where most keys are."""
    has_second_tier = len(table.tiers) > table.shards
    for tier in range(1 + has_second_tier):
        line, _ = _address_of(table, level, tier, hashed)
        prefetch(table.lines, LINE_WORDS * line)


@kernel
def find_entries(table: LineTable, level: Level, hashed: int) -> tuple[int, int]:
    """Return the bit of the lines at which the values for a hashed key start, and their number.

    They are those with the key's line and fingerprint, so some may be another key's.
    """
    tier = 0
    while True:
        line, fingerprint = _address_of(table, level, tier, hashed)
        if not is_bumped(table, line, fingerprint):
            slot, count = find_fingerprint(table, line, fingerprint)
            return value_bit(table.layout, line, slot), count
        tier += 1


@kernel
def read_listed_entry(table: LineTable, listed: int) -> tuple[int, int]:
    """Return which of its group's keys an item from `list_entries` is for, and its value."""
    return low_bits(listed, GROUP_BITS), value_at_bit(table, listed >> GROUP_BITS)


@stage
def list_entries(
    table: LineTable, level: Level, strands: Strands, super_kmers: Words, listed: Words
) -> int:
    """Write into `listed` the entries for up to GROUP_SIZE super-k-mers, and return how many.

    An item has the bit of the lines at which the entry's value starts, above the super-k-mer's
    index. All keys are searched for on one tier, and then those that were bumped on the next.
    """
    probes = _Probes(
        hashes=scratch_words(GROUP_SIZE),
        members=scratch_words(GROUP_SIZE),
        addresses=scratch_words(GROUP_SIZE),
    )
    for member in range(len(super_kmers)):
        probes.hashes[member] = hash_key(strands, table.scheme, level, super_kmers[member])
        probes.members[member] = member
    waiting = len(super_kmers)
    count = 0
    tier = 0
    while waiting:
        for probe in range(waiting):
            hashed = probes.hashes[probes.members[probe]]
            line, fingerprint = _address_of(table, level, tier, hashed)
            probes.addresses[probe] = (line << FINGERPRINT_BITS) | fingerprint
        bumped = 0
        for probe in range(waiting):
            for coming in coming_wave(probe, waiting):
                prefetch(table.lines, LINE_WORDS * (probes.addresses[coming] >> FINGERPRINT_BITS))
            count, bumped = _read_line(table, probes, probe, listed, count, bumped)
        waiting = bumped
        tier += 1
    return count


@kernel
def _read_line(
    table: LineTable, probes: _Probes, probe: int, listed: Words, count: int, bumped: int
) -> tuple[int, int]:
    """Append the entries that one probe finds in its line to the `count` items in `listed`.

    If its key was bumped to the next tier, append its member instead to the first `bumped` of
    `probes.members`. Return the two new lengths.
    """
    member = probes.members[probe]
    line = probes.addresses[probe] >> FINGERPRINT_BITS
    fingerprint = low_bits(probes.addresses[probe], FINGERPRINT_BITS)
    slot, found = find_fingerprint(table, line, fingerprint)
    item = (value_bit(table.layout, line, slot) << GROUP_BITS) | member
    item_step = table.layout.value_width << GROUP_BITS
    for step in range(_LISTED_AT_ONCE):
        listed[count + step] = item + step * item_step
    for step in range(_LISTED_AT_ONCE, found):
        listed[count + step] = item + step * item_step
    probes.members[bumped] = member
    return count + found, bumped + is_bumped(table, line, fingerprint)
