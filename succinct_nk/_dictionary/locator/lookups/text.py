"""Look up the k-mers along a text, a strip at a time."""

from succinct_nk._base.dna.letters import WORD_LETTERS, letters_at
from succinct_nk._base.dna.minimizers import (
    MINIMIZER_CAPACITY,
    STRIP_WINDOWS,
    find_super_kmers,
    window_minimizers,
)
from succinct_nk._base.dna.text import Text, pack_text
from succinct_nk._base.native import Bytes, Words, kernel, stage
from succinct_nk._base.native.ops import (
    low_bits,
    scratch_ints,
    scratch_words,
)
from succinct_nk._base.succinct.packed import read_word
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._dictionary.locator.keys import level_at, split_by_key
from succinct_nk._dictionary.locator.lookups.duplicates import (
    copy_ids_to_duplicates,
    set_duplicates_aside,
)
from succinct_nk._dictionary.locator.lookups.searches import AnyDictionary, SearchMany
from succinct_nk._dictionary.locator.strip import (
    STRIP_LETTER_WORDS,
    Strip,
    add_reverse_strand,
    make_super_kmer,
    missing_kmers,
    trim_to_missing,
)
from succinct_nk._dictionary.locator.super_kmers import Strands

# A scan's strip is twice as long as the windows whose minimizers are found at a time. That leaves
# more super-k-mers for each round and level, and so more cache misses that overlap.
_SCANNED_WINDOWS = 2 * STRIP_WINDOWS
_LETTER_WORDS = 2 * STRIP_LETTER_WORDS
_BITMAP_WORDS = _SCANNED_WINDOWS // 64 + 3  # a bit for each letter of a strip, then a word of zeros
_ROUND_CAPACITY = _SCANNED_WINDOWS + 1

# A first round looks up one super-k-mer in this many, since a hit answers for its neighbours too.
_FIRST_ROUND_STEP = 4  # a power of two
_FEWEST_FOR_TWO_ROUNDS = 32  # fewer super-k-mers mostly wait for memory, so they all go at once


@kernel
def scan_ascii(
    search: SearchMany[AnyDictionary],
    dictionary: AnyDictionary,
    no_kmer: int,
    ids: Words,
    data: Bytes,
) -> None:
    """Write into `ids` the id of the k-mer at each offset of the ASCII text `data`.

    A k-mer that is not in the index gets ABSENT, and a window that is no k-mer gets `no_kmer`.
    `ids` must be no longer than `data`, and have an item for every whole window of it.
    """
    letters = scratch_words(_LETTER_WORDS)
    kmer_starts = scratch_words(_BITMAP_WORDS)
    k = dictionary.necklaces.k
    for first in range(0, len(ids), _SCANNED_WINDOWS):
        strip_data = data[first : first + _SCANNED_WINDOWS + k - 1]
        strip_ids = ids[first : first + _SCANNED_WINDOWS]
        pack_text(strip_data, k, letters, kmer_starts)
        _write_default_answers(strip_ids, kmer_starts, no_kmer)
        strands = add_reverse_strand(letters, (len(strip_data) + 31) >> 5)
        _scan_strip(search, dictionary, strands, kmer_starts, strip_ids)


@kernel
def scan_packed(
    search: SearchMany[AnyDictionary], dictionary: AnyDictionary, text: Text, start: int, ids: Words
) -> None:
    """Write into `ids` the id, ABSENT or NO_KMER for each position of `text` from `start` on.

    `ids` must not reach past the end of the text.
    """
    letters = scratch_words(_LETTER_WORDS)
    kmer_starts = scratch_words(_BITMAP_WORDS)
    for done in range(0, len(ids), _SCANNED_WINDOWS):
        first = start + done
        strip_ids = ids[done : done + _SCANNED_WINDOWS]
        length = min(len(strip_ids) + dictionary.necklaces.k - 1, text.length - first)
        words = (length + 31) >> 5
        for word in range(words):
            letters[word] = letters_at(text.letters, first + WORD_LETTERS * word)
        _copy_kmer_starts(text, first, len(strip_ids), kmer_starts)
        _write_default_answers(strip_ids, kmer_starts, NO_KMER)
        _scan_strip(search, dictionary, add_reverse_strand(letters, words), kmer_starts, strip_ids)


@kernel
def _copy_kmer_starts(text: Text, first: int, count: int, bitmap: Words) -> None:
    """Fill `bitmap` with `count` bits of `text.starts` from `first` on, and then with zeros."""
    for word in range(len(bitmap)):
        remaining = count - 64 * word
        bitmap[word] = 0
        if remaining > 0:
            bitmap[word] = low_bits(read_word(text.starts, first + 64 * word), remaining)


