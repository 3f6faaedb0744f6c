"""The i-th k-mer, for many i."""

from succinct_nk._base.dna.kmers import MOST_WORDS
from succinct_nk._base.dna.letters import (
    WORD_LETTERS,
    letter_at,
    letter_byte,
    letters_at,
    reverse,
)
from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import prefetch, scratch_words, shift_right
from succinct_nk._dictionary.necklace.string import Necklaces, is_unbroken, spell, stretch_at

_ROOM = MOST_WORDS + 1
_AHEAD = 16  # ids between a prefetch and its use


@kernel
def _spell_kmer(necklaces: Necklaces, position: int, kmer: Words) -> int:
    for word in range(_ROOM):
        kmer[word] = 0
    return spell(necklaces, stretch_at(necklaces, position), position + 1, necklaces.k, kmer, 0)


@entry
def access(necklaces: Necklaces, ids: Words, packed: Words) -> None:
    """Write the k-mers in the users' packed form."""
    k, words = necklaces.k, (necklaces.k + 31) >> 5
    kmer = scratch_words(_ROOM)
    for place in range(len(ids)):
        coming = ids[min(place + _AHEAD, len(ids) - 1)]
        prefetch(necklaces.letters, (coming - k) >> 5)
        prefetch(necklaces.letters, (coming >> 5) + 1)
        position, into = ids[place], packed[place * words : (place + 1) * words]
        if is_unbroken(necklaces, position - k + 1, position):
            _pack(necklaces.letters, position - k + 1, k, into)
        else:
            _spell_kmer(necklaces, position, kmer)
            _pack(kmer, 0, k, into)


@kernel
def _pack(letters: Words, start: int, k: int, into: Words) -> None:
    into[0] = shift_right(reverse(letters_at(letters, start)), (-2 * k) & 63)
    for word in range(1, len(into)):
        into[word] = reverse(letters_at(letters, start + k - WORD_LETTERS * (len(into) - word)))


@entry
def spell_text(necklaces: Necklaces, ids: Words, text: Bytes) -> None:
    """Write the k-mer of the first id in ASCII."""
    kmer = scratch_words(_ROOM)
    _spell_kmer(necklaces, ids[0], kmer)
    for place in range(necklaces.k):
        text[place] = letter_byte(letter_at(kmer, place))


@entry
def count_jumps(necklaces: Necklaces, ids: Words, jumps: Words) -> None:
    kmer = scratch_words(_ROOM)
    for place in range(len(ids)):
        jumps[place] = _spell_kmer(necklaces, ids[place], kmer)
