"""Minimizers of every window of a text, sixteen at a time, and the super-k-mers that they make.

A window's minimizer is its least m-mer, in an order that is the same on both strands. The order is
that of open-closed minimizers (Groot Koerkamp, Liu and Pibiri, 2025), which change about a sixth
less often than random ones. The *cores* of an m-mer are its t-mers, for a small t, and each is
hashed. M-mers whose least core is in the middle come first, then those with it at an end, then the
others. The middle core's hash breaks ties.

A *packed minimizer* is 32 bits, so that one unsigned comparison orders two of them:

    bits 30 and 31   the class: 0 if the least core is in the middle, 1 if at an end, or else 2
    bits 7 to 29     the hash of the middle core
    bits 0 to 6      the offset of the m-mer in its window

The class and the hash together are the m-mer's *rank*.
"""

from typing import NamedTuple

from succinct_nk._base.dna.letters import letters_at, reverse_complement
from succinct_nk._base.native import Ints, Words, kernel
from succinct_nk._base.native.lanes import (
    LANES,
    Lanes,
    falling_windows,
    least,
    load_lanes,
    nonzero_lanes,
    rising_windows,
    store_lanes,
    strided_lanes,
)
from succinct_nk._base.native.ops import (
    clear_lowest,
    low_bits,
    popcount,
    scratch_ints,
    scratch_words,
    shift_left,
    shift_right,
    trailing_zeros,
)
from succinct_nk._base.succinct.bitvector import ONES, next_bit

# A strip is the windows that are handled at a time, so that their minimizers stay in the L1 cache.
STRIP_WINDOWS = 2048
STRIP_WORDS = STRIP_WINDOWS // 64  # at a bit for each window
# The length of an array for a strip's packed minimizers, and for whole vectors past its end.
MINIMIZER_CAPACITY = STRIP_WINDOWS + 256
LONGEST_SUPER_KMER = 63  # windows, so that a word has a bit for each

# The fields of a packed minimizer.
OFFSET_BITS = 7
OFFSET_MASK = (1 << OFFSET_BITS) - 1
_RANK_MASK = ~OFFSET_MASK
_HASH_BITS = 23

_MULTIPLIER = 0x9E3779B1
_SALT = 0x2C1B3C6D  # keeps poly-A from hashing to zero

_LANE_LETTERS = 16
_CORES_PER_LOAD = 8  # that `kmer_minimizers` takes from the letters of one lane
_LONE_CAPACITY = OFFSET_MASK + 1 + 2 * LANES  # for the cores of one window, in whole vectors
_PADDED_STRIP_WORDS = STRIP_WORDS + 2  # with a word that stops `next_bit`, and the spare word


class Scheme(NamedTuple):
    """The three lengths, in letters, that define the minimizers."""

    window_letters: int
    m: int
    # Of the parity of m, so that there is a middle core. At most 16, or 9 for `kmer_minimizers`.
    core: int


@kernel
def window_minimizers(
    letters: Words, first: int, count: int, scheme: Scheme, rightmost: bool, minimizers: Ints
) -> None:
    """Write into `minimizers` the packed minimizers of `count` windows, from letter `first` on.

    Of m-mers with the same rank the leftmost wins, or the `rightmost` if that is asked for.
    `count` is at most STRIP_WINDOWS. `minimizers` needs MINIMIZER_CAPACITY items, since the steps
    use it as scratch.
    """
    hashes = scratch_ints(MINIMIZER_CAPACITY)
    _hash_consecutive_cores(
        letters, first, count + scheme.window_letters - scheme.core, scheme, hashes
    )

    mmer_count = count + scheme.window_letters - scheme.m
    cores_per_mmer = scheme.m - scheme.core + 1
    least_hashes = minimizers  # each is read before a rank takes its place
    _sliding_minima(hashes, mmer_count, least_hashes, width=cores_per_mmer, stride=1, penalty=0)

    # For the rightmost to win a tie, offsets count down from OFFSET_MASK until the last step.
    first_offset = OFFSET_MASK if rightmost else 0
    offset_step = -1 if rightmost else 1
    for mmer in range(0, mmer_count, LANES):
        ranks = _mmer_ranks(hashes, least_hashes, mmer, cores_per_mmer, stride=1)
        store_lanes(minimizers, mmer, ranks | first_offset)

    mmers_per_window = scheme.window_letters - scheme.m + 1
    _sliding_minima(
        minimizers, count, minimizers, width=mmers_per_window, stride=1, penalty=offset_step
    )
    if rightmost:
        for window in range(0, count, LANES):
            store_lanes(minimizers, window, load_lanes(minimizers, window) ^ OFFSET_MASK)


