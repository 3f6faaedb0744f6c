"""Verify the seed hits of a line table. Their positions are exact, so no branch is followed.

A hit is *far* from any seam, and has a position in the string; or it is *near* one, and has a site
that is counted from the first of the sites near seams.
"""

from succinct_nk._base.dna.letters import count_matches_after, count_matches_before, differences
from succinct_nk._base.native import kernel
from succinct_nk._base.native.ops import choose, low_bits
from succinct_nk._dictionary.locator.lines.seams import Stretch, position_in_stretch, read_stretch
from succinct_nk._dictionary.locator.lines.table import LineDictionary, LineTable
from succinct_nk._dictionary.locator.strip import Strip, store_id_if, store_ids
from succinct_nk._dictionary.locator.verification.align import span_to_align
from succinct_nk._dictionary.locator.verification.seed_hits import SeedHit, kmer_starts_at
from succinct_nk._dictionary.necklace.hints import unbroken_range
from succinct_nk._dictionary.necklace.string import Necklaces


@kernel
def locate_near_hit(table: LineTable, site: int) -> tuple[Stretch, int]:
    """Return the stretch of a site near a seam, and the position of the minimizer there."""
    stretch = read_stretch(table.seams, site >> table.seams.site_shift)
    local_site = low_bits(site, table.seams.site_shift)
    return stretch, position_in_stretch(table.scheme, stretch, local_site)


@kernel
def verify_far_kmer(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> bool:
    """Compare a query of one k-mer with the string at a hit that is far from any seam.

    If it matches, store its id. Return whether it does.
    """
    k = necklaces.k
    first, query_start = kmer_starts_at(strip, hit)
    is_found = differences(necklaces.letters, first, strip.strands.letters, query_start, k) == 0
    store_id_if(is_found, strip, hit.super_kmer, first + k - 1)
    return is_found


@kernel
def verify_near_kmer(dictionary: LineDictionary, strip: Strip, hit: SeedHit) -> bool:
    """Compare a query of one k-mer with a stretch and its ancestors, at a hit near a seam.

    If it matches and ends in the stretch, store its id. Return whether it does.
    """
    necklaces, table, _ = dictionary
    k = necklaces.k
    query = strip.strands.letters
    stretch, position = locate_near_hit(table, hit.position)
    first, query_start = kmer_starts_at(strip, SeedHit(hit.super_kmer, position, hit.is_reverse))
    last = first + k - 1
    ends_in_stretch = (stretch.start <= last) & (last < stretch.stop)
    ancestors = choose(ends_in_stretch, max(stretch.start - first, 0), 0)
    own_letters = choose(ends_in_stretch, k - ancestors, 0)
    ancestors_start = stretch.ancestors_stop - ancestors
    own_start = max(first, stretch.start)
    differing = differences(table.seams.records, ancestors_start, query, query_start, ancestors)
    differing |= differences(
        necklaces.letters, own_start, query, query_start + ancestors, own_letters
    )
    is_found = ends_in_stretch & (differing == 0)
    store_id_if(is_found, strip, hit.super_kmer, last)
    return is_found


@kernel
def extend_far_hit(necklaces: Necklaces, strip: Strip, hit: SeedHit) -> None:
    """Extend a text's seed hit that is far from any seam both ways, and store the ids it finds.

    It covers all k-mers round the minimizer, and goes on as far as the hints rule out a seam.
    """
    span = span_to_align(strip, hit)
    position = hit.position
    start, stop = unbroken_range(necklaces.hints, position)
    start = min(start, position - (necklaces.k - strip.scheme.m))
    stop = min(max(stop, position + necklaces.k), necklaces.size)
    query = strip.strands.letters
    most_before = min(span.seed - span.start, position - start)
    most_after = min(span.stop - span.seed, stop - position)
    before = count_matches_before(necklaces.letters, position, query, span.seed, most_before)
    after = count_matches_after(necklaces.letters, position, query, span.seed, most_after)
    store_ids(strip, span.seed - before, span.seed + after, position + after - 1)


@kernel
def extend_near_hit(dictionary: LineDictionary, strip: Strip, hit: SeedHit) -> None:
    """Extend a text's seed hit near a seam over its stretch and that stretch's ancestors.

    Store the ids of the k-mers that this finds. The match grows both ways from the minimizer, or
    from the stretch's first letter if the minimizer starts before that.
    """
    necklaces, table, _ = dictionary
    query = strip.strands.letters
    span = span_to_align(strip, hit)
    stretch, minimizer_position = locate_near_hit(table, hit.position)
    position = max(minimizer_position, stretch.start)
    seed = span.seed + position - minimizer_position
    if seed >= span.stop:
        return
    most_after = min(span.stop - seed, stretch.stop - position)
    after = count_matches_after(necklaces.letters, position, query, seed, most_after)
    most_before = min(seed - span.start, position - stretch.start)
    before = count_matches_before(necklaces.letters, position, query, seed, most_before)
    reaches_seam = position - before == stretch.start
    most_ancestors = choose(reaches_seam, min(seed - before - span.start, necklaces.k - 1), 0)
    before += count_matches_before(
        table.seams.records, stretch.ancestors_stop, query, seed - before, most_ancestors
    )
    store_ids(strip, seed - before, seed + after, position + after - 1)
