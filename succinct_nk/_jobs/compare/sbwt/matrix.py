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

_LINE_WORDS = 8  # a cache line: the header, then the bits
_BIT_WORDS = _LINE_WORDS - 1
_LINE_COLUMNS = 64 * _BIT_WORDS

# A line's header, from the lowest bits: three counts of edges, then the target of its first edge.
_COUNT_BITS = 9
_TARGET_SHIFT = 3 * _COUNT_BITS


class Matrix(NamedTuple):
    """The edges of an SBWT, with a column for each node. The module's docstring has the layout."""

    lines: Words  # the four rows' lines for the same columns lie together
    group_starts: Words  # a bit for each column
    columns: int


def make_matrix(labels: Bytes) -> Matrix:
    """Return the matrix whose column i has the letter bits and the GROUP_START of `labels[i]`."""
    lines_per_row = len(labels) // _LINE_COLUMNS + 1
    lines = _aligned_lines(LETTERS * lines_per_row)
    first_target = 1  # no edge leads to column 0, the node of no letters
    for letter in range(LETTERS):
        bits = _bit_row(labels, 1 << letter, lines_per_row * _BIT_WORDS)
        bits = bits.reshape(lines_per_row, _BIT_WORDS)
        # Entry [line, word] counts the line's edges up to and including that word.
        edges_so_far = np.bitwise_count(bits).cumsum(axis=1, dtype=np.int64)
        row = lines.reshape(lines_per_row, LETTERS, _LINE_WORDS)[:, letter]
        row[:, 0] = _line_headers(edges_so_far, first_target)
        row[:, 1:] = bits.view(np.int64)
        first_target += int(edges_so_far[:, -1].sum())
    group_starts = _bit_row(labels, GROUP_START, len(labels) // 64 + 1).view(np.int64)
    return Matrix(lines, group_starts, len(labels))


def _bit_row(labels: Bytes, flag: int, words: int) -> Words:
    """Return a bit array of `words` words, in which bit i says whether `labels[i]` has `flag`."""
    row = np.zeros(8 * words, np.uint8)
    bits = np.packbits(labels & flag, bitorder="little")
    row[: len(bits)] = bits
    return row.view("<u8")


def _line_headers(edges_so_far: Words, first_target: int) -> Words:
    """Return the header of each line of the row whose first edge leads to column `first_target`.

    `edges_so_far[line, word]` counts the edges of a line up to and including that word.
    """
    edges_in_line = edges_so_far[:, -1]
    edges_before_line = edges_in_line.cumsum() - edges_in_line
    targets = first_target + edges_before_line
    in_128_bits = edges_so_far[:, 1]
    in_256_bits = edges_so_far[:, 3]
    in_384_bits = edges_so_far[:, 5]
    counts = in_128_bits | (in_256_bits << _COUNT_BITS) | (in_384_bits << (2 * _COUNT_BITS))
    return (targets << _TARGET_SHIFT) | counts


def _aligned_lines(count: int) -> Words:
    """Return zeroed words for `count` lines, starting on the boundary of a cache line."""
    words = np.zeros((count + 1) * _LINE_WORDS, np.int64)
    address_in_words = words.ctypes.data // words.itemsize
    skipped = (-address_in_words) % _LINE_WORDS
    return words[skipped : skipped + count * _LINE_WORDS]


@kernel
def _locate_bit(column: int, letter: int) -> tuple[int, int]:
    """Return where the line with this bit starts in `Matrix.lines`, and the bit's offset in it.

    The offset is counted in columns, from the first bit after the header.
    """
    line = max(column, 0) // _LINE_COLUMNS  # known not to be negative, so it is one multiplication
    line_start = (line * LETTERS + letter) * _LINE_WORDS
    return line_start, column - line * _LINE_COLUMNS


@kernel
def _edges_in_word_pairs(header: int, pairs: int) -> int:
    """Return how many edges a line has in its first 128 * `pairs` bits, for `pairs` from 0 to 3."""
    counts = shift_left(header, _COUNT_BITS)  # shifts in a count of 0, for no pairs
    return low_bits(shift_right(counts, _COUNT_BITS * pairs), _COUNT_BITS)


@kernel
def _follow_edge(matrix: Matrix, column: int, letter: int) -> tuple[int, int]:
    """Return the column to which the first edge with `letter` at or after `column` leads.

    The second result is 1 if that edge leaves `column` itself, and else 0. This is the SBWT's rank.
    """
    line_start, offset = _locate_bit(column, letter)
    word_index = offset >> 6
    bit = offset & 63
    header = matrix.lines[line_start]
    word = matrix.lines[line_start + 1 + word_index]
    # The header counts whole pairs of words. In the second word of a pair, count the first too.
    keep_if_second = -(word_index & 1)  # all ones or all zeros, to avoid a branch
    first_of_pair = matrix.lines[line_start + word_index] & keep_if_second
    edges_before = _edges_in_word_pairs(header, word_index >> 1) + popcount(first_of_pair)
    edges_before += popcount(low_bits(word, bit))
    target = shift_right(header, _TARGET_SHIFT) + edges_before
    return target, (word >> bit) & 1


@kernel
def extend(matrix: Matrix, low: int, high: int, letter: int) -> tuple[int, int]:
    """Take one step of a search: append `letter` to the string that has been matched.

    The columns [low, high) are the nodes that end with that string. Return the range of the nodes
    that end with the longer string, which is empty if there are none.
    """
    new_low, has_edge = _follow_edge(matrix, low, letter)
    if high - low == 1:
        return new_low, new_low + has_edge
    new_high, _ = _follow_edge(matrix, high, letter)
    return new_low, new_high


@kernel
def prefetch_extend(matrix: Matrix, low: int, high: int, letter: int) -> None:
    """Start to load the one or two lines that `extend` will read, given the same arguments."""
    low_line, _ = _locate_bit(low, letter)
    prefetch(matrix.lines, low_line)
    if high - low > 1:
        high_line, _ = _locate_bit(high, letter)
        prefetch(matrix.lines, high_line)


@kernel
def group_start(matrix: Matrix, column: int) -> int:
    """Return the first column that shares its last k-1 letters with `column`.

    That column holds the edges of the whole group, and is at most three columns back.
    """
    while not get_bit(matrix.group_starts, column):
        column -= 1
    return column


@kernel
def prefetch_group_start(matrix: Matrix, column: int) -> None:
    """Start to load the word that `group_start` will read for `column`."""
    prefetch(matrix.group_starts, column >> 6)
