"""Look up many packed k-mers. Each gets 1, 2 or 4 words of a strip, and is a run of its own."""

from succinct_nk._base.dna.letters import WORD_LETTERS, append_reverse_complement, reverse
from succinct_nk._base.dna.minimizers import MINIMIZER_CAPACITY, OFFSET_MASK, kmer_minimizers
from succinct_nk._base.native import Words, entry, kernel, stage
from succinct_nk._base.native.lanes import LANES
from succinct_nk._base.native.ops import scratch_ints, scratch_words, shift_left, shift_pair
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.keys import Strands
from succinct_nk._dictionary.locator.search import search
from succinct_nk._dictionary.locator.strip import Strip, make_run
from succinct_nk._dictionary.locator.table import Dictionary, level_at

_WORDS = 1024  # enough that the few k-mers on the deeper levels still overlap their misses
_LETTER_WORDS = 2 * _WORDS + 2


@entry
def lookup_packed(dictionary: Dictionary, packed: Words, ids: Words) -> int:
    """Returns the number of levels that any k-mer needed."""
    letters, runs = scratch_words(_LETTER_WORDS), scratch_words(_WORDS)
    k = dictionary.necklaces.k
    wide = (k > WORD_LETTERS) + (k > 2 * WORD_LETTERS)
    deepest = 0
    for first in range(0, len(ids), _WORDS >> wide):
        answers = ids[first : first + (_WORDS >> wide)]
        words = ((len(answers) + LANES - 1) & -LANES) << wide  # whole vectors
        for word in range(len(answers) << wide, words):
            letters[word] = 0
        _to_letters(packed[first * ((k + 31) >> 5) :], k, wide, letters[: len(answers) << wide])
        append_reverse_complement(letters, words)
        strip = Strip(Strands(letters, 64 * words), answers, True, 5 + wide, letters[:0])
        _list_runs(dictionary, strip, runs)
        depth, count = 0, len(answers)
        while count:
            level = level_at(dictionary.locator, depth)
            depth, count = depth + 1, search(dictionary, level, strip, runs[:count])
        deepest = max(deepest, depth)
    return deepest


@kernel
def _to_letters(packed: Words, k: int, wide: int, letters: Words) -> None:
    if k <= WORD_LETTERS:
        for word in range(len(letters)):
            letters[word] = reverse(shift_left(packed[word], 64 - 2 * k))
        return
    words, spare = (k + 31) >> 5, (-2 * k) & 63  # the bits of the top word that are no letters
    for kmer in range(len(letters) >> wide):
        below = letters[((kmer + 1) << wide) - 1] = 0
        for word in range(words - 1, -1, -1):
            own = packed[kmer * words + word]
            joined = shift_pair(below, own, 64 - spare) if spare else own
            letters[(kmer << wide) + word], below = reverse(joined), own


@stage
def _list_runs(dictionary: Dictionary, strip: Strip, runs: Words) -> None:
    keys, scheme, (letters, mirror) = (
        scratch_ints(MINIMIZER_CAPACITY),
        dictionary.locator.scheme,
        strip.strands,
    )
    for first in range(0, len(strip.ids), LANES):
        count = min(LANES, len(strip.ids) - first)
        kmer_minimizers(letters, first << strip.spacing, mirror, 1 << strip.spacing, scheme, keys)
        for kmer in range(first, first + count):
            start, offset = kmer << strip.spacing, keys[kmer - first] & OFFSET_MASK
            runs[kmer] = make_run(strip, start, 1, offset, scheme.m, dictionary.canonical)
            strip.ids[kmer] = ABSENT
