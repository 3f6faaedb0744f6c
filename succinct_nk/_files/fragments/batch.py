"""A batch of fragments: the unit in which reads go to a job."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._files.reading.records import Records


class AsRead(NamedTuple):
    """The alignments of a batch in the order of their file, where that is not by fragment."""

    records: Records
    fragments: Words  # the fragment that each belongs to
    own_fragments: Words  # the same; but an extra alignment with bases of its own is a fragment
    is_second: np.ndarray  # whether each is a second mate, or an extra alignment of one


class FragmentBatch(NamedTuple):
    """Some consecutive *fragments*: each a single read or a pair of mates, judged as one.

    Fragment i is made of the records from bounds[i] up to bounds[i + 1], in each of `sides`.
    """

    sides: list[Records]  # the records from one file, or from each of two files of mates
    bounds: Words  # the first record of each fragment, and then the number of records on a side
    as_read: AsRead | None = None  # what to copy in place of `sides`
    repeats: int = 0  # the last fragments, which are here only for `as_read`, and do not count
    counts: Words | None = None  # how often each fragment occurs, if it is a row of a table

    @property
    def size(self) -> int:
        """Return the number of fragments."""
        return len(self.bounds) - 1

    @property
    def letters(self) -> int:
        """Return the length of all the reads' text, which has a line feed before each read."""
        return sum(int(side.text_bounds[-1] - side.text_bounds[0]) for side in self.sides)

    def parts(self, size: int) -> Iterator["FragmentBatch"]:
        """Return the same fragments in batches of at most `size`."""
        return (self.cut(first, first + size) for first in range(0, self.size, size))

    def cut(self, start: int, stop: int) -> "FragmentBatch":
        """Return the fragments from number `start` up to `stop`, or as far as there are any."""
        bounds = self.bounds[start : stop + 1]
        sides = [side.cut(bounds[0], bounds[-1]) for side in self.sides]
        return FragmentBatch(sides, bounds - bounds[0])


def batch_of_records(*sides: Records, by: int = 1) -> FragmentBatch:
    """Return the batch in which each fragment has `by` consecutive records from each of `sides`."""
    return FragmentBatch(list(sides), np.arange(0, sides[0].size + 1, by))
