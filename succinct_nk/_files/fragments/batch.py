"""A batch of fragments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._files.reading.records import Records


class FragmentBatch(NamedTuple):
    """*Fragments*, each a single read or a pair of mates, which are judged as one."""

    sides: list[Records]  # those of one file, or of two files of mates
    bounds: Words  # on each side, the first record of each fragment; then the number of records

    @property
    def size(self) -> int:
        return len(self.bounds) - 1

    @property
    def letters(self) -> int:
        return sum(int(side.text_bounds[-1] - side.text_bounds[0]) for side in self.sides)

    def parts(self, size: int) -> Iterator["FragmentBatch"]:
        """Of at most so many fragments."""
        for first in range(0, self.size, size):
            bounds = self.bounds[first : first + size + 1]
            yield FragmentBatch(
                [side.cut(bounds[0], bounds[-1]) for side in self.sides], bounds - bounds[0]
            )


def grouped(*sides: Records, by: int = 1) -> FragmentBatch:
    return FragmentBatch(list(sides), np.arange(0, sides[0].size + 1, by))
