"""Look up many separate k-mers. Each gets 1, 2 or 4 words of a strip, and is a super-k-mer."""

from succinct_nk._base.dna.letters import WORD_LETTERS, reverse
from succinct_nk._base.dna.minimizers import MINIMIZER_CAPACITY, kmer_minimizers
from succinct_nk._base.native import Words, kernel, stage
from succinct_nk._base.native.lanes import LANES
from succinct_nk._base.native.ops import scratch_ints, scratch_words, shift_left, shift_pair
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.keys import level_at
from succinct_nk._dictionary.locator.lookups.searches import AnyDictionary, SearchMany
from succinct_nk._dictionary.locator.strip import Strip, add_reverse_strand, make_super_kmer

_STRAND_WORDS = 1024  # enough that the few k-mers on the deeper levels still overlap their misses
_LETTER_WORDS = 2 * _STRAND_WORDS + 2


@kernel
def lookup_batch(
    search: SearchMany[AnyDictionary], dictionary: AnyDictionary, packed: Words, ids: Words
) -> int:
    """Write into `ids` the id, or ABSENT, of each k-mer in `packed`, which has the users' packing.

    Return the most levels that any of the k-mers needed.
    """
    letters = scratch_words(_LETTER_WORDS)
    super_kmers = scratch_words(_STRAND_WORDS)
    k = dictionary.necklaces.k
    packed_words = (k + 31) >> 5
    word_shift = (k > WORD_LETTERS) + (k > 2 * WORD_LETTERS)  # a k-mer gets 2 ** word_shift words
    strip_kmers = _STRAND_WORDS >> word_shift
    most_levels = 0
    for first in range(0, len(ids), strip_kmers):
        strip_ids = ids[first : first + strip_kmers]
        used_words = len(strip_ids) << word_shift
        padded_words = ((len(strip_ids) + LANES - 1) & -LANES) << word_shift  # whole vectors
        for word in range(used_words, padded_words):
            letters[word] = 0
        _repack_for_strip(packed[first * packed_words :], k, word_shift, letters[:used_words])
        strip = Strip(
            add_reverse_strand(letters, padded_words),
            dictionary.table.scheme,
            dictionary.canonical,
            strip_ids,
            is_text=False,
            spacing_shift=5 + word_shift,
            missing=letters[:0],
        )
        _prepare_kmers(strip, super_kmers)
        count = len(strip_ids)
        depth = 0
        while count:
            level = level_at(dictionary.table.levels, depth)
            count = search(dictionary, level, strip, super_kmers[:count])
            depth += 1
        most_levels = max(most_levels, depth)
    return most_levels


@kernel
def _repack_for_strip(packed: Words, k: int, word_shift: int, letters: Words) -> None:
    """Fill `letters` with k-mers from `packed`, giving each 2 ** `word_shift` words.

    Users pack a k-mer with its last letter in the lowest bits, and a strip with its first there.
    """
    if k <= WORD_LETTERS:
        for kmer in range(len(letters)):
            letters[kmer] = reverse(shift_left(packed[kmer], 64 - 2 * k))
        return
    words = (k + 31) >> 5
    unused_bits = (-2 * k) & 63  # at the top of a packed k-mer's first word
    for kmer in range(len(letters) >> word_shift):
        letters[((kmer + 1) << word_shift) - 1] = 0  # a k-mer of three words leaves one over
        lower_word = 0
        for word in range(words - 1, -1, -1):
            own_word = packed[kmer * words + word]
            aligned = (
                shift_pair(lower_word, own_word, 64 - unused_bits) if unused_bits else own_word
            )
            letters[(kmer << word_shift) + word] = reverse(aligned)
            lower_word = own_word


@stage
def _prepare_kmers(strip: Strip, super_kmers: Words) -> None:
    """Write each k-mer of a batch's `strip` as a super-k-mer of one, and set its id to ABSENT."""
    minimizers = scratch_ints(MINIMIZER_CAPACITY)
    letters, end = strip.strands
    spacing = 1 << strip.spacing_shift
    for first in range(0, len(strip.ids), LANES):
        kmer_minimizers(
            letters, first << strip.spacing_shift, end, spacing, strip.scheme, minimizers
        )
        for kmer in range(first, min(first + LANES, len(strip.ids))):
            start = kmer << strip.spacing_shift
            super_kmers[kmer] = make_super_kmer(strip, start, 1, minimizers[kmer - first])
            strip.ids[kmer] = ABSENT
