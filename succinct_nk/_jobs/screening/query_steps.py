"""The steps that write the rows of `nkindex query` for the records of files."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.output import Output
from succinct_nk._jobs.screening.driver import Step
from succinct_nk._jobs.screening.hits import count_hits
from succinct_nk._jobs.screening.kmer_rows import KmerTable
from succinct_nk._jobs.screening.query_names import query_names
from succinct_nk._jobs.screening.scanning import ScanTask, scan_pieces, scan_tasks
from succinct_nk._jobs.screening.total_rows import total_rows
from succinct_nk._jobs.screening.view import View
from succinct_nk._jobs.tables.cells import Strings

TASK_ROWS = 1 << 15  # of --per-kmer; so few that they usually fit in one block


class _KmerTask(NamedTuple):
    """The part of a batch for which one thread writes the rows of --per-kmer."""

    scan: ScanTask
    names: Strings  # of all the records of the batch
    letters: int


def query_step(view: View, per_kmer: bool) -> Step:
    """Return the step that writes a row for each record, or with `per_kmer` for each k-mer."""
    if per_kmer:
        work = partial(_kmer_rows_of_task, view, KmerTable(view.index))
        return Step("querying", work, _write_blocks, split=_kmer_tasks)
    return Step("querying", partial(_total_rows_of_batch, view), _write_blocks)


def _total_rows_of_batch(view: View, batch: FragmentBatch, pool: Pool) -> list[Bytes]:
    """Return one block of table rows: each record's name and numbers of k-mers and of hits."""
    counts = count_hits(view, batch, pool)
    return [total_rows(query_names(batch), counts.kmers, counts.found)]


def _kmer_tasks(batch: FragmentBatch) -> Iterator[_KmerTask]:
    """Cut a batch of single records into tasks of at most TASK_ROWS k-mers."""
    (records,) = batch.sides
    names = query_names(batch)
    for task in scan_tasks(records.text, records.text_bounds, TASK_ROWS):
        yield _KmerTask(task, names, letters=task.stop - task.start)


def _kmer_rows_of_task(
    view: View, table: KmerTable, task: _KmerTask, pool: Pool
) -> Iterator[Bytes]:
    """Scan part of a batch, and return a table row for each of its k-mers, in blocks of bytes.

    Only the first block is made now, on this thread. Long names or many colors need more blocks,
    and those are made as they are written, which keeps memory bounded.
    """
    blocks = (
        block
        for piece in scan_pieces(view, task.scan, NO_KMER)
        for block in table.rows(task.names, task.scan.text, piece)
    )
    first_block = list(islice(blocks, 1))
    return chain(first_block, blocks)


def _write_blocks(blocks: Iterable[Bytes], outputs: list[Output]) -> None:
    """Write blocks of rows to the table, which is the only output."""
    for block in blocks:
        outputs[0].write(block.data)
