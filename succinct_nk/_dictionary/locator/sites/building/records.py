"""The first half of building a level: list its super-k-mers, each with its key and its site.

A *record* is three words: the key's hash, the site, and the packed super-k-mer, whose start is
here the id of its first k-mer.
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
    differing_windows,
    find_super_kmers,
    window_minimizers,
)
from succinct_nk._base.dna.text import Text
from succinct_nk._base.native import Ints, Words, entry, kernel
from succinct_nk._base.native.ops import prefetch, scratch_ints, scratch_words
from succinct_nk._base.succinct.elias_fano import value_at
from succinct_nk._base.succinct.packed import copy_bits, get_bit
from succinct_nk._base.succinct.parentheses import find_open
from succinct_nk._dictionary.locator.keys import Level, hash_key, split_by_key
from succinct_nk._dictionary.locator.sites.building.plan import Plan
from succinct_nk._dictionary.locator.sites.table import ANCHOR_LETTERS, block_of, seam_site_of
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
from succinct_nk._dictionary.necklace.stretches import (
    spell,
    stretch_at,
    stretch_before,
    stretch_start,
)
from succinct_nk._dictionary.necklace.string import Necklaces, is_open
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll

HASH, SITE, SUPER_KMER, RECORD_WORDS = range(4)

_MOST_RECORDS_PER_KMER = 4  # for its leftmost and its rightmost minimizer, on both strands
_BOTH_STRANDS_WORDS = 2 * (MOST_KMER_WORDS + 2) + 1  # for the letters of any super-k-mer
_PREFETCH_LAG = 8  # super-k-mers between a prefetch and its use


class _Found(NamedTuple):
    """The super-k-mers of one strip."""

    minimizers: Ints  # packed, for each window
    starts: Ints
    lengths: Ints
    number: int


def first_records(necklaces: Necklaces, plan: Plan, level: Level, ids: Words) -> Iterator[Words]:
    """Yield batches of the first level's records, for the k-mers with ids[0] <= id < ids[1].

    A record is a row for one super-k-mer: its key's hash, its site in the string, and itself.
    """
    for unrolled in unroll(necklaces, ids):
        capacity = _MOST_RECORDS_PER_KMER * unrolled.text.length
        records = np.empty((capacity, RECORD_WORDS), np.int64)
        count = _list_first_records(necklaces, plan, level, unrolled, records)
        yield records[:count].copy()
        del records  # though mostly untouched, two at once would count against `ulimit -v`


def deeper_records(
    necklaces: Necklaces, plan: Plan, level: Level, super_kmers: Words
) -> Iterator[Words]:
    """Yield one batch of records on `level`, for super-k-mers that the level before passed on."""
    # A super-k-mer gets a record for each `level.width` k-mers, and at most one more at each end.
    capacity = total_kmers(super_kmers) // level.width + 2 * len(super_kmers)
    records = np.empty((capacity, RECORD_WORDS), np.int64)
    count = _list_deeper_records(necklaces, plan, level, np.sort(super_kmers), records)
    yield records[:count].copy()


@kernel
def _can_step_over(necklaces: Necklaces, mark: int) -> bool:
    """Return whether a lookup, on its way down, can skip the branch whose `(` is `mark`.

    It can if that `(` stands alone before a letter. Our builds write no other, but the format
    allows them.
    """
    position = value_at(necklaces.marks, mark)
    follows_another = (
        is_open(necklaces, mark - 1) and value_at(necklaces.marks, mark - 1) == position
    )
    return not follows_another and value_at(necklaces.marks, mark + 1) > position


@kernel
def _site_of(necklaces: Necklaces, plan: Plan, super_kmer: int) -> int:
    """Return the site in the string that the table entry of a stored super-k-mer must name.

    A lookup searches that site for the *anchor*, the minimizer's first letters. Those come before
    the first k-mer's last letter, so the tree is climbed from there, one *stretch* (the letters
    between two `)`) at a time. If one stretch has the whole anchor, the site is its block of
    letters. Otherwise it is the *seam*, the start of a stretch, that cuts the anchor or stops the
    climb. The start of `super_kmer` is the id of its first k-mer, which is that last letter.
    """
    first_id, _, offset = unpack_super_kmer(super_kmer)
    anchor = first_id - (necklaces.k - 1) + offset  # its position, if no jump lay between
    if is_unbroken(necklaces.hints, anchor, first_id):
        return block_of(anchor, plan.grid.block_shift)
    stretch = stretch_at(necklaces, first_id)
    while True:
        letters_before = stretch_start(necklaces, stretch) - anchor
        if letters_before <= 0:
            return block_of(anchor, plan.grid.block_shift)
        seam_cuts_anchor = letters_before < min(ANCHOR_LETTERS, plan.scheme.m)
        starts_necklace = get_bit(necklaces.roots.words, stretch + 1)  # by the mark after its `)`
        if seam_cuts_anchor or starts_necklace:
            break
        sibling_mark = find_open(necklaces.shape, stretch)  # the parent is just before this `(`
        if not _can_step_over(necklaces, sibling_mark):
            break
        anchor = value_at(necklaces.marks, sibling_mark) - letters_before
        stretch = stretch_before(necklaces, sibling_mark)
    return seam_site_of(plan.grid, stretch + 1)


@kernel
def _append_record(records: Words, count: int, hashed: int, site: int, super_kmer: int) -> int:
    """Write a record after the first `count` in `records`, and return the new count."""
    record = records[RECORD_WORDS * count :]
    record[HASH] = hashed
    record[SITE] = site
    record[SUPER_KMER] = super_kmer
    return count + 1


@entry
def _list_first_records(
    necklaces: Necklaces, plan: Plan, level: Level, unrolled: Unrolled, records: Words
) -> int:
    """Write a record, with key and site, for each super-k-mer of `unrolled`. Return how many.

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
        strands = _load_strip(text, first, windows + plan.scheme.window_letters - 1, letters)
        for turn in range(1 + plan.canonical):
            is_rightmost = turn == 1
            minimizers = rightmost if is_rightmost else leftmost
            window_minimizers(letters, 0, windows, plan.scheme, is_rightmost, minimizers)
            for word in range(words):
                wanted[word] = text.starts[(first >> 6) + word]
                if is_rightmost:
                    window = 64 * word
                    wanted[word] &= differing_windows(leftmost[window:], rightmost[window:], 0, -1)
            number = find_super_kmers(minimizers, wanted[:words], True, starts, lengths)
            found = _Found(minimizers, starts, lengths, number)
            new_records = records[RECORD_WORDS * count :]
            count += _record_strip(
                necklaces, plan, level, unrolled, first, strands, found, new_records
            )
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
    necklaces: Necklaces,
    plan: Plan,
    level: Level,
    unrolled: Unrolled,
    first: int,
    strands: Strands,
    found: _Found,
    records: Words,
) -> int:
    """Write a record for each of the super-k-mers `found` in `strands`, and return how many.

    A record has the key's hash, the site in the string, and the super-k-mer with its first id as
    its start. `strands` starts at position `first` of the unrolled text. In a canonical index, a
    minimizer that is its own reverse complement gets a record for each strand.
    """
    string = _string_at(unrolled, first)
    count = 0
    for index in range(found.number):
        start = found.starts[index]
        offset = found.minimizers[start] & OFFSET_MASK
        forward, reverse = mmer_on_both_strands(strands, start + offset, plan.scheme.m)
        is_reverse = plan.canonical & (reverse < forward)
        in_strip = pack_super_kmer(start, found.lengths[index], offset, is_reverse)
        hashed = hash_key(strands, plan.scheme, level, in_strip)
        while unrolled.offsets[string + 1] <= first + start:
            string += 1
        stored = move_super_kmer(in_strip, unrolled.ids[string] + first - unrolled.offsets[string])
        site = _site_of(necklaces, plan, stored)
        count = _append_record(records, count, hashed, site, stored)
        if plan.canonical & (reverse == forward):
            count = _append_record(records, count, hashed, site, stored | REVERSE_FLAG)
    return count


@entry
def _list_deeper_records(
    necklaces: Necklaces, plan: Plan, level: Level, super_kmers: Words, records: Words
) -> int:
    """Cut stored super-k-mers into parts with one key on `level`, and write a record for each.

    Return the number of records. All parts of a super-k-mer have its minimizer, and so its site.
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
        site = _site_of(necklaces, plan, stored)
        in_letters = move_super_kmer(stored, -first_id)
        for part in range(split_by_key(plan.scheme, level, in_letters, parts, 0)):
            hashed = hash_key(strands, plan.scheme, level, parts[part])
            stored_part = move_super_kmer(parts[part], first_id)
            count = _append_record(records, count, hashed, site, stored_part)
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
