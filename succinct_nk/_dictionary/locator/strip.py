"""A *strip*: a few thousand letters of queries and their answers, which a lookup's steps share.

A strip is either a text, with a k-mer at each position, or separate k-mers at even distances. A
k-mer of it is *missing* until its id has been found.
"""

from typing import NamedTuple

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._base.dna.letters import append_reverse_complement
from succinct_nk._base.dna.minimizers import OFFSET_MASK, STRIP_WINDOWS, Scheme
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    choose,
    clear_lowest,
    leading_zeros,
    low_bits,
    shift_left,
    trailing_zeros,
)
from succinct_nk._base.succinct.bitvector import ZEROS, next_bit, previous_bit
from succinct_nk._base.succinct.packed import read_word
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.super_kmers import (
    Strands,
    mmer_on_both_strands,
    pack_super_kmer,
    slice_super_kmer,
    unpack_super_kmer,
)

# The words for both strands of a text's strip, with some to spare for reads past its end.
STRIP_LETTER_WORDS = 2 * (STRIP_WINDOWS + MAX_K + 65) // 32

# The most k-mers that one alignment follows each way, so that `may_break` covers them in one load.
_ALIGNMENT_REACH = 320


class Strip(NamedTuple):
    """Packed queries on both strands, and the array in which their ids are stored."""

    strands: Strands
    scheme: Scheme  # k, and the minimizers of the index
    canonical: bool
    ids: Words
    is_text: bool  # a constant, so each kind of strip compiles to code of its own
    spacing_shift: int  # a separate k-mer at position p has its answer in ids[p >> spacing_shift]
    missing: Words  # for a text, a bit at the start of each k-mer that is not yet found


@kernel
def add_reverse_strand(letters: Words, words: int) -> Strands:
    """Follow the first `words` words of `letters` by their reverse complement, and return both."""
    append_reverse_complement(letters, words)
    return Strands(letters, 64 * words)  # two strands, with 32 letters in a word


@kernel
def make_super_kmer(strip: Strip, start: int, length: int, minimizer: int) -> int:
    """Return the packed super-k-mer of the `length` k-mers from position `start` on.

    `minimizer` is the packed minimizer of the first of them, which holds its offset.
    """
    offset = minimizer & OFFSET_MASK
    forward, reverse = mmer_on_both_strands(strip.strands, start + offset, strip.scheme.m)
    is_key_reversed = strip.canonical & (reverse < forward)  # keys are read on the lesser strand
    return pack_super_kmer(start, length, offset, is_key_reversed)


@kernel
def missing_kmers(strip: Strip, super_kmer: int) -> int:
    """Return a word with bit i set if the i-th k-mer of `super_kmer` is not yet found."""
    start, length, _ = unpack_super_kmer(super_kmer)
    if strip.is_text:
        return low_bits(read_word(strip.missing, start), length)
    return int(strip.ids[start >> strip.spacing_shift] == ABSENT)


@kernel
def trim_to_missing(super_kmer: int, missing: int) -> int:
    """Return the part of `super_kmer` from its first to its last k-mer that is not yet found.

    `missing` is the result of `missing_kmers`. If that is 0, what this returns means nothing.
    """
    first_missing = trailing_zeros(missing)
    span = 64 - leading_zeros(missing) - first_missing
    return slice_super_kmer(super_kmer, first_missing, span)


@kernel
def missing_neighbours(strip: Strip, super_kmer: int) -> tuple[int, int]:
    """Return how many k-mers in a row of a text are not yet found before `super_kmer`, and after.

    Each number is capped at _ALIGNMENT_REACH.
    """
    start, length, _ = unpack_super_kmer(super_kmer)
    stop = start + length
    before = start - (previous_bit(strip.missing, ZEROS, start) + 1)
    after = next_bit(strip.missing, ZEROS, stop) - stop
    return min(before, _ALIGNMENT_REACH), min(after, _ALIGNMENT_REACH)


@kernel
def store_id_if(is_found: bool, strip: Strip, super_kmer: int, kmer_id: int) -> None:
    """Write `kmer_id` into `strip.ids` for a separate k-mer if it `is_found`, without a branch."""
    start, _, _ = unpack_super_kmer(super_kmer)
    answer = start >> strip.spacing_shift
    strip.ids[answer] = choose(is_found, kmer_id, strip.ids[answer])


@kernel
def store_ids(strip: Strip, start: int, stop: int, last_id: int) -> None:
    """Write into `strip.ids` consecutive ids, ending with `last_id`, for the k-mers in a match.

    The match is the strip's letters from `start` to `stop`. They may be on the reverse strand,
    which follows the forward one, and then the ids fall from one query position to the next. A
    match of under k letters has no k-mer, and one among separate k-mers has at most one.
    """
    count = stop - start - strip.scheme.window_letters + 1
    first_id = last_id - count + 1
    step = 1
    is_on_reverse_strand = 2 * start >= strip.strands.end
    if is_on_reverse_strand:
        start = strip.strands.end - stop
        first_id = last_id
        step = -1
    if strip.is_text:
        _store_in_text(strip, start, count, first_id, step)
    elif count > 0:
        strip.ids[start >> strip.spacing_shift] = last_id


@kernel
def _store_in_text(strip: Strip, start: int, count: int, first_id: int, step: int) -> None:
    """Give the k-mer at `start` + i the id `first_id` + `step` * i, for each i below `count`.

    Only missing k-mers get an id, and they are then marked as found.
    """
    position = start
    while position < start + count:
        word = position >> 6
        covered = shift_left(low_bits(-1, start + count - position), position & 63)
        newly_found = covered & strip.missing[word]
        strip.missing[word] ^= newly_found
        while newly_found:
            position = 64 * word + trailing_zeros(newly_found)
            strip.ids[position] = first_id + step * (position - start)
            newly_found = clear_lowest(newly_found)
        position = 64 * (word + 1)
