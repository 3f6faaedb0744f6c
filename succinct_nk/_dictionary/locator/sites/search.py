"""Search one level of a site table: from candidates to seed hits, which are then verified.

For many super-k-mers, each step is a short loop over a group of them. It prefetches what a later
step will read, so that cache misses overlap. A step filters its list by writing every item and
counting only those that it wants, because a branch on that could not be predicted.
"""

from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import scratch_words
from succinct_nk._base.native.patterns import SEARCH_BYTES
from succinct_nk._dictionary.locator.keys import Level, hash_key
from succinct_nk._dictionary.locator.sites.anchors import (
    SEARCH_CAPACITY,
    Piece,
    find_seed_hits,
)
from succinct_nk._dictionary.locator.sites.blocks import (
    HIT_CAPACITY,
    block_bytes,
    prefetch_block,
    search_blocks,
)
from succinct_nk._dictionary.locator.sites.buckets import (
    CANDIDATE_CAPACITY,
    GROUP_SIZE,
    SITE_CAPACITY,
    list_candidates,
    list_sites,
    site_of,
    super_kmer_of,
)
from succinct_nk._dictionary.locator.sites.seams import prefetch_seam_letters, search_seam_site
from succinct_nk._dictionary.locator.sites.table import (
    Grid,
    SiteDictionary,
    first_mark_of,
    is_block,
    pass_on_site,
)
from succinct_nk._dictionary.locator.strip import Strip, missing_kmers
from succinct_nk._dictionary.locator.verification.seed_hits import (
    get_seed_hit,
    prefetch_letters,
)
from succinct_nk._dictionary.locator.verification.verify import (
    align_seed_hits,
    verify_kmers,
    verify_lone_kmer,
)
from succinct_nk._dictionary.necklace.stretches import prefetch_mark

# A string of up to 2 MB mostly stays in the cache. Finding what to prefetch would only cost time.
_CACHED_LETTERS = 1 << 23


@kernel
def search_many(dictionary: SiteDictionary, level: Level, strip: Strip, super_kmers: Words) -> int:
    """Store in `strip` the ids of those k-mers of `super_kmers` that are on `level`.

    The table names blocks of letters and seams (starts of branches), which are searched for each
    minimizer. The super-k-mers whose keys are too common here are passed on to the next level: move
    them to the front of the array, and return how many.
    """
    necklaces, table, _ = dictionary
    hits = scratch_words(HIT_CAPACITY)
    in_blocks = scratch_words(CANDIDATE_CAPACITY)
    others = scratch_words(CANDIDATE_CAPACITY)
    total_passed_on = 0
    for first in range(0, len(super_kmers), GROUP_SIZE):
        group = super_kmers[first : first + GROUP_SIZE]
        block_count, other_count = list_candidates(
            table, level, strip.strands, group, in_blocks, others
        )
        hit_count = search_blocks(dictionary, strip, in_blocks[:block_count], hits)
        for index in range(hit_count):
            prefetch_letters(necklaces, strip, get_seed_hit(hits, index).position)
        if not strip.is_text:
            hit_count = verify_kmers(necklaces, strip, hits, hit_count)
        # In a text, align before the seams are searched, since one alignment spares many of them.
        if hit_count and strip.is_text:
            align_seed_hits(necklaces, strip, hits, hit_count)
        passed_on = in_blocks  # that list is done with
        seam_count, passed_count = _set_passed_on_apart(
            table.grid, strip, others[:other_count], passed_on
        )
        if seam_count:
            _search_seams(dictionary, strip, others[:seam_count])
        # For separate k-mers, align last, since the seed hits that are left are mostly wrong.
        if hit_count and not strip.is_text:
            align_seed_hits(necklaces, strip, hits, hit_count)
        for index in range(passed_count):
            super_kmers[total_passed_on + index] = passed_on[index]
        total_passed_on += passed_count
    return total_passed_on


@kernel
def _set_passed_on_apart(
    grid: Grid, strip: Strip, candidates: Words, passed_on: Words
) -> tuple[int, int]:
    """Split (site, super-k-mer) pairs that name no block into two lists, and return their lengths.

    Those at seams stay at the front of `candidates`, if they have a k-mer that is not yet found.
    The super-k-mers of those that go on to the next level are written into `passed_on`.
    """
    seam_count = 0
    passed_count = 0
    for index in range(len(candidates)):
        candidate = candidates[index]
        is_passed_on = site_of(candidate) == pass_on_site(grid)
        candidates[seam_count] = candidate
        passed_on[passed_count] = super_kmer_of(candidate)
        is_missing = missing_kmers(strip, super_kmer_of(candidate)) != 0
        seam_count += (not is_passed_on) & is_missing
        passed_count += is_passed_on
    return seam_count, passed_count


@stage
def _search_seams(dictionary: SiteDictionary, strip: Strip, candidates: Words) -> None:
    """Search for each candidate's super-k-mer at its site, and store the ids that are found.

    Each site is a few seams: starts of branches, after a `)`. In a long string, all their marks, or
    parentheses, are prefetched first, and then their letters, whose positions the marks give.
    """
    if dictionary.necklaces.size > _CACHED_LETTERS:
        for index in range(len(candidates)):
            first_mark = first_mark_of(dictionary.table.grid, site_of(candidates[index]))
            prefetch_mark(dictionary.necklaces, first_mark)
        for index in range(len(candidates)):
            prefetch_seam_letters(dictionary, site_of(candidates[index]))
    for index in range(len(candidates)):
        candidate = candidates[index]
        search_seam_site(dictionary, strip, super_kmer_of(candidate), site_of(candidate))


@kernel
def search_one(dictionary: SiteDictionary, level: Level, strip: Strip, super_kmer: int) -> bool:
    """Search `level` for a strip's only k-mer, and store its id if it is there.

    Each site that the table names for it, a block of letters or a few starts of branches, is tried
    in turn. Return True if its key is too common here, so that the next level must be searched.
    """
    table = dictionary.table
    sites = scratch_words(SITE_CAPACITY)
    hashed = hash_key(strip.strands, table.scheme, level, super_kmer)
    count = list_sites(table, level, hashed, sites)
    for index in range(count):
        if is_block(table.grid, sites[index]):
            prefetch_block(dictionary, sites[index])
    for index in range(count):
        site = sites[index]
        if site == pass_on_site(table.grid):
            return True
        if is_block(table.grid, site):
            _search_block_for_one(dictionary, strip, super_kmer, site)
        else:
            search_seam_site(dictionary, strip, super_kmer, site)
        if not missing_kmers(strip, super_kmer):
            break
    return False


@kernel
def _search_block_for_one(
    dictionary: SiteDictionary, strip: Strip, super_kmer: int, block: int
) -> None:
    """Search `block`, piece by piece, until a strip's only k-mer is found, and store its id."""
    hits = scratch_words(SEARCH_CAPACITY)
    byte, stop = block_bytes(dictionary, block)
    while byte < stop and missing_kmers(strip, super_kmer):
        piece = Piece(dictionary.necklaces.letters, byte, SEARCH_BYTES)
        count = find_seed_hits(strip, super_kmer, piece, hits)
        verify_lone_kmer(dictionary.necklaces, strip, hits, count)
        byte += SEARCH_BYTES
