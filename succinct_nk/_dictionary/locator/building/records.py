"""The first half of building a level: list its runs, each with its key and its site.

A record is three words: the key's hash, the site, and the run, which here starts at an id.
"""

from collections.abc import Iterator

import numpy as np

from succinct_nk._base.dna.kmers import MOST_WORDS
from succinct_nk._base.dna.letters import append_reverse_complement
from succinct_nk._base.dna.minimizers import (
    LONGEST_SUPER_KMER,
    MINIMIZER_CAPACITY,
    OFFSET_BITS,
    OFFSET_MASK,
    STRIP_WINDOWS,
    STRIP_WORDS,
    differing_windows,
    find_super_kmers,
    window_minimizers,
)
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import prefetch, scratch_ints, scratch_words
from succinct_nk._base.succinct.elias_fano import value_at
from succinct_nk._base.succinct.packed import copy_bits, get_bit
from succinct_nk._base.succinct.parentheses import find_open
from succinct_nk._dictionary.locator.building.plan import Plan
from succinct_nk._dictionary.locator.keys import (
    START_SHIFT,
    Strands,
    hash_key,
    minimizers_at,
    pack_run,
    split_run,
    unpack_run,
)
from succinct_nk._dictionary.locator.strip import STRIP_LETTER_WORDS
from succinct_nk._dictionary.locator.table import ANCHOR, Level, block_of
from succinct_nk._dictionary.necklace.string import (
    Necklaces,
    is_open,
    is_unbroken,
    spell,
    stretch_at,
    stretch_before,
    stretch_start,
)
from succinct_nk._dictionary.necklace.unroll import Unrolled, unroll

RECORD_WORDS = 3

_BOTH_STRANDS_WORDS = 2 * (MOST_WORDS + 2) + 1  # for the letters of any run
_AHEAD = 8  # runs between a prefetch and its use


def first_records(necklaces: Necklaces, plan: Plan, level: Level, ids: Words) -> Iterator[Words]:
    """Those of the first level, for a range of ids."""
    for unrolled in unroll(necklaces, ids):
        records = np.empty((4 * unrolled.text.length, RECORD_WORDS), np.int64)  # ties and strands
        yield records[: _list_runs(necklaces, plan, level, unrolled, records)].copy()
        del records  # though mostly untouched, two at once would count against `ulimit -v`


def deeper_records(necklaces: Necklaces, plan: Plan, level: Level, runs: Words) -> Iterator[Words]:
    """Those of the runs that the level before has passed on."""
    most = int(np.sum((runs >> (OFFSET_BITS + 1)) & OFFSET_MASK)) // level.width + 2 * len(runs)
    records = np.empty((most, RECORD_WORDS), np.int64)
    yield records[: _split_runs(necklaces, plan, level, np.sort(runs), records)].copy()


@kernel
def _can_descend(necklaces: Necklaces, mark: int) -> bool:
    """A lookup steps over a pair only if it opens alone, before a letter, as our builds write."""
    place = value_at(necklaces.marks, mark)
    is_second = is_open(necklaces, mark - 1) and value_at(necklaces.marks, mark - 1) == place
    return not is_second and value_at(necklaces.marks, mark + 1) > place


@kernel
def _site(necklaces: Necklaces, plan: Plan, run: int) -> int:
    """Climb from the run's first k-mer to the stretch in which its anchor ends."""
    first_id, _, offset = unpack_run(run)
    grid, anchor = plan.grid, first_id - (necklaces.k - 1) + offset
    if is_unbroken(necklaces, anchor, first_id):
        return block_of(anchor, grid.block_shift)
    stretch = stretch_at(necklaces, first_id)
    while True:
        lacking = stretch_start(necklaces, stretch) - anchor
        if lacking <= 0:
            return block_of(anchor, grid.block_shift)
        if lacking < min(ANCHOR, plan.scheme.m) or get_bit(necklaces.roots.words, stretch + 1):
            break
        mark = find_open(necklaces.shape, stretch)
        if not _can_descend(necklaces, mark):
            break
        anchor, stretch = value_at(necklaces.marks, mark) - lacking, stretch_before(necklaces, mark)
    return grid.blocks + ((stretch + 1) >> grid.seam_shift)


