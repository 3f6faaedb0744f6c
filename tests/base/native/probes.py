"""Entries that use every operation. Each puts one result in each column of a row."""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Ints, Numbers, Words, entry, lanes, ops, patterns
from succinct_nk._base.native.lanes import LANES, load_lanes, store_lanes

WORD_RESULTS, LANE_RESULTS = 12, 12


class Mixed(NamedTuple):
    flag: bool
    ints: Ints
    number: int


@entry
def word_operations(left: int, right: int, bits: int, row: Words) -> None:
    row[0] = ops.shift_left(left, bits & 63)
    row[1] = ops.shift_right(left, bits & 63)
    row[2] = ops.shift_pair(left, right, bits)
    row[3] = ops.low_bits(left, bits)
    row[4] = ops.multiply(left, right)
    row[5] = ops.multiply_high(left, right)
    row[6] = ops.popcount(left)
    row[7] = ops.trailing_zeros(left)
    row[8] = ops.leading_zeros(left)
    row[9] = ops.clear_lowest(left)
    row[10] = ops.swap_bytes(left)
    row[11] = left >> (bits & 63)
    ops.prefetch(row, left)


@entry
def deposit(word: int, mask: int, result: Words) -> int:
    result[0] = ops.deposit(word, mask)
    return int(ops.has_fast_deposit())


@entry
def byte_operations(data: Bytes, start: int, other: int, count: int, row: Words) -> None:
    row[0] = ops.load_word(data, start)
    row[1] = ops.find_byte(data, data[other], start, start + count)
    ops.copy_bytes(data, other, data, start, count)


@entry
def lane_operations(values: Ints, number: int, rows: Ints) -> int:
    left, right = load_lanes(values, 1), load_lanes(values, 1 + LANES)
    store_lanes(rows, 0, left + right)
    store_lanes(rows, LANES, left + number)
    store_lanes(rows, 2 * LANES, left * right)
    store_lanes(rows, 3 * LANES, left & right)
    store_lanes(rows, 4 * LANES, left | right)
    store_lanes(rows, 5 * LANES, left ^ right)
    store_lanes(rows, 6 * LANES, left << (right & 31))
    store_lanes(rows, 7 * LANES, left >> (number & 31))
    store_lanes(rows, 8 * LANES, lanes.least(left, right))
    store_lanes(rows, 9 * LANES, lanes.least(left, number))
    store_lanes(rows, 10 * LANES, lanes.rising_windows(number))
    store_lanes(rows, 11 * LANES, lanes.falling_windows(number))
    return lanes.nonzero_lanes(left)


@entry
def find_patterns(words: Words, start: int, numbers: Words, matches: Bytes) -> None:
    numbers[3] = patterns.find_patterns(words, start, numbers[0], numbers[1], numbers[2], matches)


@entry
def strided(words: Words, byte: int, stride: int, row: Ints) -> None:
    store_lanes(row, 0, lanes.strided_lanes(words, byte, stride))


@entry
def bits(words: Words, position: int, results: Words) -> None:
    results[0] = ops.load_bits(words, position)
    results[1] = ops.choose(ops.is_below(position - 9, 20), words[0], words[1])


@entry
def equal_bytes(words: Words, index: int, byte: int) -> int:
    return ops.match_bytes(words, index, byte)


@entry
def through_scratch(mixed: Mixed, index: int, data: Bytes) -> int:
    words, ints, small = ops.scratch_words(2), ops.scratch_ints(2), ops.scratch_bytes(2)
    words[1], ints[1], small[1] = mixed.number, mixed.ints[1:][index], data[len(data) - 1]
    return words[1] + ints[1] + small[1] + mixed.flag


@entry
def bytewise(data: Bytes, low: int, high: int, results: Words) -> None:
    group = lanes.byte_lanes(data, 3)
    results[0] = lanes.bytes_between(group, low, high)
    lanes.store_low_bytes(results, 1, group)


@entry
def rotate(numbers: Numbers, words: Words) -> int:
    ops.prefetch(numbers, 1)
    numbers[0], numbers[1], numbers[2] = numbers[1], numbers[2], numbers[0]
    ops.or_atomically(words, 1, numbers[2])
    return len(numbers)
