"""Look up the k-mers along a text."""

from succinct_nk._base.dna.letters import append_reverse_complement, letters_at
from succinct_nk._base.dna.minimizers import (
    MINIMIZER_CAPACITY,
    OFFSET_MASK,
    STRIP_WINDOWS,
    STRIP_WORDS,
    find_super_kmers,
    window_minimizers,
)
from succinct_nk._base.dna.text import Text, pack_text
from succinct_nk._base.native import Bytes, Words, entry, kernel, stage
from succinct_nk._base.native.ops import (
    leading_zeros,
    low_bits,
    scratch_ints,
    scratch_words,
    trailing_zeros,
)
from succinct_nk._base.succinct.packed import read_word
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._dictionary.locator.keys import Strands, part_of, split_run
from succinct_nk._dictionary.locator.search import search
from succinct_nk._dictionary.locator.strip import (
    STRIP_LETTER_WORDS,
    Strip,
    make_run,
    missing_from,
)
from succinct_nk._dictionary.locator.table import Dictionary, level_at

_BITMAP_WORDS = STRIP_WORDS + 3
_CHOSEN = STRIP_WINDOWS + 1
_SCOUT_STEP = 4  # one run in so many goes first, since a hit answers for its neighbours too
_FEWEST_SCOUTED = 32  # fewer runs wait for memory, and are better off all at once


@entry
def scan(dictionary: Dictionary, no_kmer: int, ids: Words, data: Bytes) -> None:
    """Write the id at each offset of `data`, ABSENT, or `no_kmer`.

    `ids` is no longer than `data`, and has room for every whole window of it.
    """
    letters, missing = scratch_words(STRIP_LETTER_WORDS), scratch_words(_BITMAP_WORDS)
    k = dictionary.necklaces.k
    for first in range(0, len(ids), STRIP_WINDOWS):
        text, answers = (
            data[first : first + STRIP_WINDOWS + k - 1],
            ids[first : first + STRIP_WINDOWS],
        )
        pack_text(text, k, letters, missing)
        _mark_unanswered(answers, missing, no_kmer)
        words = (len(text) + 31) >> 5
        append_reverse_complement(letters, words)
        _scan_strip(dictionary, Strip(Strands(letters, 64 * words), answers, False, 0, missing))


@entry
def scan_packed(dictionary: Dictionary, text: Text, start: int, ids: Words) -> None:
    """Write the id, ABSENT or NO_KMER for each position of `text` from `start` on."""
    letters, missing = scratch_words(STRIP_LETTER_WORDS), scratch_words(_BITMAP_WORDS)
    for done in range(0, len(ids), STRIP_WINDOWS):
        first, answers = start + done, ids[done : done + STRIP_WINDOWS]
        length = min(len(answers) + dictionary.necklaces.k - 1, text.length - first)
        words = (length + 31) >> 5
        for word in range(words):
            letters[word] = letters_at(text.letters, first + 32 * word)
        for word in range(_BITMAP_WORDS):
            left = len(answers) - 64 * word
            missing[word] = (
                low_bits(read_word(text.starts, first + 64 * word), left) if left > 0 else 0
            )
        _mark_unanswered(answers, missing, NO_KMER)
        append_reverse_complement(letters, words)
        _scan_strip(dictionary, Strip(Strands(letters, 64 * words), answers, False, 0, missing))


@kernel
def _mark_unanswered(ids: Words, starts: Words, no_kmer: int) -> None:
    if no_kmer == ABSENT:
        for place in range(len(ids)):
            ids[place] = ABSENT
        return
    for index in range((len(ids) + 63) >> 6):
        flags, part = starts[index], ids[64 * index : 64 * index + 64]
        for place in range(len(part)):
            part[place] = ABSENT if (flags >> place) & 1 else no_kmer


@stage
def _scan_strip(dictionary: Dictionary, strip: Strip) -> None:
    runs, chosen, locator = scratch_words(STRIP_WINDOWS), scratch_words(_CHOSEN), dictionary.locator
    count, depth = _list_runs(dictionary, strip, runs), 0
    while count:
        step, passed = _SCOUT_STEP if count >= _FEWEST_SCOUTED else 1, 0
        for turn in range(1 + (step > 1)):
            size = _choose(strip, runs[:count], step, turn == 0, chosen[passed:])
            level = level_at(locator, depth)
            passed += search(dictionary, level, strip, chosen[passed : passed + size])
        count, depth = 0, depth + 1
        for index in range(passed):
            if missing_from(strip, chosen[index]):
                level = level_at(locator, depth)
                count = split_run(locator.scheme, level, chosen[index], runs, count)


@kernel
def _choose(strip: Strip, runs: Words, step: int, scouts: bool, chosen: Words) -> int:
    """What is missing of the scouts, or else of the other runs. `step` is a power of two."""
    size, index = 0, 0 if scouts else 1
    while index < len(runs):
        missing = missing_from(strip, runs[index])
        skipped = trailing_zeros(missing)
        chosen[size] = part_of(runs[index], skipped, 64 - leading_zeros(missing) - skipped)
        size += (scouts | ((index & (step - 1)) != 0)) & (missing != 0)
        index += step if scouts else 1
    return size


@kernel
def _list_runs(dictionary: Dictionary, strip: Strip, runs: Words) -> int:
    keys, starts, lengths = (
        scratch_ints(MINIMIZER_CAPACITY),
        scratch_ints(STRIP_WINDOWS),
        scratch_ints(STRIP_WINDOWS),
    )
    scheme = dictionary.locator.scheme
    window_minimizers(strip.strands.letters, 0, len(strip.ids), scheme, False, keys)
    count = find_super_kmers(
        keys, strip.missing[: (len(strip.ids) + 63) >> 6], True, starts, lengths
    )
    for run in range(count):
        start, offset = starts[run], keys[starts[run]] & OFFSET_MASK
        runs[run] = make_run(strip, start, lengths[run], offset, scheme.m, dictionary.canonical)
    return count
