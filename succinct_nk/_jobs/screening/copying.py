"""Copy some of a batch's records, byte for byte as they were read."""

from itertools import pairwise

import numpy as np

from succinct_nk._base.native import Bytes
from succinct_nk._files.fragments.batch import AsRead, FragmentBatch
from succinct_nk._files.reading.ranges import Ranges, chosen_ranges, interleave


def texts_of_fragments(
    batch: FragmentBatch, is_chosen: np.ndarray, output_count: int
) -> list[Bytes]:
    """Return for each output the records of the chosen fragments, byte for byte as they were read.

    With two outputs, each gets one mate of a pair. With one, mates are interleaved in it.
    `batch.sides` has the records of each of the one or two input files.
    """
    if batch.as_read:
        return _texts_as_read(batch.as_read, is_chosen, output_count)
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


def _texts_as_read(as_read: AsRead, is_chosen: np.ndarray, output_count: int) -> list[Bytes]:
    """Return for each output the alignments of the chosen fragments, in the order of their file."""
    records, fragments, is_second = as_read
    is_copied = is_chosen[fragments] & (fragments >= 0)
    if output_count == 1:
        by_output = [is_copied]
    else:
        by_output = [is_copied & ~is_second, is_copied & is_second]
    return [
        interleave([chosen_ranges(records.data, records.data_bounds, each)]) for each in by_output
    ]
