"""The layout of the line table.

Each stored super-k-mer is filed under its key. Its entry has a byte of fingerprint and a *value*:
twice its site, plus 1 if the key is read from the string's reverse complement. A *site* is here the
exact position of a minimizer. Sites are numbered in this order:

1. Positions in the string, for minimizers so far from both ends of their stretch that every k-mer
   round them lies in it.
2. Positions near a seam, which `seams` numbers stretch by stretch.
3. One last site, for a key that has too many others. It says that the key's super-k-mers are passed
   on to the next level.

A level is cut into shards, which its `buckets` counts. A shard has several *tiers* of *lines*, and
a line is one cache line, with these fields from its lowest bit on:

- the *cutoff*, 5 bits: the line was too full for the fingerprints below 8 times this number, so it
  *bumped* their entries to the next tier;
- a packed value for each of its slots;
- in its last bytes, a fingerprint for each slot, or 0 if that is empty. Equal ones are adjacent.

So a search reads one cache line of the table, and about one in six reads another.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import quick_hash
from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    load_bits,
    low_bits,
    match_bytes,
    multiply,
    multiply_high,
    popcount,
    trailing_zeros,
)
from succinct_nk._dictionary.locator.lines.seams import Seams
from succinct_nk._dictionary.necklace.string import Necklaces

LINE_BITS = 512
LINE_WORDS = 8
CUTOFF_BITS = 5
FINGERPRINT_BITS = 8
MOST_SLOTS = 16

# Fingerprints start at 1, since 0 marks an empty slot. The highest cutoff bumps all below 248.
_FINGERPRINTS = 247
_CUTOFF_STEP_SHIFT = 3  # a cutoff counts fingerprints in steps of 8
_COMPARED_WORDS = 4  # at the end of a line, which `match_bytes` searches for a fingerprint
_TIER_SIZE_BITS = 24


class Layout(NamedTuple):
    """The sizes of a line's fields, and the one value that names no position."""

    slots: int  # in a line
    value_width: int
    pass_on: int  # the value that sends a key's search to the next level


class LineTable(NamedTuple):
    """A table from keys to positions. The names and order of its fields are saved in files."""

    lines: Words
    tiers: Words  # `pack_tier` of the first tier of every shard, then of the second, and so on
    shards: int  # of all levels together
    seams: Seams
    levels: Words  # a row for each `Level`
    scheme: Scheme
    layout: Layout


class LineDictionary(NamedTuple):
    """All that a lookup with a line table reads."""

    necklaces: Necklaces
    table: LineTable
    canonical: bool


def pack_tier(first_line: int, line_count: int) -> int:
    """Return one word that says which lines a tier of one shard has."""
    return (first_line << _TIER_SIZE_BITS) | line_count


@kernel
def unpack_tier(tier: int) -> tuple[int, int]:
    """Return the first line of a packed tier, and its number of lines."""
    return tier >> _TIER_SIZE_BITS, low_bits(tier, _TIER_SIZE_BITS)


@kernel
def without_value(layout: Layout, word: int) -> int:
    """Return `word` with zeros in the low bits, where a build keeps an entry's value."""
    return word & (-1 << layout.value_width)


@kernel
def short_hash(layout: Layout, shards: int, hashed: int) -> int:
    """Return the bits of a key's hash that tell it from the others of its shard, one of `shards`.

    They are the high bits of the result, whose low bits are zero: a build puts a value there. Keys
    with the same short hash count as one key.
    """
    return without_value(layout, multiply(hashed, shards))


@kernel
def next_short_hash(short: int) -> int:
    """Return a key's short hash on the next tier. Those that differ on one tier differ on all."""
    return quick_hash(short)


@kernel
def line_and_fingerprint(short: int, line_count: int) -> tuple[int, int]:
    """Return which of a tier's `line_count` lines has a short hash, and its fingerprint there.

    The two ascend with the hash, taken as unsigned.
    """
    unused_hash = multiply(short, line_count)
    return multiply_high(short, line_count), 1 + multiply_high(unused_hash, _FINGERPRINTS)


@kernel
def value_bit(layout: Layout, line: int, slot: int) -> int:
    """Return the bit of the lines at which the value in a slot of `line` starts."""
    return LINE_BITS * line + CUTOFF_BITS + slot * layout.value_width


@kernel
def fingerprint_bit(layout: Layout, line: int, slot: int) -> int:
    """Return the bit of the lines at which the fingerprint in a slot of `line` starts."""
    return LINE_BITS * (line + 1) - FINGERPRINT_BITS * (layout.slots - slot)


@kernel
def value_at_bit(table: LineTable, bit: int) -> int:
    """Return the value of the entry that starts at `bit` of the table's lines."""
    return low_bits(load_bits(table.lines, bit), table.layout.value_width)


@kernel
def find_fingerprint(table: LineTable, line: int, fingerprint: int) -> tuple[int, int]:
    """Return the first slot of `line` that has `fingerprint`, and how many in a row have it."""
    matches = match_bytes(table.lines, LINE_WORDS * (line + 1) - _COMPARED_WORDS, fingerprint)
    in_slots = matches >> (8 * _COMPARED_WORDS - table.layout.slots)
    return trailing_zeros(in_slots), popcount(in_slots)


@kernel
def cutoff_above(fingerprint: int) -> int:
    """Return the least cutoff that bumps `fingerprint`."""
    return (fingerprint >> _CUTOFF_STEP_SHIFT) + 1


@kernel
def is_below_cutoff(fingerprint: int, cutoff: int) -> bool:
    """Return whether a line with this `cutoff` bumps `fingerprint` to the next tier."""
    return cutoff_above(fingerprint) <= cutoff


@kernel
def is_bumped(table: LineTable, line: int, fingerprint: int) -> bool:
    """Return whether `line` was too full for `fingerprint`, whose entries are on a later tier."""
    cutoff = low_bits(table.lines[LINE_WORDS * line], CUTOFF_BITS)
    return is_below_cutoff(fingerprint, cutoff)
