"""A non-decreasing sequence of integers in Elias-Fano form; also a sparse bitvector.

A value is a bucket number and `lows.width` low bits. The i-th value sets bit i + bucket of
`highs`, so each bucket is a run of ones closed by a zero. With about as many buckets as values, a
value costs its low bits plus 2, plus 0.7 for each kind of select. A search reads a sample, the high
bits and the low bits: three dependent cache misses.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import is_below, low_bits, popcount
from succinct_nk._base.succinct.bitvector import (
    SAMPLE_SHIFT,
    ZEROS,
    Bitvector,
    bitvector,
    next_bit,
    select_from,
    select_in_word,
    select_one,
)
from succinct_nk._base.succinct.packed import (
    Packed,
    get,
    put,
    read_word,
    set_bit,
    zero_bits,
    zero_packed,
)


class EliasFano(NamedTuple):
    highs: Bitvector
    lows: Packed


def allocate_bits(count: int, largest: int) -> tuple[Words, Packed]:
    """Empty high and low bits, to `append` so many values to."""
    width = max(0, (largest // max(1, count)).bit_length() - 1)
    return zero_bits(count + (largest >> width) + 1), zero_packed(count, width)


def encode(values: Words, largest: int) -> tuple[Words, Packed]:
    """The high and low bits of sorted `values`, none above `largest`."""
    highs, lows = allocate_bits(len(values), largest)
    append(highs, lows, 0, 0, values)
    return highs, lows


def elias_fano(highs: Words, lows: Packed, count: int, largest: int) -> EliasFano:
    """Index what `encode` made."""
    length = count + (largest >> lows.width) + 1
    return EliasFano(bitvector(highs, length, ones=True, zeros=True), lows)


@entry
def append(highs: Words, lows: Packed, first: int, first_bucket: int, values: Words) -> None:
    """Write `values` from index `first` on. Their buckets count from `first_bucket`."""
    for offset in range(len(values)):
        set_bit(highs, first + offset + first_bucket + (values[offset] >> lows.width))
        put(lows, first + offset, values[offset])


@kernel
def value_at(sequence: EliasFano, index: int) -> int:
    bucket = select_one(sequence.highs, index) - index
    return (bucket << sequence.lows.width) | get(sequence.lows, index)


@kernel
def bucket_sample(sequence: EliasFano, bucket: int) -> int:
    """Where in the high bits the search for `bucket` starts."""
    return get(sequence.highs.zero_samples, max(bucket - 1, 0) >> SAMPLE_SHIFT)


@kernel
def guess_start(bucket: int, sample: int) -> int:
    """About where `bucket` starts, at 1.5 values a bucket. It lets two cache misses overlap."""
    skipped = low_bits(bucket - 1, SAMPLE_SHIFT)
    return sample - (bucket - 1 - skipped) + ((3 * skipped) >> 1)


@kernel
def bucket_range(sequence: EliasFano, bucket: int, sample: int) -> tuple[int, int]:
    """The indexes of the values in `bucket`, as start and stop."""
    start = select_from(sequence.highs, ZEROS, bucket - 1, sample) + 1 if bucket else 0
    return start - bucket, next_bit(sequence.highs.words, ZEROS, start) - bucket


@kernel
def count_up_to(sequence: EliasFano, value: int) -> int:
    """How many values are at most `value`: rank, on the sparse bitvector."""
    bucket, low = value >> sequence.lows.width, low_bits(value, sequence.lows.width)
    start, stop = bucket_range(sequence, bucket, bucket_sample(sequence, bucket))
    while start < stop:
        middle = (start + stop) >> 1
        if get(sequence.lows, middle) <= low:
            start = middle + 1
        else:
            stop = middle
    return start


class Cursor(NamedTuple):
    """A word of the high bits, in which values near a known one are found without a select."""

    bits: int
    start: int
    first: int  # the index of its first value


@kernel
def _vicinity(sequence: EliasFano, index: int, position: int) -> Cursor:
    """Around a `position` in the high bits that has `index` ones before it."""
    start = max(position - 32, 0)
    bits = read_word(sequence.highs.words, start)
    return Cursor(bits, start, index - popcount(low_bits(bits, position - start)))


@kernel
def cursor_at_index(sequence: EliasFano, index: int) -> Cursor:
    return _vicinity(sequence, index, select_one(sequence.highs, index))


@kernel
def cursor_at_value(sequence: EliasFano, value: int) -> tuple[int, Cursor]:
    """With `count_up_to`."""
    index = count_up_to(sequence, value)
    return index, _vicinity(sequence, index, index + (value >> sequence.lows.width))


@kernel
def move_cursor(sequence: EliasFano, cursor: Cursor, index: int) -> Cursor:
    """`cursor` if the value lies in it, or else a new one."""
    return (
        cursor
        if is_below(index - cursor.first, popcount(cursor.bits))
        else cursor_at_index(sequence, index)
    )


@kernel
def value_from_cursor(sequence: EliasFano, cursor: Cursor, index: int) -> int:
    """`value_at`, which is quicker if the value lies in `cursor`."""
    if is_below(index - cursor.first, popcount(cursor.bits)):
        bucket = cursor.start + select_in_word(cursor.bits, index - cursor.first) - index
        return (bucket << sequence.lows.width) | get(sequence.lows, index)
    return value_at(sequence, index)
