"""Choose the site under which the site table files each stored super-k-mer."""

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.succinct.elias_fano import value_at
from succinct_nk._base.succinct.packed import get_bit
from succinct_nk._base.succinct.parentheses import find_open
from succinct_nk._dictionary.locator.building.records import RECORD_WORDS, SITE, SUPER_KMER
from succinct_nk._dictionary.locator.sites.table import ANCHOR_LETTERS, Grid, block_of, seam_site_of
from succinct_nk._dictionary.locator.super_kmers import unpack_super_kmer
from succinct_nk._dictionary.necklace.hints import is_unbroken
from succinct_nk._dictionary.necklace.stretches import stretch_at, stretch_before, stretch_start
from succinct_nk._dictionary.necklace.string import Necklaces, is_open


@entry
def write_sites(grid: Grid, m: int, necklaces: Necklaces, records: Words) -> None:
    """Write into each of `records` the site of its super-k-mer, whose minimizer has m letters."""
    for row in range(0, len(records), RECORD_WORDS):
        records[row + SITE] = _site_of(necklaces, grid, m, records[row + SUPER_KMER])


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
def _site_of(necklaces: Necklaces, grid: Grid, m: int, super_kmer: int) -> int:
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
        return block_of(anchor, grid.block_shift)
    stretch = stretch_at(necklaces, first_id)
    while True:
        letters_before = stretch_start(necklaces, stretch) - anchor
        if letters_before <= 0:
            return block_of(anchor, grid.block_shift)
        seam_cuts_anchor = letters_before < min(ANCHOR_LETTERS, m)
        starts_necklace = get_bit(necklaces.roots.words, stretch + 1)  # by the mark after its `)`
        if seam_cuts_anchor or starts_necklace:
            break
        sibling_mark = find_open(necklaces.shape, stretch)  # the parent is just before this `(`
        if not _can_step_over(necklaces, sibling_mark):
            break
        anchor = value_at(necklaces.marks, sibling_mark) - letters_before
        stretch = stretch_before(necklaces, sibling_mark)
    return seam_site_of(grid, stretch + 1)
