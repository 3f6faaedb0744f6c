"""A strip of query text and its answers, as the stages of a lookup share them."""

from typing import NamedTuple

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._base.dna.minimizers import STRIP_WINDOWS
from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import clear_lowest, low_bits, shift_left, trailing_zeros
from succinct_nk._base.succinct.bitvector import ZEROS, next_bit, previous_bit
from succinct_nk._base.succinct.packed import read_word
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.locator.keys import Strands, minimizers_at, pack_run, unpack_run

STRIP_LETTER_WORDS = (
    2 * (STRIP_WINDOWS + MAX_K + 65) // 32
)  # with their mirror image, and some to spare

_REACH = 320  # k-mers that one alignment follows each way, so that `may_break` sees them at once


class Strip(NamedTuple):
    """Either a text, with a k-mer at each position, or k-mers that stand `apart`."""

    strands: Strands
    ids: Words
    apart: bool  # a constant, so each kind of strip compiles to code of its own
    spacing: int  # if apart, the k-mer at position p has its answer in ids[p >> spacing]
    missing: Words  # if not, a bit at the start of each k-mer that is not yet found


@kernel
def make_run(strip: Strip, start: int, length: int, offset: int, m: int, canonical: bool) -> int:
    forward, backward = minimizers_at(strip.strands, start + offset, m)
    return pack_run(start, length, offset, canonical & (backward < forward))


@kernel
def missing_from(strip: Strip, run: int) -> int:
    """A bit for each k-mer of `run` that is not yet found."""
    start, length, _ = unpack_run(run)
    if strip.apart:
        return int(strip.ids[start >> strip.spacing] == ABSENT)
    return low_bits(read_word(strip.missing, start), length)


@kernel
def missing_around(strip: Strip, run: int) -> tuple[int, int]:
    """In a text, how many k-mers in a row are missing before `run`, and after it."""
    start, length, _ = unpack_run(run)
    first = previous_bit(strip.missing, ZEROS, start) + 1
    stop = next_bit(strip.missing, ZEROS, start + length)
    return min(start - first, _REACH), min(stop - start - length, _REACH)


@kernel
def record(strip: Strip, first: int, stop: int, last_id: int, k: int) -> None:
    """The k-mers in the letters from `first` to `stop`, on either strand, have ids in a row."""
    count, step, mirror = stop - first - k + 1, 1, strip.strands.mirror
    first_id = last_id - count + 1
    if 2 * first >= mirror:
        first, first_id, step = mirror - stop, last_id, -1
    if strip.apart:
        if count > 0:
            strip.ids[first >> strip.spacing] = last_id
        return
    position = first
    while position < first + count:
        index = position >> 6
        found = shift_left(low_bits(-1, first + count - position), position & 63)
        found &= strip.missing[index]
        strip.missing[index] ^= found
        while found:
            position = 64 * index + trailing_zeros(found)
            strip.ids[position] = first_id + step * (position - first)
            found = clear_lowest(found)
        position = 64 * index + 64
