"""Verify seed hits, by the cheapest comparison that decides each."""

from succinct_nk._base.dna.letters import LOAD_LETTERS, differences
from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.ops import (
    choose,
    is_below,
    leading_zeros,
    load_bits,
    low_bits,
    scratch_words,
    shift_left,
    trailing_zeros,
)
from succinct_nk._dictionary.locator.strip import Strip, missing_kmers, store_id_if, trim_to_missing
from succinct_nk._dictionary.locator.verification.align import align_seed_hit, super_kmer_span
from succinct_nk._dictionary.locator.verification.seed_hits import (
    SeedHit,
    get_seed_hit,
    keep_seed_hit_if,
    kmer_starts_at,
)
from succinct_nk._dictionary.necklace.hints import may_break, may_fork
from succinct_nk._dictionary.necklace.stretches import (
    lie_in_one_stretch,
    prefetch_marks_at,
)
from succinct_nk._dictionary.necklace.string import Necklaces

_MOST_DOUBTFUL = 256  # in one list of seed hits; any others are left to an alignment
_DOUBTFUL_CAPACITY = _MOST_DOUBTFUL + 1
_QUICK_LETTERS = LOAD_LETTERS  # that a quick comparison sees on each side


@kernel
def _compare_kmer(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> tuple[bool, int, int]:
    """Return whether the string has a seed hit's k-mer in a row, and its first and last position.

    If it would reach out of the string, the answer is no, and both positions are 0.
    """
    k = necklaces.k
    first, query_start = kmer_starts_at(strip, hit)
    if not is_below(first, max(necklaces.size - k + 1, 0)):
        return False, 0, 0
    differing = differences(necklaces.letters, first, strip.strands.letters, query_start, k)
    return differing == 0, first, first + k - 1


@kernel
def verify_kmer(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> bool:
    """Compare a query of one k-mer with the string at a seed hit, and return whether it is found.

    If it matches and no `)` cuts it, its id, the position of its last letter, is stored. A k-mer
    that is not found here may still lie across the start of a branch, whose parent is elsewhere in
    the string. Only an alignment can tell that.
    """
    is_found, first, last = _compare_kmer(necklaces, strip, hit)
    if is_found & may_break(necklaces.hints, first, last):
        is_found = lie_in_one_stretch(necklaces, first, last)
    store_id_if(is_found, strip, hit.super_kmer, last)
    return is_found


@stage
def verify_kmers(necklaces: Necklaces, strip: Strip, hits: Words, count: int) -> int:
    """Compare each of the first `count` seed hits with its one k-mer, and store the ids found.

    A match is *doubtful* if the hints say that a `)` may cut it. Those are decided last, so that
    their marks are loaded together. Move all hits but the sure matches to the front of `hits`, to
    be aligned later if their k-mers are still missing, and return how many they are.
    """
    doubtful = scratch_words(_DOUBTFUL_CAPACITY)  # their indexes among the kept hits
    doubtful_count = 0
    kept = 0
    for index in range(count):
        hit = get_seed_hit(hits, index)
        is_match, first, last = _compare_kmer(necklaces, strip, hit)
        is_sure = is_match & (not may_break(necklaces.hints, first, last))
        store_id_if(is_sure, strip, hit.super_kmer, last)
        doubtful[doubtful_count] = kept
        doubtful_count += is_match & (not is_sure) & (doubtful_count < _MOST_DOUBTFUL)
        kept = keep_seed_hit_if(not is_sure, hits, index, kept)
    for index in range(doubtful_count):
        prefetch_marks_at(necklaces, get_seed_hit(hits, doubtful[index]).position)
    for index in range(doubtful_count):
        verify_kmer(necklaces, strip, get_seed_hit(hits, doubtful[index]))
    return kept


@kernel
def passes_quick_comparison(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> bool:
    """Return False if _QUICK_LETTERS on each side of a seed hit show that it can find no k-mer.

    That is so if under k letters match, and no parenthesis is near at which the match could go on
    in another branch. Too near an end to compare, return whether the hit is inside the string.
    """
    position = hit.position
    span = super_kmer_span(strip, hit.super_kmer, hit.is_reverse)
    is_at_string_end = (position < _QUICK_LETTERS) | (position + _QUICK_LETTERS > necklaces.size)
    if is_at_string_end | (span.seed < _QUICK_LETTERS):
        return (position >= 0) & (position < necklaces.size)
    left = _quick_xor(necklaces, position - _QUICK_LETTERS, strip, span.seed - _QUICK_LETTERS)
    right = _quick_xor(necklaces, position, strip, span.seed)
    letters_before = span.seed - span.start
    letters_after = span.stop - span.seed
    matches_before = leading_zeros(shift_left(left, 64 - 2 * _QUICK_LETTERS)) >> 1
    matches_before = min(matches_before, min(letters_before, _QUICK_LETTERS))
    matches_after = min(trailing_zeros(right) >> 1, min(letters_after, _QUICK_LETTERS))
    may_go_back = (left == 0) | may_break(necklaces.hints, position - matches_before, position)
    may_go_on = (right == 0) | may_fork(necklaces.hints, position + matches_after)
    most_before = choose(may_go_back, letters_before, matches_before)
    most_after = choose(may_go_on, letters_after, matches_after)
    return most_before + most_after >= necklaces.k


@kernel
def _quick_xor(necklaces: Necklaces, position: int, strip: Strip, query_position: int) -> int:
    """Return the XOR of the string's letters from `position` on and the query's, or 0 if equal.

    It covers _QUICK_LETTERS letters, and those of the query start at `query_position` in the strip.
    """
    stored = load_bits(necklaces.letters, 2 * position)
    query = load_bits(strip.strands.letters, 2 * query_position)
    return low_bits(stored ^ query, 2 * _QUICK_LETTERS)


@stage
def align_seed_hits(necklaces: Necklaces, strip: Strip, hits: Words, count: int) -> None:
    """Store the ids of all missing k-mers that lie at the first `count` seed hits of `hits`.

    Two cheap filters come first, and the marks for what is left are prefetched together. The list
    is overwritten.
    """
    wanted = 0
    for index in range(count):
        is_missing = missing_kmers(strip, get_seed_hit(hits, index).super_kmer) != 0
        wanted = keep_seed_hit_if(is_missing, hits, index, wanted)
    promising = 0
    for index in range(wanted):
        may_match = passes_quick_comparison(necklaces, strip, get_seed_hit(hits, index))
        promising = keep_seed_hit_if(may_match, hits, index, promising)
    for index in range(promising):
        prefetch_marks_at(necklaces, get_seed_hit(hits, index).position)
    for index in range(promising):
        _align_if_still_promising(necklaces, strip, get_seed_hit(hits, index))


@kernel
def _align_if_still_promising(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> None:
    """Align a seed hit that passed its quick comparison, for its k-mers that are still missing.

    If other alignments have found some of them since, the comparison is made again for the rest.
    """
    missing = missing_kmers(strip, hit.super_kmer)
    if not missing:
        return
    rest = SeedHit(trim_to_missing(hit.super_kmer, missing), hit.position, hit.is_reverse)
    if rest.super_kmer == hit.super_kmer or passes_quick_comparison(necklaces, strip, rest):
        align_seed_hit(necklaces, strip, rest)


@kernel
def verify_lone_kmer(necklaces: Necklaces, strip: Strip, hits: Words, count: int) -> None:
    """Write into `strip.ids` the id of the only query k-mer, if one of `count` seed hits has it.

    A plain comparison is tried at each hit first. If that fails, the k-mer may still be stored
    across a parenthesis, so the promising hits are then aligned, until one finds it.
    """
    for index in range(count):
        if verify_kmer(necklaces, strip, get_seed_hit(hits, index)):
            return
    for index in range(count):
        hit = get_seed_hit(hits, index)
        if missing_kmers(strip, hit.super_kmer) and passes_quick_comparison(necklaces, strip, hit):
            align_seed_hit(necklaces, strip, hit)
