"""Access: from ids back to their k-mers."""

from succinct_nk._base.dna.kmers import MOST_KMER_WORDS
from succinct_nk._base.dna.letters import (
    WORD_LETTERS,
    letter_at,
    letter_byte,
    letters_at,
    reverse,
)
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import prefetch, scratch_words, shift_right
from succinct_nk._dictionary.necklace.hints import is_unbroken
from succinct_nk._dictionary.necklace.stretches import spell, stretch_at
from succinct_nk._dictionary.necklace.string import Necklaces

_KMER_WORDS = MOST_KMER_WORDS + 1  # the last is for reads that cross the end
_PREFETCH_LAG = 16  # ids between a prefetch and its use


@kernel
def _spell_kmer(necklaces: Necklaces, kmer_id: int, letters: Words) -> int:
    """Fill `letters` with the k-mer that has this id, and return the parent jumps that it took."""
    for word in range(_KMER_WORDS):
        letters[word] = 0
    return spell(necklaces, stretch_at(necklaces, kmer_id), kmer_id + 1, necklaces.k, letters, 0)


@entry
def access(necklaces: Necklaces, ids: Words, packed: Words) -> None:
    """Write into `packed` the k-mer of each id, in the users' packing."""
    k = necklaces.k
    words = (k + 31) >> 5
    spelled = scratch_words(_KMER_WORDS)
    for index in range(len(ids)):
        coming = ids[min(index + _PREFETCH_LAG, len(ids) - 1)]
        prefetch(necklaces.letters, (coming - k) >> 5)
        prefetch(necklaces.letters, (coming >> 5) + 1)
        kmer_id = ids[index]
        kmer = packed[index * words : (index + 1) * words]
        if is_unbroken(necklaces.hints, kmer_id - k + 1, kmer_id):
            _pack_for_users(necklaces.letters, kmer_id - k + 1, k, kmer)
        else:
            _spell_kmer(necklaces, kmer_id, spelled)
            _pack_for_users(spelled, 0, k, kmer)


@kernel
def _pack_for_users(letters: Words, start: int, k: int, kmer: Words) -> None:
    """Fill `kmer` with the k letters from `start` on, with the last lowest in the last word."""
    unused_bits = (-2 * k) & 63  # at the top of the first word
    kmer[0] = shift_right(reverse(letters_at(letters, start)), unused_bits)
    for word in range(1, len(kmer)):
        first = start + k - WORD_LETTERS * (len(kmer) - word)
        kmer[word] = reverse(letters_at(letters, first))


@entry
def access_as_ascii(necklaces: Necklaces, ids: Words, text: Bytes) -> None:
    """Write into `text` the k ASCII letters of the k-mer with the id ids[0]."""
    spelled = scratch_words(_KMER_WORDS)
    _spell_kmer(necklaces, ids[0], spelled)
    for position in range(necklaces.k):
        text[position] = letter_byte(letter_at(spelled, position))


@entry
def count_jumps(necklaces: Necklaces, ids: Words, jumps: Words) -> None:
    """Write into `jumps` how many parent jumps it takes to spell the k-mer of each id."""
    spelled = scratch_words(_KMER_WORDS)
    for index in range(len(ids)):
        jumps[index] = _spell_kmer(necklaces, ids[index], spelled)
