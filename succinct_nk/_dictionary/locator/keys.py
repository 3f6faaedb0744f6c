"""The keys under which a table files super-k-mers. A build and a lookup share these.

A table has several *levels*. On the first, a super-k-mer's key is its minimizer. A key that is too
common is *passed on* to the next level, whose keys take in more of the letters beside the
minimizer.

To make those keys, the minimizer's possible offsets in a k-mer are cut into groups of the level's
`width`. The key is the letters that all k-mers of one group share. So it is the minimizer if there
is only one group, and the whole k-mer at width 1.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import WORD_LETTERS, hash_letters, letters_at
from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, low_bits
from succinct_nk._dictionary.locator.super_kmers import (
    Strands,
    has_reverse_key,
    mmer_at,
    slice_super_kmer,
    unpack_super_kmer,
)

LEVEL_WORDS = 3  # the fields of a `Level`


class Level(NamedTuple):
    """How one level of a table makes its keys, and which buckets it has."""

    width: int  # k-mers share a key if their minimizer's offsets, divided by this, are equal
    first_bucket: int  # also salts the hash, so that what collides here does not on the next level
    buckets: int


@kernel
def level_at(levels: Words, depth: int) -> Level:
    """Return the level at `depth`, counted from 0, from an array with a row for each level."""
    row = LEVEL_WORDS * depth
    return Level(levels[row], levels[row + 1], levels[row + 2])


@kernel
def _offset_group(scheme: Scheme, width: int, super_kmer: int) -> tuple[int, int, int]:
    """Return the minimizer's offset in the first k-mer, and the first and last of its group.

    The possible offsets, from 0 to k - m, are cut into groups of `width`. All three results are
    counted on the strand from which the key is read.
    """
    _, _, offset = unpack_super_kmer(super_kmer)
    last_possible = scheme.window_letters - scheme.m
    offset = choose(has_reverse_key(super_kmer), last_possible - offset, offset)
    group_first = offset - offset % width
    group_last = min(group_first + width - 1, last_possible)
    return offset, group_first, group_last


@kernel
def split_by_key(scheme: Scheme, level: Level, super_kmer: int, parts: Words, count: int) -> int:
    """Cut a super-k-mer into parts whose k-mers have one key on `level`.

    K-mers share a key while their minimizer's offset stays in one group of `level.width` offsets.
    The parts are appended to the first `count` items of `parts`. Return the new count.
    """
    _, remaining, _ = unpack_super_kmer(super_kmer)
    while remaining:
        # From one k-mer to the next the offset falls by one, so on the other strand it rises.
        offset, group_first, group_last = _offset_group(scheme, level.width, super_kmer)
        further = group_last - offset if has_reverse_key(super_kmer) else offset - group_first
        length = min(remaining, further + 1)
        parts[count] = slice_super_kmer(super_kmer, 0, length)
        count += 1
        remaining -= length
        if remaining:
            super_kmer = slice_super_kmer(super_kmer, length, remaining)
    return count


@kernel
def hash_key(strands: Strands, scheme: Scheme, level: Level, super_kmer: int) -> int:
    """Return the hash of the key that all k-mers of `super_kmer` have on `level`.

    The key is the minimizer, and on a deeper level also some letters beside it: those shared by all
    k-mers whose minimizer offsets are in one group of `level.width`. The level's `first_bucket`
    serves as a salt, so that keys which collide on one level are parted on the next.
    """
    start, _, offset = unpack_super_kmer(super_kmer)
    reverse_start = strands.end - start - offset - scheme.m
    minimizer_start = choose(has_reverse_key(super_kmer), reverse_start, start + offset)
    k = scheme.window_letters
    is_one_group = level.width > k - scheme.m
    if is_one_group:
        return hash_letters(mmer_at(strands, minimizer_start, scheme.m) ^ level.first_bucket, 0)
    _, group_first, group_last = _offset_group(scheme, level.width, super_kmer)
    key_start = minimizer_start - group_first
    key_length = k - (group_last - group_first)
    hashed = level.first_bucket
    for done in range(0, key_length, WORD_LETTERS):
        letters = low_bits(letters_at(strands.letters, key_start + done), 2 * (key_length - done))
        hashed = hash_letters(letters ^ hashed, 0)
    return hashed
