"""Slices of an array of bytes, such as the names or the sequences of some records."""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes


class Ranges(NamedTuple):
    """One slice of `data` for each record: data[starts[record] : stops[record]]."""

    data: Bytes
    starts: Words
    stops: Words


@kernel
def range_bytes(ranges: Ranges, record: int) -> Bytes:
    """Return the bytes that `ranges` has for record number `record`."""
    return ranges.data[ranges.starts[record] : ranges.stops[record]]


def chosen_ranges(data: Bytes, bounds: Words, chosen: np.ndarray) -> Ranges:
    """Return some slices between `bounds`. `chosen` has their numbers, or a flag for each."""
    return Ranges(data, bounds[:-1][chosen], bounds[1:][chosen])


def interleave(mates: list[Ranges]) -> Bytes:
    """Return the bytes of range 0 of each of `mates`, then of range 1 of each, and so on."""
    lengths = np.stack([ranges.stops - ranges.starts for ranges in mates], axis=1)
    offsets = lengths.cumsum().reshape(lengths.shape) - lengths
    output = np.empty(lengths.sum(), np.uint8)
    for column, ranges in enumerate(mates):
        _copy_ranges(ranges, offsets[:, column].copy(), output)
    return output


@entry
def _copy_ranges(ranges: Ranges, offsets: Words, output: Bytes) -> None:
    """Copy the bytes of range i into `output` at offsets[i], for every i."""
    for index in range(len(offsets)):
        start = ranges.starts[index]
        copy_bytes(output, offsets[index], ranges.data, start, ranges.stops[index] - start)
