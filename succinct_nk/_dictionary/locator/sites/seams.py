"""Search seams for anchors. A seam's ancestors lie elsewhere, so they are spelled out first."""

from succinct_nk._base.native import kernel
from succinct_nk._base.native.ops import prefetch, scratch_words
from succinct_nk._base.succinct.elias_fano import Cursor, cursor_at_index, value_from_cursor
from succinct_nk._base.succinct.packed import get_bit
from succinct_nk._base.succinct.parentheses import find_open
from succinct_nk._dictionary.locator.sites.anchors import (
    SEARCH_CAPACITY,
    Piece,
    find_seed_hits,
)
from succinct_nk._dictionary.locator.sites.table import (
    ANCHOR_LETTERS,
    SiteDictionary,
    block_of,
    first_mark_of,
)
from succinct_nk._dictionary.locator.strip import Strip, missing_kmers
from succinct_nk._dictionary.locator.verification.align import (
    CONTEXT_WORDS,
    align_at_seam,
    spell_context,
)
from succinct_nk._dictionary.locator.verification.seed_hits import get_seed_hit
from succinct_nk._dictionary.necklace.string import Necklaces, is_open


@kernel
def _marks_of(dictionary: SiteDictionary, site: int) -> tuple[int, int]:
    """Return the start and stop of the marks, or parentheses, that a site of seams covers."""
    grid = dictionary.table.grid
    marks = dictionary.necklaces.shape.bits.length
    return first_mark_of(grid, site), min(first_mark_of(grid, site + 1), marks)


@kernel
def prefetch_seam_letters(dictionary: SiteDictionary, site: int) -> None:
    """Start to load the letters on both sides of each seam of `site`: its own, and its parent's."""
    necklaces = dictionary.necklaces
    first_mark, stop_mark = _marks_of(dictionary, site)
    if first_mark >= stop_mark:
        return
    cursor = cursor_at_index(necklaces.marks, first_mark)
    for stretch in range(max(first_mark - 1, 0), stop_mark - 1):
        if not is_open(necklaces, stretch):
            seam = value_from_cursor(necklaces.marks, cursor, stretch)
            prefetch(necklaces.letters, seam >> 5)
            prefetch(necklaces.letters, (seam >> 5) + 2)
            fork = value_from_cursor(necklaces.marks, cursor, find_open(necklaces.shape, stretch))
            prefetch(necklaces.letters, (fork >> 5) - 1)
            prefetch(necklaces.letters, (fork >> 5) + 1)


@kernel
def search_seam_site(dictionary: SiteDictionary, strip: Strip, super_kmer: int, site: int) -> None:
    """Search the seams of `site` for the k-mers of `super_kmer`, and store the ids that are found.

    A seam is where the string starts or goes on after a `)`, so that the letter before is not the
    parent. The site has a range of marks, or parentheses, and the seams just before those.
    """
    necklaces = dictionary.necklaces
    first_mark, stop_mark = _marks_of(dictionary, site)
    if not missing_kmers(strip, super_kmer) or first_mark >= stop_mark:
        return
    cursor = cursor_at_index(necklaces.marks, first_mark)
    for mark in range(first_mark, stop_mark):
        follows_seam = mark == 0 or not is_open(necklaces, mark - 1)
        if follows_seam and missing_kmers(strip, super_kmer):
            _search_seam(necklaces, strip, super_kmer, cursor, mark - 1)


@kernel
def _search_seam(
    necklaces: Necklaces, strip: Strip, super_kmer: int, cursor: Cursor, stretch: int
) -> None:
    """Store the ids of the k-mers of `super_kmer` whose minimizer starts just before `stretch`.

    A stretch is the letters between two `)`, and is named by the first `)`. The k-1 ancestors that
    lead to it lie elsewhere, so they and its first letters are spelled in a row, and searched for
    the minimizer's first letters. `cursor` is near that `)`.
    """
    hits = scratch_words(SEARCH_CAPACITY)
    context = scratch_words(CONTEXT_WORDS)
    seam = value_from_cursor(necklaces.marks, cursor, max(stretch, 0))
    own_letters = min(ANCHOR_LETTERS - 1, necklaces.size - seam)
    length = necklaces.k - 1 + own_letters
    spell_context(necklaces, cursor, stretch, seam + own_letters, length, context)
    starts_necklace = get_bit(necklaces.roots.words, stretch + 1)
    next_mark = stretch + 1 + starts_necklace  # the `(` round a necklace opens no branch
    # An anchor starts at the last ancestor at the latest. The zeros further on would match poly-A.
    last_ancestor = necklaces.k - 2
    piece = Piece(context, first_byte=0, byte_count=block_of(last_ancestor, block_shift=0) + 1)
    for index in range(find_seed_hits(strip, super_kmer, piece, hits)):
        align_at_seam(necklaces, cursor, strip, get_seed_hit(hits, index), context, seam, next_mark)
