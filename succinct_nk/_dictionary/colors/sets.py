"""The stored form of the distinct color sets. `coding` says what its bits mean."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.succinct.packed import Packed


class Sets(NamedTuple):
    """The distinct color sets of an index. A set's position among them is its color-set id."""

    colors: int  # how many colors the index has
    length: int  # how many sets there are
    offsets: Packed  # where each set starts in `bits`
    bits: Words


def no_sets(color_count: int) -> Sets:
    """Return a `Sets` for `color_count` colors that holds no set yet."""
    empty = np.zeros(0, np.int64)
    return Sets(colors=color_count, length=0, offsets=Packed(empty, width=0), bits=empty)
