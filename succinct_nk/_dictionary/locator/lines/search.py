"""Search one level of a line table: from entries to seed hits, which are then verified.

For many super-k-mers, each step is a short loop over a group of them. It prefetches what a later
step will read, so that cache misses overlap. A step filters its list by writing every item and
counting only those that it wants, because a branch on that could not be predicted.
"""

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import low_bits, prefetch, scratch_words
from succinct_nk._dictionary.locator.keys import Level, hash_key
from succinct_nk._dictionary.locator.lines.buckets import (
    ENTRY_CAPACITY,
    GROUP_SIZE,
    PREFETCH_LAG,
    find_entries,
    list_entries,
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
from succinct_nk._dictionary.locator.verification.seed_hits import SeedHit
from succinct_nk._dictionary.necklace.hints import prefetch_hints

_MEMBER_BITS = 8
_PASSED_ON_CAPACITY = GROUP_SIZE + 1


@kernel
def _seed_hit(super_kmer: int, value: int) -> SeedHit:
    """Return the seed hit that an entry's `value` gives `super_kmer`, with a site as its position."""
    return SeedHit(super_kmer, value >> 1, ((value ^ super_kmer) & REVERSE_FLAG) != 0)


@kernel
def _hit_of(group: Words, candidate: int) -> SeedHit:
    """Return the seed hit."""
    return _seed_hit(group[low_bits(candidate, _MEMBER_BITS)], candidate >> _MEMBER_BITS)


@kernel
def search_many(dictionary: LineDictionary, level: Level, strip: Strip, super_kmers: Words) -> int:
    """Store in `strip` the ids of those k-mers of `super_kmers` that are on `level`.

    The super-k-mers whose keys are too common here are passed on to the next level: move them to
    the front of the array, and return how many.
    """
    far = scratch_words(ENTRY_CAPACITY)
    near = scratch_words(ENTRY_CAPACITY)
    passed_on = scratch_words(_PASSED_ON_CAPACITY)
    total_passed_on = 0
    for first in range(0, len(super_kmers), GROUP_SIZE):
        group = super_kmers[first : first + GROUP_SIZE]
        count = list_entries(dictionary.table, level, strip.strands, group, far)
        far_count, near_count, passed_count = _sort_entries(
            dictionary, far[:count], near, passed_on
        )
        for index in range(min(near_count, PREFETCH_LAG)):
            _prefetch_seam(dictionary, near[index])
        _search_far(dictionary, strip, group, far[:far_count])
        _search_near(dictionary, strip, group, near[:near_count])
        for index in range(passed_count):
            passed_on[index] = group[passed_on[index]]
        for index in range(passed_count):
            super_kmers[total_passed_on + index] = passed_on[index]
        total_passed_on += passed_count
    return total_passed_on


@stage
def _sort_entries(
    dictionary: LineDictionary, far: Words, near: Words, passed_on: Words
) -> tuple[int, int, int]:
    """Split."""
    necklaces, table, _ = dictionary
    first_near = 2 * necklaces.size
    far_count = 0
    near_count = 0
    passed_count = 0
    for index in range(len(far)):
        member, value = read_listed_entry(table, far[index])
        far[far_count] = (value << _MEMBER_BITS) | member
        near[near_count] = ((value - first_near) << _MEMBER_BITS) | member
        passed_on[passed_count] = member
        is_far = value < first_near
        is_passed_on = value == table.layout.pass_on
        far_count += is_far
        passed_count += is_passed_on
        near_count += 1 - is_far - is_passed_on
    return far_count, near_count, passed_count


@kernel
def _prefetch_letters(dictionary: LineDictionary, position: int) -> None:
    """Prefetch."""
    word = position >> 5
    prefetch(dictionary.necklaces.letters, word - 1)
    prefetch(dictionary.necklaces.letters, word + 1)


@kernel
def _prefetch_seam(dictionary: LineDictionary, candidate: int) -> None:
    """P."""
    seams = dictionary.table.seams
    prefetch_stretch(seams, candidate >> (_MEMBER_BITS + 1 + seams.site_shift))


@stage
def _search_far(dictionary: LineDictionary, strip: Strip, group: Words, far: Words) -> None:
    """Verify."""
    necklaces, table, _ = dictionary
    lag = min(PREFETCH_LAG, len(far))
    for turn in range(len(far) + lag):
        if turn < len(far):
            position = _hit_of(group, far[turn]).position
            _prefetch_letters(dictionary, position)
            if strip.is_text:
                prefetch_hints(necklaces.hints, position)
        if turn >= lag:
            hit = _hit_of(group, far[turn - lag])
            if not strip.is_text:
                verify_far_kmer(necklaces, strip, hit)
            elif missing_kmers(strip, hit.super_kmer):
                extend_far_hit(necklaces, strip, hit)


@stage
def _search_near(dictionary: LineDictionary, strip: Strip, group: Words, near: Words) -> None:
    """Verify."""
    necklaces, table, _ = dictionary
    lag = min(PREFETCH_LAG, len(near))
    for turn in range(len(near) + lag):
        if turn < len(near):
            _prefetch_seam(dictionary, near[min(turn + lag, len(near) - 1)])
            _, position = locate_near_hit(table, _hit_of(group, near[turn]).position)
            _prefetch_letters(dictionary, position)
        if turn >= lag:
            hit = _hit_of(group, near[turn - lag])
            if not strip.is_text:
                verify_near_kmer(dictionary, strip, hit)
            elif missing_kmers(strip, hit.super_kmer):
                extend_near_hit(dictionary, strip, hit)


@kernel
def search_one(dictionary: LineDictionary, level: Level, strip: Strip, super_kmer: int) -> bool:
    """Search `level` for a strip's only k-mer, and store its id if it is there.

    Return True if it is not, and its key is too common here, so that the next level must be searched.
    """
    necklaces, table, _ = dictionary
    hashed = hash_key(strip.strands, table.scheme, level, super_kmer)
    first_bit, count = find_entries(table, level, hashed)
    is_passed_on = False
    for entry in range(count):
        value = value_at_bit(table, first_bit + entry * table.layout.value_width)
        if value == table.layout.pass_on:
            is_passed_on = True
        elif value < 2 * necklaces.size:
            if verify_far_kmer(necklaces, strip, _seed_hit(super_kmer, value)):
                return False
        elif verify_near_kmer(dictionary, strip, _seed_hit(super_kmer, value - 2 * necklaces.size)):
            return False
    return is_passed_on
