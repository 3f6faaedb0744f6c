"""The bits of one color set, which is coded by how it differs from a *base*.

A base is an earlier set, no color, or all colors. A set has three parts, and `docs/format.md` gives
their bits: its base, the number of its *differences* from that, and those differences.

In the *plain* coding a difference is one color. In the *ordered* coding the colors have ranks, by
which relatives stand together, and a difference is an interval of ranks.
"""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import (
    clear_lowest,
    leading_zeros,
    low_bits,
    popcount,
    shift_left,
    shift_right,
    trailing_zeros,
)
from succinct_nk._base.succinct.bitvector import ONES, next_bit
from succinct_nk._base.succinct.packed import get, put, read_word, write_bits
from succinct_nk._dictionary.colors.sets import Sets
from succinct_nk._dictionary.colors.sparse_bitmap import SparseBitmap, flip_range

# The *fixed* bases, which are no stored set. Any other base is a color-set id.
NO_COLORS = -1
ALL_COLORS = -2
_FIXED_BASES = 2

_MOST_HEADER_BITS = 128  # before a set's differences, which take at most 2 bits for each color


def most_bits_of_set(color_count: int) -> int:
    """Return a bound on the bits that one coded set takes."""
    return _MOST_HEADER_BITS + 2 * color_count


@kernel
def read_base(sets: Sets, set_id: int) -> tuple[int, int]:
    """Return the base of a set, and the position in `sets.bits` of its differences from that."""
    number, position = _read_gamma(sets.bits, get(sets.offsets, set_id))
    is_fixed = number <= _FIXED_BASES
    base = -number if is_fixed else set_id - (number - _FIXED_BASES)
    return base, position


@kernel
def apply_single_colors(sets: Sets, position: int, bitmap: SparseBitmap) -> None:
    """Flip in `bitmap` the colors of a plain set that differ from its base.

    `position` is from `read_base`.
    """
    number, position = _read_gamma(sets.bits, position)
    differences = number - 1
    width = _rice_width(sets.colors, differences)
    color = -1
    for _ in range(differences):
        gap, position = _read_rice(sets.bits, position, width)
        color += 1 + gap
        flip_range(bitmap, color, color + 1)


@kernel
def apply_intervals(sets: Sets, position: int, bitmap: SparseBitmap) -> None:
    """Flip in `bitmap` the ranks of an ordered set that differ from its base.

    `position` is from `read_base`.
    """
    number, position = _read_gamma(sets.bits, position)
    stop = 0
    for interval in range(number - 1):
        if interval == 0:
            gap, position = _read_rice(sets.bits, position, _rice_width(sets.colors, 1))
        else:
            gap, position = _read_gamma(sets.bits, position)
        length, position = _read_gamma(sets.bits, position)
        start = stop + gap
        stop = start + length
        flip_range(bitmap, start, stop)


@kernel
def count_differences(bitmap: Words, base: Words, by_intervals: bool) -> int:
    """Return in how many bits two bitmaps differ, or with `by_intervals` in how many intervals."""
    count = 0
    if by_intervals:
        # An interval starts at each differing bit that does not follow another.
        first = bitmap[0] ^ base[0]
        count = popcount(first & ~shift_left(first, 1))
        for word in range(1, len(bitmap)):
            differences = bitmap[word] ^ base[word]
            count += popcount(differences & ~_differs_before(bitmap, base, word))
    else:
        for word in range(len(bitmap)):
            count += popcount(bitmap[word] ^ base[word])
    return count


@kernel
def _differs_before(bitmap: Words, base: Words, word: int) -> int:
    """Return a word whose bit i says whether two bitmaps differ just before bit i of a `word`.

    `word` is an index into the bitmaps, from 1 up.
    """
    carried = shift_right(bitmap[word - 1] ^ base[word - 1], 63)
    return shift_left(bitmap[word] ^ base[word], 1) | carried


@kernel
def write_base(sets: Sets, set_id: int, base: int, position: int) -> int:
    """Begin a new set at bit `position`, by writing its base. Return the position after that."""
    put(sets.offsets, set_id, position)
    is_fixed = base < 0
    number = -base if is_fixed else set_id - base + _FIXED_BASES
    return _write_gamma(sets.bits, position, number)


@kernel
def write_single_colors(sets: Sets, bitmap: Words, base: Words, count: int, position: int) -> int:
    """Write the `count` colors in which `bitmap` differs from the bitmap `base`.

    They go into `sets.bits` at `position`. Return the position after them.
    """
    position = _write_gamma(sets.bits, position, count + 1)
    width = _rice_width(sets.colors, count)
    previous = -1
    for word in range(len(bitmap)):
        differences = bitmap[word] ^ base[word]
        while differences:
            color = 64 * word + trailing_zeros(differences)
            gap = color - previous - 1
            position = _write_number(sets.bits, position, gap >> width, gap, width)
            previous = color
            differences = clear_lowest(differences)
    return position


@kernel
def write_intervals(sets: Sets, bitmap: Words, base: Words, count: int, position: int) -> int:
    """Write the `count` intervals in which `bitmap` differs from the bitmap `base`.

    They go into `sets.bits` at `position`. Return the position after them.
    """
    position = _write_gamma(sets.bits, position, count + 1)
    previous = -1  # the last *edge*: a rank at which an interval starts or stops
    for word in range(len(bitmap)):
        differences = bitmap[word] ^ base[word]
        before = _differs_before(bitmap, base, word) if word else shift_left(differences, 1)
        edges = differences ^ before
        while edges:
            edge = 64 * word + trailing_zeros(edges)
            if previous < 0:
                width = _rice_width(sets.colors, 1)
                position = _write_number(sets.bits, position, edge >> width, edge, width)
            else:
                position = _write_gamma(sets.bits, position, edge - previous)
            previous = edge
            edges = clear_lowest(edges)
    last = len(bitmap) - 1
    top_bit_differs = (bitmap[last] ^ base[last]) < 0
    if top_bit_differs:  # the last interval stops where the bitmap does, so no edge was seen
        position = _write_gamma(sets.bits, position, sets.colors - previous)
    return position


@kernel
def _rice_width(color_count: int, differences: int) -> int:
    """Return how many low bits of each gap are written in binary: log2 of the mean gap."""
    return 63 - leading_zeros(color_count // max(differences, 1))


@kernel
def _read_gamma(bits: Words, position: int) -> tuple[int, int]:
    """Return the gamma-coded number, from 1 up, at bit `position`, and the position after it."""
    one = next_bit(bits, ONES, position)
    width = one - position
    low = low_bits(read_word(bits, one + 1), width)
    return (1 << width) | low, one + 1 + width


@kernel
def _read_rice(bits: Words, position: int, width: int) -> tuple[int, int]:
    """Return the Rice-coded number at bit `position`, and the position after it."""
    one = next_bit(bits, ONES, position)
    zeros = one - position
    low = low_bits(read_word(bits, one + 1), width)
    return (zeros << width) | low, one + 1 + width


@kernel
def _write_gamma(bits: Words, position: int, number: int) -> int:
    """Write `number` >= 1 in the gamma code at bit `position`. Return the position after it."""
    width = 63 - leading_zeros(number)
    return _write_number(bits, position, width, number, width)


@kernel
def _write_number(bits: Words, position: int, zeros: int, number: int, width: int) -> int:
    """Write `zeros` zeros, a one, and the low `width` bits of `number`, as both codes do.

    Return the position after them.
    """
    write_bits(bits, position + zeros, (low_bits(number, width) << 1) | 1)
    return position + zeros + 1 + width
