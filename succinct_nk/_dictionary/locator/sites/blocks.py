"""Search blocks of the string for anchors. A block is searched in pieces of SEARCH_BYTES bytes."""

from succinct_nk._base.native import kernel
from succinct_nk._base.native.ops import prefetch
from succinct_nk._base.native.patterns import CACHE_LINE_BYTES, SEARCH_BYTES
from succinct_nk._dictionary.locator.sites.table import SiteDictionary
from succinct_nk._dictionary.necklace.hints import prefetch_hints

_LINE_WORDS = CACHE_LINE_BYTES // 8
_PIECE_WORDS = SEARCH_BYTES // 8


@kernel
def prefetch_block(dictionary: SiteDictionary, block: int) -> None:
    """Start to load all the letters of a block into the cache, and their hints."""
    letters = dictionary.necklaces.letters
    word_shift = dictionary.table.grid.block_shift - 3  # a block has 2 ** word_shift words
    word = block << word_shift
    prefetch_hints(dictionary.necklaces.hints, 32 * word)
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
