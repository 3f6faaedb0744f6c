"""A non-decreasing sequence of integers in Elias-Fano form, which is also a sparse bitvector.

Layout: a value is split into its `lows.width` low bits and the rest, which is its *bucket*. `lows`
has the low bits of each value in order. Value i sets bit i + bucket of `highs`, so each bucket is a
one for each of its values, and then a zero.

Cost: with about as many buckets as values, a value takes its low bits plus 2, plus 0.7 for each
kind of select. A search reads a sample, the high bits and the low bits: three dependent cache
misses.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words, entry, kernel
from succinct_nk._base.native.ops import choose, is_below, low_bits, popcount
from succinct_nk._base.succinct.bitvector import (
    SAMPLE_SHIFT,
    ZEROS,
    Bitvector,
    bitvector,
    next_bit,
    select_from_sample,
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

_HALF_CURSOR_BITS = 32


class EliasFano(NamedTuple):
    """A non-decreasing sequence of integers, each split into a bucket and low bits."""

    highs: Bitvector  # for each bucket, a one for each of its values and then a zero
    lows: Packed


def _high_bit_count(count: int, largest: int, low_width: int) -> int:
    """Return the length of the high bits: a one for each value, and a zero for each bucket."""
    buckets = (largest >> low_width) + 1
    return count + buckets


def allocate_bits(count: int, largest: int) -> tuple[Words, Packed]:
    """Return zeroed high and low bits, for `append` to fill with `count` values up to `largest`."""
    mean_gap = largest // max(1, count)
    low_width = max(0, mean_gap.bit_length() - 1)
    highs = zero_bits(_high_bit_count(count, largest, low_width))
    return highs, zero_packed(count, low_width)


def encode(values: Words, largest: int) -> tuple[Words, Packed]:
    """Return the high and low bits of sorted `values`, none of which is above `largest`."""
    highs, lows = allocate_bits(len(values), largest)
    append(highs, lows, 0, 0, values)
    return highs, lows


def elias_fano(highs: Words, lows: Packed, count: int, largest: int) -> EliasFano:
    """Return a sequence that can be searched, from the bits of `count` values up to `largest`."""
    length = _high_bit_count(count, largest, lows.width)
    return EliasFano(bitvector(highs, length, ones=True, zeros=True), lows)


@entry
def append(highs: Words, lows: Packed, first: int, first_bucket: int, values: Words) -> None:
    """Write sorted `values` into the high and low bits of a sequence, from index `first` on.

    `first_bucket` is added to the bucket of each value.
    """
    for offset in range(len(values)):
        index = first + offset
        bucket = first_bucket + (values[offset] >> lows.width)
        set_bit(highs, index + bucket)
        put(lows, index, values[offset])


@kernel
def value_at(sequence: EliasFano, index: int) -> int:
    """Return the value at `index` of the sequence."""
    bucket = select_one(sequence.highs, index) - index
    return (bucket << sequence.lows.width) | get(sequence.lows, index)


@kernel
def bucket_sample(sequence: EliasFano, bucket: int) -> int:
    """Return the position in the high bits from which `bucket_range` searches for `bucket`.

    That is the last sampled zero before the bucket. Bucket 0 has none, and gets the first.
    """
    previous_bucket = max(bucket - 1, 0)
    return get(sequence.highs.zero_samples, previous_bucket >> SAMPLE_SHIFT)


@kernel
def guess_bucket_start(bucket: int, sample: int) -> int:
    """Return an estimate of the index of the first value in `bucket`, from its `bucket_sample`.

    It assumes 1.5 values a bucket. With it the caller can prefetch the low bits before it has read
    the high bits, so that the two cache misses overlap.
    """
    buckets_after_sample = low_bits(bucket - 1, SAMPLE_SHIFT)
    zeros_before_sample = bucket - 1 - buckets_after_sample
    values_before_sample = sample - zeros_before_sample
    return values_before_sample + ((3 * buckets_after_sample) >> 1)


@kernel
def bucket_range(sequence: EliasFano, bucket: int, sample: int) -> tuple[int, int]:
    """Return the start and stop of the indexes in `bucket`, given its `bucket_sample`."""
    first_bit = 0
    if bucket:
        first_bit = select_from_sample(sequence.highs, ZEROS, bucket - 1, sample) + 1
    closing_zero = next_bit(sequence.highs.words, ZEROS, first_bit)
    # Of the high bits before either position, `bucket` are zeros and the others are values.
    return first_bit - bucket, closing_zero - bucket


@kernel
def count_up_to(sequence: EliasFano, value: int) -> int:
    """Return how many values are at most `value`. This is rank on the sparse bitvector."""
    bucket = value >> sequence.lows.width
    low = low_bits(value, sequence.lows.width)
    start, stop = bucket_range(sequence, bucket, bucket_sample(sequence, bucket))
    while start < stop:
        middle = (start + stop) >> 1
        is_counted = get(sequence.lows, middle) <= low
        start = choose(is_counted, middle + 1, start)
        stop = choose(is_counted, stop, middle)
    return start


class Cursor(NamedTuple):
    """A copy of 64 high bits of a sequence. The values that lie in it are read without a select."""

    bits: int
    position: int  # of its lowest bit, in the high bits
    first_index: int  # of the first value that lies in it


@kernel
def _cursor_around(sequence: EliasFano, index: int, position: int) -> Cursor:
    """Return a cursor centered on a `position` in the high bits that has `index` ones before it."""
    start = max(position - _HALF_CURSOR_BITS, 0)
    bits = read_word(sequence.highs.words, start)
    values_before_position = popcount(low_bits(bits, position - start))
    return Cursor(bits=bits, position=start, first_index=index - values_before_position)


@kernel
def _is_in_cursor(cursor: Cursor, index: int) -> bool:
    """Return whether the high bit of the value at `index` is among the cursor's 64."""
    return is_below(index - cursor.first_index, popcount(cursor.bits))


@kernel
def cursor_at_index(sequence: EliasFano, index: int) -> Cursor:
    """Return a cursor centered on the value at `index`."""
    return _cursor_around(sequence, index, select_one(sequence.highs, index))


@kernel
def cursor_at_value(sequence: EliasFano, value: int) -> tuple[int, Cursor]:
    """Return how many values are at most `value`, and a cursor centered just after those."""
    count = count_up_to(sequence, value)
    bucket = value >> sequence.lows.width
    return count, _cursor_around(sequence, count, count + bucket)


@kernel
def move_cursor(sequence: EliasFano, cursor: Cursor, index: int) -> Cursor:
    """Return a cursor in which the value at `index` lies: `cursor` itself, if it does."""
    if _is_in_cursor(cursor, index):
        return cursor
    return cursor_at_index(sequence, index)


@kernel
def value_from_cursor(sequence: EliasFano, cursor: Cursor, index: int) -> int:
    """Return the value at any `index`. It takes no select if the value lies in `cursor`."""
    if _is_in_cursor(cursor, index):
        high_bit = cursor.position + select_in_word(cursor.bits, index - cursor.first_index)
        bucket = high_bit - index
        return (bucket << sequence.lows.width) | get(sequence.lows, index)
    return value_at(sequence, index)
