"""Copy some of a batch's records, byte for byte as they were read."""

from itertools import pairwise

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.names import Ranges


def texts_of_fragments(
    batch: FragmentBatch, is_chosen: np.ndarray, output_count: int
) -> list[Bytes]:
    """Return for each output the records of the chosen fragments, byte for byte as they were read.

    With two outputs, each gets one mate of a pair. With one, mates are interleaved in it.
    `batch.sides` has the records of each of the one or two input files.
    """
    first_records = batch.bounds[:-1][is_chosen]
    stop_records = batch.bounds[1:][is_chosen]
    cuts = [first_records, stop_records]
    if output_count > len(batch.sides):  # mates came interleaved, and leave apart
        cuts.insert(1, first_records + 1)
    mates = [
        Ranges(side.data, side.data_bounds[firsts], side.data_bounds[stops])
        for side in batch.sides
        for firsts, stops in pairwise(cuts)
    ]
    return [interleave(mates[output::output_count]) for output in range(output_count)]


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
