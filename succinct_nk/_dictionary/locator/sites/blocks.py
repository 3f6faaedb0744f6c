"""Search blocks of the string for anchors. A block is searched in pieces of SEARCH_BYTES bytes."""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose, prefetch
from succinct_nk._base.native.patterns import CACHE_LINE_BYTES, SEARCH_BYTES
from succinct_nk._dictionary.locator.sites.anchors import find_seed_hits
from succinct_nk._dictionary.locator.sites.table import SiteDictionary
from succinct_nk._dictionary.locator.strip import Strip
from succinct_nk._dictionary.locator.verification.seed_hits import get_seed_hit
from succinct_nk._dictionary.locator.verification.verify import prefetch_seed_hit
from succinct_nk._dictionary.necklace.string import Necklaces

_LINE_WORDS = CACHE_LINE_BYTES // 8
_PIECE_WORDS = SEARCH_BYTES // 8


@kernel
def prefetch_block(dictionary: SiteDictionary, block: int) -> None:
    """Start to load all the letters of a block into the cache."""
    letters = dictionary.necklaces.letters
    word_shift = dictionary.table.grid.block_shift - 3  # a block has 2 ** word_shift words
    word = block << word_shift
    while True:
        prefetch(letters, word)
        prefetch(letters, word + _LINE_WORDS)
        word += _PIECE_WORDS
        if (word >> word_shift) != block:
            return


@kernel
def block_bytes(dictionary: SiteDictionary, block: int) -> tuple[int, int]:
    """Return the bytes of the string's letters at which a block starts and stops."""
    block_shift = dictionary.table.grid.block_shift
    string_bytes = (dictionary.necklaces.size >> 2) + 1
    return block << block_shift, min((block + 1) << block_shift, string_bytes)


@kernel
def search_piece(
    necklaces: Necklaces, strip: Strip, super_kmer: int, anchors: int, first_byte: int, hits: Words
) -> int:
    """List in `hits` where a super-k-mer's minimizer may start in a piece of the string.

    The piece is the SEARCH_BYTES bytes from `first_byte` on. Return the number of hits. Most often
    it is one, so the first is prefetched for verification.
    """
    count = find_seed_hits(strip, super_kmer, anchors, necklaces.letters, first_byte, hits)
    prefetch_seed_hit(necklaces, choose(count > 0, get_seed_hit(hits, 0).position, 0))
    return count
