"""A bitvector with rank and select.

Layout: the bits are plain words, as in `packed`. Beside them are packed arrays with the number of
ones before each block of 512 bits, and with the *samples*: the position of every 32nd one, and of
every 32nd zero.

Cost: about 0.05 bits per bit for rank, and 0.7 per one (or zero) for select. Rank adds popcounts to
its block's count: two cache misses. Select reads a sample, which is nearly always within a word of
the answer: two cache misses as well. Where the bits are clustered, it bisects the blocks' counts
instead of scanning far.
"""

from typing import NamedTuple

from succinct_nk._base import spill
from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import (
    choose,
    clear_lowest,
    deposit,
    has_fast_deposit,
    leading_zeros,
    low_bits,
    popcount,
    shift_left,
    shift_right,
    trailing_zeros,
)
from succinct_nk._base.succinct.packed import Packed, get, pack, put, read_word, zero_packed

BLOCK_SHIFT = 9  # log2 of the bits in a block
SAMPLE_SHIFT = 5  # log2 of the ones (or zeros) from one sample to the next
_BLOCK_WORDS = 1 << (BLOCK_SHIFT - 6)
_SCANNED_WORDS = 8  # how far select scans before it bisects

# The values of a `wanted` parameter. XOR a word with it to make the wanted bits ones.
ONES = 0
ZEROS = -1


class Bitvector(NamedTuple):
    """Bits, with the counts that rank needs and the samples that select needs."""

    words: Words
    length: int  # in bits
    ranks: Packed  # the number of ones before each block
    one_samples: Packed  # filled in only if select on ones was asked for
    zero_samples: Packed  # filled in only if select on zeros was asked for