@kernel
def _write(records: Words, count: int, hashed: int, site: int, run: int) -> int:
    record = records[RECORD_WORDS * count :]
    record[0], record[1], record[2] = hashed, site, run
    return count + 1


@entry
def _list_runs(
    necklaces: Necklaces, plan: Plan, level: Level, unrolled: Unrolled, records: Words
) -> int:
    """A query takes the leftmost of equal minimizers, which on the other strand is the rightmost.

    So where the two differ, both get a record; and so do both strands of a palindromic minimizer.
    """
    text, scheme = unrolled.text, plan.scheme
    left_keys, right_keys = scratch_ints(MINIMIZER_CAPACITY), scratch_ints(MINIMIZER_CAPACITY)
    starts, lengths = scratch_ints(STRIP_WINDOWS), scratch_ints(STRIP_WINDOWS)
    letters, wanted = scratch_words(STRIP_LETTER_WORDS), scratch_words(STRIP_WORDS)
    count = first_string = 0
    for first in range(0, text.length, STRIP_WINDOWS):
        windows = min(STRIP_WINDOWS, text.length - first)
        words, letter_words = (windows + 63) >> 6, (windows + scheme.window + 30) >> 5
        for index in range(letter_words):
            letters[index] = text.letters[(first >> 5) + index]
        append_reverse_complement(letters, letter_words)
        strands = Strands(letters, 64 * letter_words)
        while unrolled.offsets[first_string + 1] <= first:
            first_string += 1
        for rightmost in range(1 + plan.canonical):
            keys = right_keys if rightmost else left_keys
            window_minimizers(letters, 0, windows, scheme, rightmost == 1, keys)
            for index in range(words):
                wanted[index] = text.starts[(first >> 6) + index]
                if rightmost:
                    wanted[index] &= differing_windows(
                        left_keys[64 * index :], keys[64 * index :], 0, -1
                    )
            string = first_string
            for index in range(find_super_kmers(keys, wanted[:words], True, starts, lengths)):
                start, offset = starts[index], keys[starts[index]] & OFFSET_MASK
                while unrolled.offsets[string + 1] <= first + start:
                    string += 1
                to_ids = (unrolled.ids[string] + first - unrolled.offsets[string]) << START_SHIFT
                forward, backward = minimizers_at(strands, start + offset, scheme.m)
                run = pack_run(start, lengths[index], offset, plan.canonical & (backward < forward))
                hashed = hash_key(strands, scheme, level, run)
                site = _site(necklaces, plan, run + to_ids)
                count = _write(records, count, hashed, site, run + to_ids)
                if plan.canonical & (backward == forward):
                    count = _write(records, count, hashed, site, (run + to_ids) | 1)
    return count


@entry
def _split_runs(necklaces: Necklaces, plan: Plan, level: Level, runs: Words, records: Words) -> int:
    k, count = necklaces.k, 0
    letters, parts = scratch_words(_BOTH_STRANDS_WORDS), scratch_words(LONGEST_SUPER_KMER)
    words = (k + LONGEST_SUPER_KMER + 30) >> 5
    strands = Strands(letters, 64 * words)
    for index in range(len(runs)):
        prefetch(necklaces.letters, runs[min(index + _AHEAD, len(runs) - 1)] >> (START_SHIFT + 5))
        first_id, length, _ = unpack_run(runs[index])
        for word in range(words):
            letters[word] = 0
        if is_unbroken(necklaces, first_id - k + 1, first_id):
            copy_bits(letters, 0, necklaces.letters, 2 * (first_id - k + 1), 2 * (length + k - 1))
        else:
            stretch = stretch_at(necklaces, first_id)
            spell(necklaces, stretch, first_id + length, length + k - 1, letters, 0)
        append_reverse_complement(letters, words)
        site, to_ids = _site(necklaces, plan, runs[index]), first_id << START_SHIFT
        for part in range(split_run(plan.scheme, level, runs[index] - to_ids, parts, 0)):
            hashed = hash_key(strands, plan.scheme, level, parts[part])
            count = _write(records, count, hashed, site, parts[part] + to_ids)
    return count
