"""Look up one k-mer, with none of the set-up that lets a batch overlap its cache misses."""

from succinct_nk._base.dna.kmers import MOST_KMER_WORDS
from succinct_nk._base.dna.letters import WORD_LETTERS
from succinct_nk._base.dna.minimizers import lone_minimizer
from succinct_nk._base.dna.text import pack_text
from succinct_nk._base.native import Bytes, kernel
from succinct_nk._base.native.ops import scratch_words
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.keys import level_at
from succinct_nk._dictionary.locator.lookups.searches import AnyDictionary, SearchOne
from succinct_nk._dictionary.locator.strip import Strip, add_reverse_strand, make_super_kmer

# The k-mer starts in the second word, so that a quick comparison has letters on both sides.
_KMER_START = WORD_LETTERS
_SPACING_SHIFT = 6  # any shift that makes 0 of _KMER_START
_LETTER_WORDS = 2 * (1 + MOST_KMER_WORDS) + 2
_BITMAP_WORDS = MOST_KMER_WORDS // 2 + 1  # a bit for each letter, then a word of zeros


@kernel
def lookup_single(search: SearchOne[AnyDictionary], dictionary: AnyDictionary, kmer: Bytes) -> int:
    """Return the id of the k ASCII letters in `kmer`, or ABSENT.

    `search` looks on one level of the table, and returns whether the next must be searched too.
    """
    letters = scratch_words(_LETTER_WORDS)
    words = 1 + ((len(kmer) + 31) >> 5)
    kmer_starts = scratch_words(_BITMAP_WORDS)
    pack_text(kmer, len(kmer), letters[1:], kmer_starts)
    if not kmer_starts[0]:  # not all are letters
        return ABSENT
    letters[0] = 0  # padding, since comparisons read letters before the k-mer
    ids = scratch_words(1)
    ids[0] = ABSENT
    strip = Strip(
        add_reverse_strand(letters, words),
        dictionary.table.scheme,
        dictionary.canonical,
        ids,
        is_text=False,
        spacing_shift=_SPACING_SHIFT,
        missing=letters[:0],
    )
    minimizer = lone_minimizer(letters, _KMER_START, strip.scheme)
    super_kmer = make_super_kmer(strip, _KMER_START, 1, minimizer)
    depth = 0
    while search(dictionary, level_at(dictionary.table.levels, depth), strip, super_kmer):
        depth += 1
    return ids[0]
