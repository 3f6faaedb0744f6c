"""The ways into a lookup: along a text, or for many packed k-mers."""

from succinct_nk._dna.letters import WORD_LETTERS, append_mirror, reverse
from succinct_nk._dna.minimizers import STRIP, STRIP_WORDS
from succinct_nk._dna.text import pack_text
from succinct_nk._locator.search import search
from succinct_nk._locator.strip import STRIP_LETTER_WORDS, Strip
from succinct_nk._locator.table import Dictionary
from succinct_nk._native import Bytes, Words, entry, kernel
from succinct_nk._native.ops import low_bits, scratch_words, shift_left, shift_pair

ABSENT = -1
NO_KMER = -2  # the window is cut short, or holds something other than letters

_PENDING_WORDS = STRIP_WORDS + 3
_EVERY_32ND = 1 << 32 | 1


@kernel
def _scan_strip(dictionary: Dictionary, data: Bytes, ids: Words) -> int:
    """Answer for the first len(ids) <= STRIP windows of `data`."""
    letters, pending = scratch_words(STRIP_LETTER_WORDS), scratch_words(_PENDING_WORDS)
    pack_text(data, dictionary.necklaces.k, letters, pending)
    words, letter_words = (len(ids) + 63) >> 6, (len(data) + 31) >> 5
    for index in range(words):
        starts, answers = pending[index], ids[64 * index : 64 * index + 64]
        for place in range(len(answers)):
            answers[place] = NO_KMER + (starts >> place & 1)
    pending[words] = 0
    append_mirror(letters, letter_words)
    return search(dictionary, Strip(letters, 64 * letter_words, ids, 0), pending[: words + 1])


@entry
def scan(dictionary: Dictionary, ids: Words, data: Bytes) -> None:
    """`ids` is no longer than `data`, and has room for every whole window of it."""
    overlap = dictionary.necklaces.k - 1
    for first in range(0, len(ids), STRIP):
        _scan_strip(dictionary, data[first : first + STRIP + overlap], ids[first : first + STRIP])


@entry
def lookup_one(dictionary: Dictionary, kmer: Bytes) -> int:
    answer = scratch_words(1)
    _scan_strip(dictionary, kmer, answer)
    return max(answer[0], ABSENT)


@entry
def lookup_packed(dictionary: Dictionary, packed: Words, ids: Words) -> int:
    """Each k-mer gets a word or two of a strip. Returns the deepest level that any reached."""
    letters, pending = scratch_words(STRIP_LETTER_WORDS), scratch_words(_PENDING_WORDS)
    k = dictionary.necklaces.k
    wide = int(k > WORD_LETTERS)
    deepest = 0
    for first in range(0, len(ids), STRIP >> 5 + wide):
        answers = ids[first : first + (STRIP >> 5 + wide)]
        for kmer in range(len(answers)):
            answers[kmer] = ABSENT
            if wide:
                high, low = packed[2 * (first + kmer)], packed[2 * (first + kmer) + 1]
                letters[2 * kmer] = reverse(shift_pair(low, high, 2 * k - 64))
                letters[2 * kmer + 1] = reverse(shift_left(low, 128 - 2 * k))
            else:
                letters[kmer] = reverse(shift_left(packed[first + kmer], 64 - 2 * k))
        letter_words = len(answers) << wide
        words = (letter_words + 1) >> 1
        for index in range(words):
            pending[index] = low_bits(1 if wide else _EVERY_32ND, 32 * letter_words - 64 * index)
        pending[words] = 0
        append_mirror(letters, letter_words)
        strip = Strip(letters, 64 * letter_words, answers, 5 + wide)
        deepest = max(deepest, search(dictionary, strip, pending[: words + 1]))
    return deepest