@kernel
def lone_minimizer(letters: Words, first: int, scheme: Scheme) -> int:
    """Return the packed minimizer of the one window at letter `first`. The leftmost wins a tie.

    This does more arithmetic than `window_minimizers`, but waits less often for its own stores.
    """
    hashes = scratch_ints(_LONE_CAPACITY)
    ranks = scratch_ints(_LONE_CAPACITY)
    _hash_consecutive_cores(letters, first, scheme.window_letters - scheme.core + 1, scheme, hashes)
    mmer_count = scheme.window_letters - scheme.m + 1
    cores_per_mmer = scheme.m - scheme.core + 1
    for mmer in range(0, mmer_count, LANES):
        least_hash = load_lanes(hashes, mmer)
        for core in range(1, cores_per_mmer):
            least_hash = least(least_hash, load_lanes(hashes, mmer + core))
        store_lanes(ranks, mmer, least_hash)  # until the ranks take its place
        store_lanes(ranks, mmer, _mmer_ranks(hashes, ranks, mmer, cores_per_mmer, stride=1))
    best = low_bits(ranks[0], 32)
    for offset in range(1, mmer_count):
        best = min(best, low_bits(ranks[offset], 32) + offset)
    return best


@kernel
def kmer_minimizers(
    letters: Words, first: int, length: int, spacing: int, scheme: Scheme, minimizers: Ints
) -> None:
    """Write into `minimizers` the packed minimizers of LANES separate windows, one in each lane.

    The windows start `spacing` letters apart from letter `first` on, and both are multiples of 4.
    The first `length` of `letters` are a text followed by its reverse complement. Of m-mers with
    the same rank the leftmost wins. `minimizers` needs MINIMIZER_CAPACITY items, since the steps
    use it as scratch.
    """
    hashes = scratch_ints(MINIMIZER_CAPACITY)
    _hash_cores_by_lane(letters, first, length, spacing, scheme, hashes)

    mmer_count = scheme.window_letters - scheme.m + 1
    cores_per_mmer = scheme.m - scheme.core + 1
    least_hashes = minimizers  # all are read before the result takes their place
    _sliding_minima(hashes, mmer_count, least_hashes, width=cores_per_mmer, stride=LANES, penalty=0)

    best = _mmer_ranks(hashes, least_hashes, 0, cores_per_mmer, stride=LANES)
    for offset in range(1, mmer_count):
        ranks = _mmer_ranks(hashes, least_hashes, LANES * offset, cores_per_mmer, stride=LANES)
        best = least(best, ranks + offset)
    store_lanes(minimizers, 0, best)


@kernel
def _hash_cores(forward: Lanes, backward: Lanes) -> Lanes:
    """Return a hash of each lane's core that is the same on both strands.

    `forward` has the cores, and `backward` their reverse complements.
    """
    canonical = least(forward, backward)
    return ((canonical ^ _SALT) * _MULTIPLIER) >> (32 - _HASH_BITS)


@kernel
def _hash_consecutive_cores(
    letters: Words, first: int, count: int, scheme: Scheme, hashes: Ints
) -> None:
    """Write into `hashes[i]` the hash of the core at letter `first` + i, for `count` cores."""
    core_mask = low_bits(-1, 2 * scheme.core)
    unused_letters = LANES + 1 - scheme.core  # of a word, after the last lane's core
    for start in range(0, count, LANES):
        word = letters_at(letters, first + start)
        other_strand = shift_right(reverse_complement(word), 2 * unused_letters)
        forward = rising_windows(word) & core_mask
        backward = falling_windows(other_strand) & core_mask
        store_lanes(hashes, start, _hash_cores(forward, backward))


@kernel
def _hash_cores_by_lane(
    letters: Words, first: int, length: int, spacing: int, scheme: Scheme, hashes: Ints
) -> None:
    """Write into `hashes[LANES * i + lane]` the hash of core i of each lane's window.

    That window starts at letter `first` + lane * `spacing`, a multiple of 4. The letter at
    position p has its complement at `length` - 1 - p.
    """
    core_mask = low_bits(-1, 2 * scheme.core)
    byte_spacing = spacing >> 2
    last_step = _CORES_PER_LOAD - 1
    unused_letters = _LANE_LETTERS - scheme.core - last_step  # of a load, after its last core
    for offset in range(0, scheme.window_letters - scheme.core + 1, _CORES_PER_LOAD):
        start = first + offset
        other_start = length - start - _LANE_LETTERS
        this_strand = strided_lanes(letters, start >> 2, byte_spacing)
        other_strand = strided_lanes(letters, other_start >> 2, -byte_spacing)
        other_strand = other_strand >> (2 * unused_letters)
        for step in range(_CORES_PER_LOAD):
            forward = (this_strand >> (2 * step)) & core_mask
            backward = (other_strand >> (2 * (last_step - step))) & core_mask
            store_lanes(hashes, LANES * (offset + step), _hash_cores(forward, backward))


