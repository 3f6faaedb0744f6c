"""Copy a batch's records to the outputs of `filter`, byte for byte as they were read."""

from itertools import pairwise

import numpy as np

from succinct_nk._base.native import Bytes
from succinct_nk._files.fragments.batch import AsRead, FragmentBatch
from succinct_nk._files.reading.records import Ranges, chosen_ranges, interleave


def texts_of_outputs(
    batch: FragmentBatch, is_kept: np.ndarray, output_counts: tuple[int, int], deplete: bool
) -> list[Bytes]:
    """Return the records for each output of the kept fragments, and then of the dropped ones.

    `output_counts` says how many there are of either kind. With two, each gets one mate of a pair.
    With one, mates are interleaved in it. With `deplete`, an alignment is kept only if any bases
    that it has of its own are clean too.
    """
    if as_read := batch.as_read:
        is_kept = is_kept[as_read.fragments] & (is_kept[as_read.own_fragments] | (not deplete))
    texts = []
    for is_chosen, count in zip((is_kept, ~is_kept), output_counts, strict=True):
        if count and as_read:
            texts += _texts_as_read(as_read, is_chosen, count)
        elif count:
            texts += _texts_of_fragments(batch, is_chosen, count)
    return texts


def _texts_of_fragments(
    batch: FragmentBatch, is_chosen: np.ndarray, output_count: int
) -> list[Bytes]:
    """Return for each output the records of the chosen fragments."""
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
    """Return for each output the chosen alignments, in the order of their file."""
    records = as_read.records
    if output_count == 1:
        by_output = [is_chosen]
    else:
        by_output = [is_chosen & ~as_read.is_second, is_chosen & as_read.is_second]
    return [
        interleave([chosen_ranges(records.data, records.data_bounds, each)]) for each in by_output
    ]
