"""Choose the site under which the line table files each stored super-k-mer."""

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._dictionary.locator.building.records import RECORD_WORDS, SITE, SUPER_KMER
from succinct_nk._dictionary.locator.lines.seams import site_in_stretch
from succinct_nk._dictionary.locator.super_kmers import unpack_super_kmer
from succinct_nk._dictionary.necklace.hints import is_unbroken
from succinct_nk._dictionary.necklace.stretches import (
    next_stretch,
    stretch_at,
    stretch_number,
    stretch_start,
)
from succinct_nk._dictionary.necklace.string import Necklaces


@entry
def write_sites(scheme: Scheme, site_shift: int, necklaces: Necklaces, records: Words) -> None:
    """Write into each of `records` the site of its super-k-mer's minimizer.

    Each stretch has 2 ** `site_shift` sites near its ends.
    """
    for row in range(0, len(records), RECORD_WORDS):
        records[row + SITE] = _site_of(scheme, site_shift, necklaces, records[row + SUPER_KMER])


@kernel
def _site_of(scheme: Scheme, site_shift: int, necklaces: Necklaces, super_kmer: int) -> int:
    """Return the site of a stored super-k-mer, whose start is the id of its first k-mer.

    That is the position of its minimizer, unless some k-mer round that would leave the stretch.
    """
    k = necklaces.k
    first_id, _, offset = unpack_super_kmer(super_kmer)
    position = first_id - (k - 1) + offset
    first_letter = position - (k - scheme.m)
    last_letter = position + k - 1
    if last_letter < necklaces.size and is_unbroken(necklaces.hints, first_letter, last_letter):
        return position
    stretch = stretch_at(necklaces, first_id)
    start = stretch_start(necklaces, stretch)
    stop = stretch_start(necklaces, next_stretch(necklaces, stretch))
    site = site_in_stretch(scheme, start, stop, position)
    is_far_from_seams = site < 0
    if is_far_from_seams:
        return position
    return necklaces.size + (stretch_number(necklaces, stretch) << site_shift) + site