def bitvector(words: Words, length: int, *, ones: bool = False, zeros: bool = False) -> Bitvector:
    """Return a bitvector over `words` with rank, and with select on `ones` or `zeros` if asked.

    `words` must end with a spare word, as those from `zero_bits` do. They are not copied.
    """
    blocks = -(-len(words) // _BLOCK_WORDS)
    ranks = spill.empty(blocks)
    one_count = _fill_ranks(words, ranks)
    zero_count = length - one_count
    return Bitvector(
        words=words,
        length=length,
        ranks=pack(ranks),
        one_samples=_select_samples(words, length, ONES, one_count if ones else 0),
        zero_samples=_select_samples(words, length, ZEROS, zero_count if zeros else 0),
    )


@entry
def _fill_ranks(words: Words, ranks: Words) -> int:
    """Write into `ranks` the number of ones before each block, and return the number of all."""
    total = 0
    for index in range(len(words)):
        if index % _BLOCK_WORDS == 0:
            ranks[index // _BLOCK_WORDS] = total
        total += popcount(words[index])
    return total


def _select_samples(words: Words, length: int, wanted: int, count: int) -> Packed:
    """Return the position of every 32nd of the first `count` `wanted` bits (ONES or ZEROS)."""
    samples = zero_packed((count >> SAMPLE_SHIFT) + 1, length.bit_length())
    _fill_samples(words, wanted, count, samples)
    return samples


@entry
def _fill_samples(words: Words, wanted: int, count: int, samples: Packed) -> None:
    """Write into `samples` the position of every 32nd of the first `count` `wanted` bits."""
    index = 0
    before_word = 0  # the wanted bits before words[index]
    for target in range(0, count, 1 << SAMPLE_SHIFT):
        while before_word + popcount(words[index] ^ wanted) <= target:
            before_word += popcount(words[index] ^ wanted)
            index += 1
        position = 64 * index + select_in_word(words[index] ^ wanted, target - before_word)
        put(samples, target >> SAMPLE_SHIFT, position)


@kernel
def rank(bits: Bitvector, position: int) -> int:
    """Return the number of ones before `position`, which may be the length."""
    block = position >> BLOCK_SHIFT
    last_word = position >> 6
    ones = get(bits.ranks, block)
    for index in range(block * _BLOCK_WORDS, last_word):
        ones += popcount(bits.words[index])
    return ones + popcount(low_bits(bits.words[last_word], position & 63))


@kernel
def select_in_word(word: int, skip: int) -> int:
    """Return the position of the set bit of `word` that has `skip` set bits below it."""
    if has_fast_deposit():
        return trailing_zeros(deposit(shift_left(1, skip), word))
    # Bisect down to the four bits that hold it.
    position = 0
    for halving in range(4):
        width = 32 >> halving
        in_lower_half = popcount(low_bits(shift_right(word, position), width))
        # All ones or zero: a mask, since a branch here would be unpredictable.
        if_in_upper_half = -int(in_lower_half <= skip)
        position += width & if_in_upper_half
        skip -= in_lower_half & if_in_upper_half
    # Clear the set bits below it among those four, of which there are at most three.
    word = shift_right(word, position)
    for cleared in range(3):
        word = clear_lowest(word) if cleared < skip else word
    return position + trailing_zeros(word)


@kernel
def _count_before_block(bits: Bitvector, wanted: int, block: int) -> int:
    """Return the number of `wanted` bits (ONES or ZEROS) before `block`."""
    ones = get(bits.ranks, block)
    return ones if wanted == ONES else (block << BLOCK_SHIFT) - ones


@kernel
def _bisect_blocks(bits: Bitvector, wanted: int, index: int, first_block: int) -> int:
    """Return the block, from `first_block` on, with the `wanted` bit that has `index` before it."""
    low = first_block
    high = bits.length >> BLOCK_SHIFT
    while low < high:
        middle = (low + high + 1) >> 1
        if _count_before_block(bits, wanted, middle) <= index:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def select_from_sample(bits: Bitvector, wanted: int, index: int, sample: int) -> int:
    """Return the position of the `wanted` bit (ONES or ZEROS) that has `index` such bits before it.

    `sample` is item `index >> SAMPLE_SHIFT` of that kind's samples. The caller reads it, so that it
    can prefetch between the two steps.
    """
    skip = low_bits(index, SAMPLE_SHIFT)  # wanted bits between where the scan is and the answer
    # Whether the answer is in the first word cannot be predicted, so pass it without a branch.
    in_first_word = popcount(read_word(bits.words, sample) ^ wanted)
    is_in_first_word = skip < in_first_word
    position = choose(is_in_first_word, sample, sample + 64)
    skip = choose(is_in_first_word, skip, skip - in_first_word)
    while True:
        for _ in range(_SCANNED_WORDS):
            word = read_word(bits.words, position) ^ wanted
            if skip < popcount(word):
                return position + select_in_word(word, skip)
            skip -= popcount(word)
            position += 64
        block = _bisect_blocks(bits, wanted, index, position >> BLOCK_SHIFT)
        position = block << BLOCK_SHIFT
        skip = index - _count_before_block(bits, wanted, block)


@kernel
def select_one(bits: Bitvector, index: int) -> int:
    """Return the position of the one that has `index` ones before it."""
    sample = get(bits.one_samples, index >> SAMPLE_SHIFT)
    return select_from_sample(bits, ONES, index, sample)


@kernel
def next_bit(words: Words, wanted: int, position: int) -> int:
    """Return the position of the first `wanted` bit (ONES or ZEROS) from `position` on.

    There must be one.
    """
    while read_word(words, position) == wanted:  # such a word has no wanted bit
        position += 64
    return position + trailing_zeros(read_word(words, position) ^ wanted)


@kernel
def previous_bit(words: Words, wanted: int, position: int) -> int:
    """Return the position of the last `wanted` bit (ONES or ZEROS) before `position`, or -1."""
    index = position >> 6
    word = low_bits(words[index] ^ wanted, position & 63)
    while word == 0 and index > 0:
        index -= 1
        word = words[index] ^ wanted
    return 64 * index + 63 - leading_zeros(word)
