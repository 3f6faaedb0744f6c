"""Search one level of a line table: from entries to seed hits, which are then verified.

For many super-k-mers, each step is a short loop over a group of them, which prefetches a wave ahead
so that cache misses overlap. A step filters its list by writing every item and counting only those
that it wants, because a branch on that could not be predicted.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import low_bits, scratch_words
from succinct_nk._dictionary.locator.keys import LEVEL_WORDS, Level, hash_key, level_at
from succinct_nk._dictionary.locator.lines.buckets import (
    ENTRY_CAPACITY,
    GROUP_BITS,
    GROUP_SIZE,
    find_entries,
    list_entries,
    prefetch_lines,
    read_listed_entry,
)
from succinct_nk._dictionary.locator.lines.seams import prefetch_stretch
from succinct_nk._dictionary.locator.lines.table import LineDictionary, value_at_bit
from succinct_nk._dictionary.locator.lines.verify import (
    extend_far_hit,
    extend_near_hit,
    locate_near_hit,
    verify_far_kmer,
    verify_near_kmer,
)
from succinct_nk._dictionary.locator.strip import Strip, missing_kmers
from succinct_nk._dictionary.locator.super_kmers import REVERSE_FLAG
from succinct_nk._dictionary.locator.verification.seed_hits import SeedHit, prefetch_letters
from succinct_nk._dictionary.locator.waves import coming_wave
from succinct_nk._dictionary.necklace.hints import prefetch_hints

_PASSED_ON_CAPACITY = GROUP_SIZE + 1


class _Candidates(NamedTuple):
    """A group's entries, by their kind of site. Each has its value above its member's index."""

    far: Words
    near: Words  # whose values are counted from that of the first site near a seam
    passed_on: Words  # only the super-k-mers, since these entries name no site


@kernel
def _first_near_value(dictionary: LineDictionary) -> int:
    """Return the least value of an entry that names a site near a seam, and no position."""
    return 2 * dictionary.necklaces.size


@kernel
def _seed_hit(super_kmer: int, value: int) -> SeedHit:
    """Return the seed hit that an entry's `value` gives `super_kmer`. Its position is a site."""
    is_reverse = ((value ^ super_kmer) & REVERSE_FLAG) != 0
    return SeedHit(super_kmer, value >> 1, is_reverse)


@kernel
def _seed_hit_in(group: Words, candidate: int) -> SeedHit:
    """Return the seed hit of a `candidate`: an entry's value above an index in `group`."""
    return _seed_hit(group[low_bits(candidate, GROUP_BITS)], candidate >> GROUP_BITS)


@kernel
def search_many(dictionary: LineDictionary, level: Level, strip: Strip, super_kmers: Words) -> int:
    """Store in `strip` the ids of those k-mers of `super_kmers` that are on `level`.

    The super-k-mers whose keys are too common here are passed on to the next level: move them to
    the front of the array, and return how many.
    """
    listed = scratch_words(ENTRY_CAPACITY)
    candidates = _Candidates(
        far=listed,
        near=scratch_words(ENTRY_CAPACITY),
        passed_on=scratch_words(_PASSED_ON_CAPACITY),
    )
    total_passed_on = 0
    for first in range(0, len(super_kmers), GROUP_SIZE):
        group = super_kmers[first : first + GROUP_SIZE]
        count = list_entries(dictionary.table, level, strip.strands, group, listed)
        far, near, passed_on = _split_entries(dictionary, group, listed[:count], candidates)
        _prefetch_stretches(dictionary, group, near)
        _search_far(dictionary, strip, group, far)
        _search_near(dictionary, strip, group, near)
        for index in range(len(passed_on)):
            super_kmers[total_passed_on + index] = passed_on[index]
        total_passed_on += len(passed_on)
    return total_passed_on