@kernel
def _write_default_answers(ids: Words, kmer_starts: Words, no_kmer: int) -> None:
    """Fill `ids` with ABSENT where the bitmap `kmer_starts` has a 1, and elsewhere `no_kmer`."""
    if no_kmer == ABSENT:
        for position in range(len(ids)):
            ids[position] = ABSENT
        return
    for word in range((len(ids) + 63) >> 6):
        flags = kmer_starts[word]
        word_ids = ids[64 * word : 64 * (word + 1)]
        for bit in range(len(word_ids)):
            word_ids[bit] = ABSENT if (flags >> bit) & 1 else no_kmer


@stage
def _scan_strip(
    search: SearchMany[AnyDictionary],
    dictionary: AnyDictionary,
    strands: Strands,
    kmer_starts: Words,
    ids: Words,
) -> None:
    """Write into `ids` the id of each k-mer of `strands` that is in the index.

    `kmer_starts` has a bit for each position at which a k-mer starts, which is cleared when that
    k-mer is found.
    """
    strip = Strip(
        strands,
        dictionary.table.scheme,
        dictionary.canonical,
        ids,
        is_text=True,
        spacing_shift=0,
        missing=kmer_starts,
    )
    super_kmers = scratch_words(_SCANNED_WINDOWS)
    duplicates = scratch_words(_SCANNED_WINDOWS)
    count = _list_super_kmers(strip, super_kmers)
    duplicate_count = set_duplicates_aside(strip, super_kmers[:count], duplicates)
    _search_levels(search, dictionary, strip, super_kmers, count - duplicate_count)
    copy_ids_to_duplicates(ids, duplicates[:duplicate_count])


@kernel
def _search_levels(
    search: SearchMany[AnyDictionary],
    dictionary: AnyDictionary,
    strip: Strip,
    super_kmers: Words,
    count: int,
) -> None:
    """Store in a text's `strip` the ids of the first `count` `super_kmers`, which are overwritten.

    The table is searched level by level, each for what the one before passed on. With many
    super-k-mers a level takes two rounds. The first searches for only a sample, whose matches
    extend over their neighbours, so that the second has few left to search for.
    """
    table = dictionary.table
    searched = scratch_words(_ROUND_CAPACITY)  # those passed on so far, then those of this round
    depth = 0
    while count:
        has_two_rounds = count >= _FEWEST_FOR_TWO_ROUNDS
        step = _FIRST_ROUND_STEP if has_two_rounds else 1
        passed_on = 0
        for turn in range(1 + has_two_rounds):
            chosen = searched[passed_on:]
            size = _choose_for_round(strip, super_kmers[:count], step, turn == 0, chosen)
            passed_on += search(dictionary, level_at(table.levels, depth), strip, chosen[:size])
        depth += 1
        count = 0
        for index in range(passed_on):
            if missing_kmers(strip, searched[index]):
                next_level = level_at(table.levels, depth)
                count = split_by_key(table.scheme, next_level, searched[index], super_kmers, count)


@kernel
def _choose_for_round(
    strip: Strip, super_kmers: Words, step: int, is_first_round: bool, chosen: Words
) -> int:
    """Write into `chosen` the super-k-mers for one of a search's two rounds, and return how many.

    The first round takes every `step`-th one, and the second all the others. `step` is a power of
    two. Each is trimmed to the span of its k-mers that are not yet found, and is left out if all
    are found.
    """
    count = 0
    index = 0 if is_first_round else 1
    while index < len(super_kmers):
        missing = missing_kmers(strip, super_kmers[index])
        chosen[count] = trim_to_missing(super_kmers[index], missing)
        is_in_round = is_first_round | ((index & (step - 1)) != 0)
        count += is_in_round & (missing != 0)
        index += step if is_first_round else 1
    return count


@stage
def _list_super_kmers(strip: Strip, super_kmers: Words) -> int:
    """Write the packed super-k-mers of a text's strip into `super_kmers`, and return how many."""
    minimizers = scratch_ints(MINIMIZER_CAPACITY)
    starts = scratch_ints(STRIP_WINDOWS)
    lengths = scratch_ints(STRIP_WINDOWS)
    count = 0
    for first in range(0, len(strip.ids), STRIP_WINDOWS):
        windows = min(len(strip.ids) - first, STRIP_WINDOWS)
        window_minimizers(strip.strands.letters, first, windows, strip.scheme, False, minimizers)
        kmer_starts = strip.missing[first >> 6 : (first + windows + 63) >> 6]
        for index in range(find_super_kmers(minimizers, kmer_starts, True, starts, lengths)):
            start = starts[index]
            minimizer = minimizers[start]
            super_kmers[count] = make_super_kmer(strip, first + start, lengths[index], minimizer)
            count += 1
    return count
