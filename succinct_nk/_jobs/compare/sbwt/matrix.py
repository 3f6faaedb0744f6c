"""The plain matrix: a row of bits per letter, a column per node, and rank in one cache miss.

A row is cut into cache lines of one header word and 448 bits. From the top, the header has 37 bits
for the column that the line's first edge leads to, then 9 bits each for the number of edges in the
line's first 384, 256 and 128 bits. A fifth row, without rank, marks the first column of each group
of nodes that share their last k-1 letters. In all, 5.57 bits per column.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._base.native.ops import low_bits, popcount, prefetch, shift_left, shift_right
from succinct_nk._base.succinct.packed import get_bit

LETTERS = 4
GROUP_START = 1 << LETTERS  # in a column's label, above the bit of each letter

_LINE_WORDS = 8
_LINE_COLUMNS = 64 * (_LINE_WORDS - 1)
_COUNT_BITS = 9
_TARGET_SHIFT = 3 * _COUNT_BITS


class Matrix(NamedTuple):
    lines: Words  # the four rows' lines for the same columns lie together
    group_starts: Words
    columns: int


def _row(labels: Bytes, bit: int, words: int) -> Words:
    row = np.zeros(8 * words, np.uint8)
    bits = np.packbits(labels & bit, bitorder="little")
    row[: len(bits)] = bits
    return row.view("<u8")


def _aligned_lines(count: int) -> Words:
    room = np.zeros((count + 1) * _LINE_WORDS, np.int64)
    first = -room.ctypes.data // room.itemsize % _LINE_WORDS
    return room[first : first + count * _LINE_WORDS]


def make_matrix(labels: Bytes) -> Matrix:
    """The matrix whose column i has the bits of `labels[i]`."""
    per_row = len(labels) // _LINE_COLUMNS + 1
    lines = _aligned_lines(LETTERS * per_row)
    target = 1  # no edge leads to column 0, the node of no letters
    for letter in range(LETTERS):
        row = _row(labels, 1 << letter, per_row * (_LINE_WORDS - 1)).reshape(per_row, -1)
        edges = np.bitwise_count(row).cumsum(axis=1, dtype=np.int64)
        targets = target + edges[:, -1].cumsum() - edges[:, -1]
        target += int(edges[:, -1].sum())
        counts = edges[:, 1] | (edges[:, 3] << _COUNT_BITS) | (edges[:, 5] << (2 * _COUNT_BITS))
        own = lines.reshape(per_row, LETTERS, _LINE_WORDS)[:, letter]
        own[:, 0] = (targets << _TARGET_SHIFT) | counts
        own[:, 1:] = row.view(np.int64)
    starts = _row(labels, GROUP_START, len(labels) // 64 + 1).view(np.int64)
    return Matrix(lines, starts, len(labels))


@kernel
def _place(column: int, letter: int) -> tuple[int, int]:
    """The header of the line that holds a bit, and the bit's offset among the line's columns."""
    line = max(column, 0) // _LINE_COLUMNS  # known not to be negative, so it is one multiplication
    return (line * LETTERS + letter) * _LINE_WORDS, column - line * _LINE_COLUMNS


@kernel
def _target(matrix: Matrix, column: int, letter: int) -> tuple[int, int]:
    """Where the first edge with `letter` from `column` on leads, and 1 if it leaves `column`."""
    line, offset = _place(column, letter)
    header, word = matrix.lines[line], matrix.lines[line + 1 + (offset >> 6)]
    in_pairs = shift_right(shift_left(header, _COUNT_BITS), _COUNT_BITS * (offset >> 7))
    odd_word = matrix.lines[line + (offset >> 6)] & -((offset >> 6) & 1)
    before = low_bits(in_pairs, _COUNT_BITS) + popcount(odd_word)
    before += popcount(low_bits(word, offset & 63))
    return shift_right(header, _TARGET_SHIFT) + before, (word >> (offset & 63)) & 1


@kernel
def extend(matrix: Matrix, low: int, high: int, letter: int) -> tuple[int, int]:
    """From the columns [low, high) that end with a string, those that end with it and `letter`."""
    target, has_edge = _target(matrix, low, letter)
    if high - low == 1:
        return target, target + has_edge
    return target, _target(matrix, high, letter)[0]


@kernel
def prefetch_extend(matrix: Matrix, low: int, high: int, letter: int) -> None:
    prefetch(matrix.lines, _place(low, letter)[0])
    if high - low > 1:
        prefetch(matrix.lines, _place(high, letter)[0])


@kernel
def group_start(matrix: Matrix, column: int) -> int:
    """The column that holds the edges of `column`: at most three places before it."""
    while not get_bit(matrix.group_starts, column):
        column -= 1
    return column


@kernel
def prefetch_group_start(matrix: Matrix, column: int) -> None:
    prefetch(matrix.group_starts, column >> 6)
