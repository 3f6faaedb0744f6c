"""Minimizers of every window of a text, sixteen at a time.

A window's minimizer is its least m-mer, in an order that is the same on both strands. The order is
that of open-closed minimizers (Groot Koerkamp, Liu and Pibiri, 2025), which change about a sixth
less often than random ones: hash the *cores* (short t-mers) of an m-mer; those whose least core is
in the middle come first, then those with it at an end; the middle core's hash breaks ties.

A *key* is 32 bits: the order, then the minimizer's offset in its window.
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

STRIP_WINDOWS = 2048  # windows handled at a time, so that their keys stay in the first-level cache
STRIP_WORDS = STRIP_WINDOWS // 64
MINIMIZER_CAPACITY = (
    STRIP_WINDOWS + 256
)  # room for the keys of a strip, and for whole vectors past its end
OFFSET_BITS = 7
OFFSET_MASK = (1 << OFFSET_BITS) - 1
LONGEST_SUPER_KMER = 63  # windows, so that a word has a bit for each

_PADDED_WORDS = STRIP_WORDS + 2
_STEP = 8  # cores that are taken from one lane of 16 letters
_HASH_BITS = 23
_MULTIPLIER = 0x9E3779B1
_SALT = 0x2C1B3C6D  # keeps poly-A from hashing to zero


class Scheme(NamedTuple):
    window: int  # letters
    m: int
    core: int  # of the parity of m, so that there is a middle core; at most 16, or 9 if scattered


@kernel
def _hash_core(forward: Lanes, backward: Lanes) -> Lanes:
    return ((least(forward, backward) ^ _SALT) * _MULTIPLIER) >> (32 - _HASH_BITS)


@kernel
def window_minimizers(
    letters: Words, first: int, count: int, scheme: Scheme, rightmost: bool, keys: Ints
) -> None:
    """Write the keys of `count` windows. Of equal m-mers the leftmost wins, or `rightmost`."""
    hashes, mask = scratch_ints(MINIMIZER_CAPACITY), low_bits(-1, 2 * scheme.core)
    for start in range(0, count + scheme.window - scheme.core, LANES):
        forward = letters_at(letters, first + start)
        backward = shift_right(reverse_complement(forward), 2 * (LANES + 1 - scheme.core))
        hashed = _hash_core(rising_windows(forward) & mask, falling_windows(backward) & mask)
        store_lanes(hashes, start, hashed)
    mmers, cores = count + scheme.window - scheme.m, scheme.m - scheme.core + 1
    _slide(hashes, mmers, 1, cores, 0, keys)
    flip = OFFSET_MASK if rightmost else 0
    for at in range(0, mmers, LANES):
        store_lanes(keys, at, _order(hashes, keys, at, 1, cores) | flip)
    _slide(keys, count, 1, scheme.window - scheme.m + 1, -1 if rightmost else 1, keys)
    if rightmost:
        for at in range(0, count, LANES):
            store_lanes(keys, at, load_lanes(keys, at) ^ flip)


@kernel
def kmer_minimizers(
    letters: Words, first: int, mirror: int, stride: int, scheme: Scheme, keys: Ints
) -> None:
    """The keys of LANES windows, one in each lane, that start `stride` letters apart from `first`.

    Both are multiples of 4. The letter at position p has its complement at `mirror` - 1 - p.
    """
    hashes, mask = scratch_ints(MINIMIZER_CAPACITY), low_bits(-1, 2 * scheme.core)
    for done in range(0, scheme.window - scheme.core + 1, _STEP):
        forward = strided_lanes(letters, (first + done) >> 2, stride >> 2)
        backward = strided_lanes(letters, (mirror - first - done - 16) >> 2, -(stride >> 2))
        backward = backward >> (2 * (16 - scheme.core - (_STEP - 1)))
        for step in range(_STEP):
            hashed = _hash_core(
                (forward >> (2 * step)) & mask, (backward >> (2 * (_STEP - 1 - step))) & mask
            )
            store_lanes(hashes, LANES * (done + step), hashed)
    mmers, cores = scheme.window - scheme.m + 1, scheme.m - scheme.core + 1
    _slide(hashes, mmers, LANES, cores, 0, keys)
    best = _order(hashes, keys, 0, LANES, cores)
    for offset in range(1, mmers):
        best = least(best, _order(hashes, keys, LANES * offset, LANES, cores) + offset)
    store_lanes(keys, 0, best)


@kernel
def _order(hashes: Ints, minima: Ints, at: int, stride: int, cores: int) -> Lanes:
    """Keys with no offset, from the hashes of the cores and the least in each m-mer.

    Neighbouring positions are `stride` apart: 1 along a text, LANES for one window a lane.
    """
    smallest, middle = load_lanes(minima, at), load_lanes(hashes, at + (cores >> 1) * stride)
    ends = least(load_lanes(hashes, at), load_lanes(hashes, at + (cores - 1) * stride))
    rank = least(middle ^ smallest, 1) << least(ends ^ smallest, 1)
    return ((rank << _HASH_BITS) | middle) << OFFSET_BITS


@kernel
def _slide(values: Ints, count: int, stride: int, width: int, lean: int, minima: Ints) -> None:
    """minima[i] = the least values[i + j] + lean * j over j < width. Each pass widens fourfold."""
    source, covered = values, 1
    while True:
        gain = min(3 * covered, width - covered)
        near, far = min(covered, gain), min(2 * covered, gain)
        covered += gain
        for at in range(0, (count + width - covered) * stride, LANES):
            smallest = load_lanes(source, at)
            smallest = least(smallest, load_lanes(source, at + near * stride) + lean * near)
            smallest = least(smallest, load_lanes(source, at + far * stride) + lean * far)
            smallest = least(smallest, load_lanes(source, at + gain * stride) + lean * gain)
            store_lanes(minima, at, smallest)
        if covered == width:
            return
        source = minima


@kernel
def differing_windows(left: Ints, right: Ints, step: int, mask: int) -> int:
    """Bit i < 64 says whether left[i] + step and right[i] differ under `mask`."""
    word = 0
    for at in range(0, 64, LANES):
        unequal = ((load_lanes(left, at) + step) ^ load_lanes(right, at)) & mask
        word |= shift_left(nonzero_lanes(unequal), at)
    return word


@kernel
def find_super_kmers(keys: Ints, wanted: Words, by_place: bool, starts: Ints, lengths: Ints) -> int:
    """Group the `wanted` windows of a strip into runs with one minimizer. Returns how many.

    `by_place` asks for the same m-mer at the same place, and cuts at LONGEST_SUPER_KMER; else
    the same order is enough.
    """
    lasts = scratch_words(_PADDED_WORDS)  # windows that no run goes on from
    step, mask = (-1, -1) if by_place else (0, ~OFFSET_MASK)
    words = len(wanted)
    for index in range(words):
        following = wanted[index + 1] if index + 1 < words else 0
        joined = wanted[index] & (shift_right(wanted[index], 1) | shift_left(following, 63))
        if joined:
            joined &= ~differing_windows(keys[64 * index :], keys[64 * index + 1 :], step, mask)
        lasts[index] = ~joined
    lasts[words] = -1
    runs, carry = 0, 1
    for index in range(words):
        firsts = wanted[index] & (shift_left(lasts[index], 1) | carry)
        carry = shift_right(lasts[index], 63)
        for _ in range(popcount(firsts)):
            start = 64 * index + trailing_zeros(firsts)
            firsts = clear_lowest(firsts)
            stop = next_bit(lasts, ONES, start) + 1
            while by_place and stop - start > LONGEST_SUPER_KMER:
                starts[runs], lengths[runs] = start, LONGEST_SUPER_KMER
                runs, start = runs + 1, start + LONGEST_SUPER_KMER
            starts[runs], lengths[runs] = start, stop - start
            runs += 1
    return runs
