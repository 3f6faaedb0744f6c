"""The stored form of the distinct color sets. `coding` says what its bits mean."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import leading_zeros
from succinct_nk._base.succinct.packed import Packed, get


class Sets(NamedTuple):
    """The distinct color sets of an index. A set's position among them is its color-set id."""

    colors: int  # how many colors the index has
    length: int  # how many sets there are
    offsets: Packed  # where each set starts in `bits`
    bits: Words
    order: Words  # the color at each rank, packed; empty unless the sets are coded by intervals


@kernel
def is_ordered(sets: Sets) -> bool:
    """Return whether the sets are coded by intervals of ranks, and not color by color."""
    return len(sets.order) > 0


@kernel
def color_at(sets: Sets, rank: int) -> int:
    """Return the color that has this rank. The sets must be ordered."""
    color_bits = 64 - leading_zeros(sets.colors - 1)
    return get(Packed(sets.order, color_bits), rank)


def no_sets(color_count: int) -> Sets:
    """Return a `Sets` for `color_count` colors that holds no set yet."""
    empty = np.zeros(0, np.int64)
    return Sets(
        colors=color_count, length=0, offsets=Packed(empty, width=0), bits=empty, order=empty
    )
