"""The rows of `query --bed`: a query's name, the start and the end of a region, and its colors."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.output import Output
from succinct_nk._jobs.screening.driver import Step
from succinct_nk._jobs.screening.query_names import NamedTask, named_tasks
from succinct_nk._jobs.screening.regions import (
    FIRST_ID,
    START,
    STOP,
    RegionJoiner,
    is_split_by_color,
    regions_of_task,
)
from succinct_nk._jobs.screening.simple_regions import SimpleRegions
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
    table = _BedTable(view, absent)
    return Step(
        "querying", table.find, table.write, split=named_tasks, end=table.simple.warn_if_many
    )


class _BedTable:
    """Finds the regions of each task on any thread, and writes them in order on one."""

    def __init__(self, view: View, absent: bool) -> None:
        by_color = is_split_by_color(view, absent)
        self.simple = SimpleRegions(view)
        self._absent = absent
        self._k = view.k
        self._regions_of = partial(regions_of_task, view, absent=absent, by_color=by_color)
        self._last_columns = KmerColumns(view.index, counts=False, colors=by_color)
        self._joiner = RegionJoiner()

    def find(self, task: NamedTask, pool: Pool) -> tuple[NamedTask, Words]:
        """Return a task with its regions."""
        return task, self._regions_of(task.scan)

    def write(self, found: tuple[NamedTask, Words], outputs: list[Output]) -> None:
        """Write the regions that end within a task."""
        task, of_task = found
        regions = self._joiner.finished(task.scan, of_task)
        if not self._absent:
            self.simple.add(self.simple.sums_of(task.scan.text, regions))
        for block in self._rows(task, regions):
            outputs[0].write(block.data)

    def _rows(self, task: NamedTask, regions: Words) -> Iterator[Bytes]:
        """Return in blocks the rows for some regions of the text of `task`."""
        records = task.scan.bounds.searchsorted(regions[:, START], "right") - 1
        sequence_starts = task.scan.bounds[records] + 1  # after the line feeds
        intervals = _Intervals(
            records,
            starts=regions[:, START] - sequence_starts,
            ends=regions[:, STOP] + (self._k - 1) - sequence_starts,
        )
        name_lengths = task.names.bounds[records + 1] - task.names.bounds[records]
        first_bytes = int(name_lengths.max(initial=0)) + 2 * NUMBER_BYTES
        write_rows = partial(_write_bed_rows, task.names, intervals)
        return self._last_columns.blocks(regions[:, FIRST_ID].copy(), first_bytes, write_rows)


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
