"""The first half of building a level: list its super-k-mers, each with its key.

A *record* is three words: the key's hash, a site, and the packed super-k-mer, whose start is here
the id of its first k-mer. The site says where that is stored, and is left for the table to write.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import MOST_KMER_WORDS
from succinct_nk._base.dna.minimizers import (
    LONGEST_SUPER_KMER,
    MINIMIZER_CAPACITY,
    OFFSET_MASK,
    STRIP_WINDOWS,
    STRIP_WORDS,
    Scheme,
    differing_windows,
    find_super_kmers,
    window_minimizers,
)
from succinct_nk._base.dna.text import Text
from succinct_nk._base.native import Ints, Words, entry, kernel
from succinct_nk._base.native.ops import multiply_high, prefetch, scratch_ints, scratch_words
from succinct_nk._base.succinct.packed import copy_bits
from succinct_nk._dictionary.locator.keys import Level, hash_key, split_by_key
from succinct_nk._dictionary.locator.strip import STRIP_LETTER_WORDS, add_reverse_strand
from succinct_nk._dictionary.locator.super_kmers import (
    REVERSE_FLAG,
    Strands,
    mmer_on_both_strands,
    move_super_kmer,
    pack_super_kmer,
    total_kmers,
    unpack_super_kmer,
)
from succinct_nk._dictionary.necklace.hints import is_unbroken
from succinct_nk._dictionary.necklace.stretches import spell, stretch_at
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll

HASH, SITE, SUPER_KMER, RECORD_WORDS = range(4)

_MOST_RECORDS_PER_KMER = 4  # for its leftmost and its rightmost minimizer, on both strands
_BOTH_STRANDS_WORDS = 2 * (MOST_KMER_WORDS + 2) + 1  # for the letters of any super-k-mer
_PREFETCH_LAG = 8  # super-k-mers between a prefetch and its use


class Keying(NamedTuple):
    """All that decides under which keys one level files a super-k-mer."""

    scheme: Scheme
    canonical: bool
    level: Level


class _Found(NamedTuple):
    """The super-k-mers of one strip."""

    minimizers: Ints  # packed, for each window
    starts: Ints
    lengths: Ints
    number: int


def first_records(necklaces: Necklaces, keying: Keying, ids: Words) -> Iterator[Words]:
    """Yield batches of the first level's records, for the k-mers with ids[0] <= id < ids[1].

    A record is a row for one super-k-mer: its key's hash, a word for its site, and itself.
    """
    for unrolled in unroll(necklaces, ids):
        capacity = _MOST_RECORDS_PER_KMER * unrolled.text.length
        records = np.empty((capacity, RECORD_WORDS), np.int64)
        count = _list_first_records(keying, unrolled, records)
        yield records[:count].copy()
        del records  # though mostly untouched, two at once would count against `ulimit -v`


def deeper_records(necklaces: Necklaces, keying: Keying, super_kmers: Words) -> Iterator[Words]:
    """Yield one batch of records on a deeper level, for the passed-on `super_kmers`."""
    # A super-k-mer gets a record for each `level.width` k-mers, and at most one more at each end.
    capacity = total_kmers(super_kmers) // keying.level.width + 2 * len(super_kmers)
    records = np.empty((capacity, RECORD_WORDS), np.int64)
    count = _list_deeper_records(necklaces, keying, np.sort(super_kmers), records)
    yield records[:count].copy()


@kernel
def _append_record(records: Words, count: int, hashed: int, super_kmer: int) -> int:
    """Write a record with no site after the first `count` of `records`. Return the new count."""
    record = records[RECORD_WORDS * count :]
    record[HASH] = hashed
    record[SUPER_KMER] = super_kmer
    return count + 1


@entry
def _list_first_records(keying: Keying, unrolled: Unrolled, records: Words) -> int:
    """Write a record, with its key, for each super-k-mer of `unrolled`. Return how many.

    Of equal minimizers a query takes the leftmost, which on the other strand is the rightmost. So
    in a canonical index, a second turn adds records for the k-mers in which those two differ.
    """
    text = unrolled.text
    leftmost = scratch_ints(MINIMIZER_CAPACITY)
    rightmost = scratch_ints(MINIMIZER_CAPACITY)
    starts = scratch_ints(STRIP_WINDOWS)
    lengths = scratch_ints(STRIP_WINDOWS)
    letters = scratch_words(STRIP_LETTER_WORDS)
    wanted = scratch_words(STRIP_WORDS)
    count = 0
    for first in range(0, text.length, STRIP_WINDOWS):
        windows = min(STRIP_WINDOWS, text.length - first)
        words = (windows + 63) >> 6
        strands = _load_strip(text, first, windows + keying.scheme.window_letters - 1, letters)
        for turn in range(1 + keying.canonical):
            is_rightmost = turn == 1
            minimizers = rightmost if is_rightmost else leftmost
            window_minimizers(letters, 0, windows, keying.scheme, is_rightmost, minimizers)
            for word in range(words):
                wanted[word] = text.starts[(first >> 6) + word]
                if is_rightmost:
                    window = 64 * word
                    wanted[word] &= differing_windows(leftmost[window:], rightmost[window:], 0, -1)
            number = find_super_kmers(minimizers, wanted[:words], True, starts, lengths)
            found = _Found(minimizers, starts, lengths, number)
            new_records = records[RECORD_WORDS * count :]
            count += _record_strip(keying, unrolled, first, strands, found, new_records)
    return count


@kernel
def _load_strip(text: Text, first: int, length: int, letters: Words) -> Strands:
    """Copy `length` letters of `text` into `letters`, and return them on both strands.

    They start at position `first`, which is at the start of a word.
    """
    words = (length + 31) >> 5
    for word in range(words):
        letters[word] = text.letters[(first >> 5) + word]
    return add_reverse_strand(letters, words)


@kernel
def _string_at(unrolled: Unrolled, position: int) -> int:
    """Return the number of the unrolled string that holds `position`, by binary search."""
    low = 0
    high = len(unrolled.ids) - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if unrolled.offsets[middle] <= position:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def _record_strip(
    keying: Keying,
    unrolled: Unrolled,
    first: int,
    strands: Strands,
    found: _Found,
    records: Words,
) -> int:
    """Write a record for each of the super-k-mers `found` in `strands`, and return how many.

    `strands` starts at position `first` of the unrolled text. In a canonical index, a minimizer
    that is its own reverse complement gets a record for each strand.
    """
    string = _string_at(unrolled, first)
    count = 0
    for index in range(found.number):
        start = found.starts[index]
        offset = found.minimizers[start] & OFFSET_MASK
        forward, reverse = mmer_on_both_strands(strands, start + offset, keying.scheme.m)
        is_reverse = keying.canonical & (reverse < forward)
        in_strip = pack_super_kmer(start, found.lengths[index], offset, is_reverse)
        hashed = hash_key(strands, keying.scheme, keying.level, in_strip)
        while unrolled.offsets[string + 1] <= first + start:
            string += 1
        stored = move_super_kmer(in_strip, unrolled.ids[string] + first - unrolled.offsets[string])
        count = _append_record(records, count, hashed, stored)
        if keying.canonical & (reverse == forward):
            count = _append_record(records, count, hashed, stored | REVERSE_FLAG)
    return count


@entry
def _list_deeper_records(
    necklaces: Necklaces, keying: Keying, super_kmers: Words, records: Words
) -> int:
    """Cut stored super-k-mers into parts with one key on a level, and write a record for each.

    Return the number of records.
    """
    letters = scratch_words(_BOTH_STRANDS_WORDS)
    parts = scratch_words(LONGEST_SUPER_KMER)
    words = (LONGEST_SUPER_KMER + necklaces.k - 1 + 31) >> 5
    count = 0
    for index in range(len(super_kmers)):
        coming = super_kmers[min(index + _PREFETCH_LAG, len(super_kmers) - 1)]
        prefetch(necklaces.letters, unpack_super_kmer(coming)[0] >> 5)
        stored = super_kmers[index]
        first_id, length, _ = unpack_super_kmer(stored)
        for word in range(words):
            letters[word] = 0
        _spell_super_kmer(necklaces, first_id, length, letters)
        strands = add_reverse_strand(letters, words)
        in_letters = move_super_kmer(stored, -first_id)
        for part in range(split_by_key(keying.scheme, keying.level, in_letters, parts, 0)):
            hashed = hash_key(strands, keying.scheme, keying.level, parts[part])
            stored_part = move_super_kmer(parts[part], first_id)
            count = _append_record(records, count, hashed, stored_part)
    return count


@kernel
def _spell_super_kmer(necklaces: Necklaces, first_id: int, length: int, letters: Words) -> None:
    """Write into the zeroed `letters` the `length` k-mers from `first_id` on, as one string."""
    start = first_id - necklaces.k + 1
    count = length + necklaces.k - 1
    if is_unbroken(necklaces.hints, start, first_id):
        copy_bits(letters, 0, necklaces.letters, 2 * start, 2 * count)
    else:
        spell(necklaces, stretch_at(necklaces, first_id), first_id + length, count, letters, 0)


@kernel
def keep_if_distinct(entries: Words, index: int, first_kept: int, kept: int) -> int:
    """Copy the entry at `index` to index `kept`, and return the new number of kept entries.

    It is not counted if it repeats the last of its key's sorted entries, which start at
    `first_kept`. Records with the same key and site give such repeats.
    """
    entries[kept] = entries[index]
    is_distinct = kept == first_kept or entries[kept] != entries[kept - 1]
    return kept + is_distinct


def shards_of(records: Words, shards: int) -> Words:
    """Return, for each row of `records`, which of `shards` shards its key belongs to."""
    owners = np.empty(len(records), np.int64)
    _find_shards(records, shards, owners)
    return owners


@entry
def _find_shards(records: Words, shards: int, owners: Words) -> None:
    """Write into `owners` the shard, from 0 to `shards` - 1, of each record's hash."""
    for row in range(len(owners)):
        owners[row] = multiply_high(records[RECORD_WORDS * row + HASH], shards)