@stage
def _split_entries(
    dictionary: LineDictionary, group: Words, listed: Words, candidates: _Candidates
) -> _Candidates:
    """Read the entries that are `listed` for `group`, and deal them into the lists of `candidates`.

    Return the filled part of each list. `listed` may be the same array as one of them.
    """
    table = dictionary.table
    far, near, passed_on = candidates
    first_near = _first_near_value(dictionary)
    far_count = 0
    near_count = 0
    passed_count = 0
    for index in range(len(listed)):
        member, value = read_listed_entry(table, listed[index])
        far[far_count] = (value << GROUP_BITS) | member
        near[near_count] = ((value - first_near) << GROUP_BITS) | member
        passed_on[passed_count] = group[member]
        is_far = value < first_near
        is_passed_on = value == table.layout.pass_on
        far_count += is_far
        passed_count += is_passed_on
        near_count += 1 - is_far - is_passed_on
    return _Candidates(far[:far_count], near[:near_count], passed_on[:passed_count])


@kernel
def _prefetch_stretches(dictionary: LineDictionary, group: Words, near: Words) -> None:
    """Start to load the seam record of each candidate in `near`."""
    seams = dictionary.table.seams
    for index in range(len(near)):
        prefetch_stretch(seams, _seed_hit_in(group, near[index]).position >> seams.site_shift)


@stage
def _search_far(dictionary: LineDictionary, strip: Strip, group: Words, far: Words) -> None:
    """Verify the candidates that are far from any seam, and store the ids that they give."""
    necklaces = dictionary.necklaces
    for index in range(len(far)):
        for coming in coming_wave(index, len(far)):
            position = _seed_hit_in(group, far[coming]).position
            prefetch_letters(necklaces, strip, position)
            if strip.is_text:
                prefetch_hints(necklaces.hints, position)
        hit = _seed_hit_in(group, far[index])
        if not strip.is_text:
            verify_far_kmer(necklaces, strip, hit)
        elif missing_kmers(strip, hit.super_kmer):
            extend_far_hit(necklaces, strip, hit)


@stage
def _search_near(dictionary: LineDictionary, strip: Strip, group: Words, near: Words) -> None:
    """Verify the candidates that are near a seam, and store the ids that they give."""
    necklaces, table, _ = dictionary
    for index in range(len(near)):
        for coming in coming_wave(index, len(near)):
            _, position = locate_near_hit(table, _seed_hit_in(group, near[coming]).position)
            prefetch_letters(necklaces, strip, position)
        hit = _seed_hit_in(group, near[index])
        if not strip.is_text:
            verify_near_kmer(dictionary, strip, hit)
        elif missing_kmers(strip, hit.super_kmer):
            extend_near_hit(dictionary, strip, hit)


@kernel
def search_one(dictionary: LineDictionary, level: Level, strip: Strip, super_kmer: int) -> bool:
    """Search `level` for a strip's only k-mer, and store its id if it is there.

    Return True if it is not, and its key is passed on, so that the next level must be searched.
    """
    necklaces, table, _ = dictionary
    hashed = hash_key(strip.strands, table.scheme, level, super_kmer)
    # With no other k-mer to work on meanwhile, load at once the lines that this one may need.
    prefetch_lines(table, level, hashed)
    is_first_level = level.first_bucket == 0
    has_second_level = len(table.levels) > LEVEL_WORDS
    if is_first_level and has_second_level:
        second = level_at(table.levels, 1)
        prefetch_lines(table, second, hash_key(strip.strands, table.scheme, second, super_kmer))
    first_bit, count = find_entries(table, level, hashed)
    # The first entry is compared at once, so only the letters of the others are prefetched. That
    # takes each site for a position, which is useless but safe for one that is not far.
    for index in range(1, count):
        value = value_at_bit(table, first_bit + index * table.layout.value_width)
        prefetch_letters(necklaces, strip, value >> 1)
    first_near = _first_near_value(dictionary)
    is_passed_on = False
    for index in range(count):
        value = value_at_bit(table, first_bit + index * table.layout.value_width)
        if value == table.layout.pass_on:
            is_passed_on = True
        elif value < first_near:
            if verify_far_kmer(necklaces, strip, _seed_hit(super_kmer, value)):
                return False
        elif verify_near_kmer(dictionary, strip, _seed_hit(super_kmer, value - first_near)):
            return False
    return is_passed_on