@kernel
def _mmer_ranks(
    hashes: Ints, least_hashes: Ints, index: int, cores_per_mmer: int, stride: int
) -> Lanes:
    """Return the LANES m-mers from `index` on as packed minimizers whose offsets are zero.

    At the index of an m-mer, `hashes` has the hash of its first core, and `least_hashes` the least
    of all its cores' hashes. Its later cores follow `stride` apart: 1 along a text, and LANES where
    each lane has a window of its own.
    """
    least_hash = load_lanes(least_hashes, index)
    middle_hash = load_lanes(hashes, index + (cores_per_mmer >> 1) * stride)
    first_hash = load_lanes(hashes, index)
    last_hash = load_lanes(hashes, index + (cores_per_mmer - 1) * stride)
    end_hash = least(first_hash, last_hash)
    # Each of these two is 0 or 1, so the class is 0, 1 or 2.
    is_not_in_middle = least(middle_hash ^ least_hash, 1)
    is_not_at_end = least(end_hash ^ least_hash, 1)
    mmer_class = is_not_in_middle << is_not_at_end
    rank = (mmer_class << _HASH_BITS) | middle_hash
    return rank << OFFSET_BITS


@kernel
def _sliding_minima(
    values: Ints, count: int, minima: Ints, width: int, stride: int, penalty: int
) -> None:
    """Write into `minima` the least of each `width` successive `values`, for `count` starts.

    Successive values are `stride` apart, and the j-th of a range has j * `penalty` added to it:
    minima[i] is the least values[i + j * stride] + j * penalty with j < width, for each i below
    count * stride. `minima` may be `values` itself.
    """
    source = values
    covered = 1  # each item of `source` is the least of this many values
    while True:
        # The least of four items of `source` covers up to four times as many values. These are
        # the distances of the other three from the first; in the last pass their ranges overlap.
        fourth = min(3 * covered, width - covered)
        second = min(covered, fourth)
        third = min(2 * covered, fourth)
        covered += fourth
        for index in range(0, (count + width - covered) * stride, LANES):
            best = load_lanes(source, index)
            best = least(best, load_lanes(source, index + second * stride) + penalty * second)
            best = least(best, load_lanes(source, index + third * stride) + penalty * third)
            best = least(best, load_lanes(source, index + fourth * stride) + penalty * fourth)
            store_lanes(minima, index, best)
        if covered == width:
            return
        source = minima


@kernel
def differing_windows(left: Ints, right: Ints, step: int, mask: int) -> int:
    """Compare 64 pairs of packed minimizers, and return a word with a one for each that differs.

    Bit i says whether left[i] + `step` and right[i] differ in any bit of `mask`.
    """
    word = 0
    for window in range(0, 64, LANES):
        expected = load_lanes(left, window) + step
        differences = (expected ^ load_lanes(right, window)) & mask
        word |= shift_left(nonzero_lanes(differences), window)
    return word


@kernel
def find_super_kmers(
    minimizers: Ints, wanted: Words, by_position: bool, starts: Ints, lengths: Ints
) -> int:
    """Group the `wanted` windows of a strip into super-k-mers, and return how many there are.

    `minimizers` has each window's packed minimizer, and `wanted` a bit for each window. The first
    window of each super-k-mer goes into `starts`, and its number of windows into `lengths`.

    If `by_position`, its windows share one m-mer at one position of the text, and it is cut at
    LONGEST_SUPER_KMER. Otherwise it is enough that their minimizers have the same rank.
    """
    last_windows = scratch_words(_PADDED_STRIP_WORDS)
    _flag_last_windows(minimizers, wanted, by_position, last_windows)
    count = 0
    carry = 1  # whether the window before this word's first is a last one
    for index in range(len(wanted)):
        first_windows = wanted[index] & (shift_left(last_windows[index], 1) | carry)
        carry = shift_right(last_windows[index], 63)
        for _ in range(popcount(first_windows)):
            start = 64 * index + trailing_zeros(first_windows)
            first_windows = clear_lowest(first_windows)
            stop = next_bit(last_windows, ONES, start) + 1
            while by_position and stop - start > LONGEST_SUPER_KMER:
                starts[count] = start
                lengths[count] = LONGEST_SUPER_KMER
                count += 1
                start += LONGEST_SUPER_KMER
            starts[count] = start
            lengths[count] = stop - start
            count += 1
    return count


@kernel
def _flag_last_windows(
    minimizers: Ints, wanted: Words, by_position: bool, last_windows: Words
) -> None:
    """Write into `last_windows` a one for each window from which no super-k-mer goes on.

    One goes on if this window and the next are both `wanted`, and their packed `minimizers` have
    the same rank and, if `by_position`, the same position in the text. A word of ones follows.
    """
    # An m-mer that stays the minimizer has an offset that is one less in the next window.
    offset_change = -1 if by_position else 0
    compared_bits = -1 if by_position else _RANK_MASK
    word_count = len(wanted)
    for index in range(word_count):
        next_word = wanted[index + 1] if index + 1 < word_count else 0
        is_next_wanted = shift_right(wanted[index], 1) | shift_left(next_word, 63)
        goes_on = wanted[index] & is_next_wanted
        if goes_on:
            current = minimizers[64 * index :]
            following = minimizers[64 * index + 1 :]
            goes_on &= ~differing_windows(current, following, offset_change, compared_bits)
        last_windows[index] = ~goes_on
    last_windows[word_count] = -1
