"""The regions that users get: those that count by the rule, or those of absent k-mers.

`query --bed` writes a row for each: a query's name, the region's start and end, and its colors.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.threads import Pool, with_first_ready
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.stream import batch_of_lines
from succinct_nk._jobs.screening.driver import Step, write_blocks
from succinct_nk._jobs.screening.query_names import repeatable_names
from succinct_nk._jobs.screening.regions import FIRST_ID, START, STOP, joined, regions_by_task
from succinct_nk._jobs.screening.rule import Rule, counted_regions
from succinct_nk._jobs.screening.view import View
from succinct_nk._jobs.tables.cells import NUMBER_BYTES, Strings, write_number, write_string
from succinct_nk._jobs.tables.kmer_columns import Block, KmerColumns, end_kmer_row


class _Intervals(NamedTuple):
    """The first three columns of some rows."""

    records: Words
    starts: Words  # from 0, within the record
    ends: Words


def bed_step(view: View, absent: bool) -> Step:
    """Return the step that writes a row for each region of found k-mers, or of absent ones."""
    last_columns = KmerColumns(view.index, counts=False, colors=_has_colors(view, absent))
    return Step("querying", partial(_rows_of_batch, view, absent, last_columns), write_blocks)


def regions_of_sequence(view: View, sequence: bytes, absent: bool, threads: int | None) -> Words:
    """Return the start and the end of each row that `query --bed` has for a sequence."""
    text = np.frombuffer(b"\n" + sequence, np.uint8)
    batch = batch_of_lines(text, np.array([0, len(text)]))
    with Pool(threads) as pool:
        intervals = _intervals_of(_regions_of_batch(view, absent, batch, pool), batch, view.k)
    return np.column_stack([intervals.starts, intervals.ends])


def _has_colors(view: View, absent: bool) -> bool:
    """Return whether regions have colors, and so end where those change."""
    return view.index.has_colors and not absent


def _regions_of_batch(view: View, absent: bool, batch: FragmentBatch, pool: Pool) -> Words:
    """Return the regions of a batch of single records that get a row."""
    (records,) = batch.sides
    by_color = _has_colors(view, absent)
    regions = joined(
        regions_by_task(view, records.text, records.text_bounds, pool, absent, by_color)
    )
    return regions if absent else counted_regions(Rule(view), batch, regions)


def _intervals_of(regions: Words, batch: FragmentBatch, k: int) -> _Intervals:
    """Return the record in which each of a batch's `regions` lies, and where in that."""
    bounds = batch.sides[0].text_bounds
    records = bounds.searchsorted(regions[:, START], "right") - 1
    sequence_starts = bounds[records] + 1  # after the line feeds
    return _Intervals(
        records,
        starts=regions[:, START] - sequence_starts,
        ends=regions[:, STOP] + (k - 1) - sequence_starts,
    )


def _rows_of_batch(
    view: View, absent: bool, last_columns: KmerColumns, batch: FragmentBatch, pool: Pool
) -> Iterator[Bytes]:
    """Scan a batch, and return its rows in blocks. Only the first block is made on this thread."""
    regions = _regions_of_batch(view, absent, batch, pool)
    names = repeatable_names(batch)
    first_bytes = int(np.diff(names.bounds).max()) + 2 * NUMBER_BYTES
    write_rows = partial(_write_bed_rows, names, _intervals_of(regions, batch, view.k))
    first_ids = regions[:, FIRST_ID].copy()
    return with_first_ready(last_columns.blocks(first_ids, first_bytes, write_rows))


@entry
def _write_bed_rows(names: Strings, intervals: _Intervals, block: Block) -> int:
    """Fill `block` with a row for each of `intervals`. Return how many bytes were written.

    Start at block.next_row[0], stop early if the block is full, and leave there the next row.
    """
    end = 0
    row = block.next_row[0]
    while row < len(intervals.records) and end < block.full_at:
        end = write_string(names, intervals.records[row], block.data, end)
        end = write_number(intervals.starts[row], block.data, end)
        end = write_number(intervals.ends[row], block.data, end)
        end = end_kmer_row(block, row, end)
        row += 1
    block.next_row[0] = row
    return end
