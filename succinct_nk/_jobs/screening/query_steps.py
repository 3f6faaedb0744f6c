"""The steps that write the rows of `nkindex query` for the records of files."""

from collections.abc import Iterator
from functools import partial

from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.threads import Pool, with_first_ready
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._jobs.screening.counting import totals_of_batch
from succinct_nk._jobs.screening.driver import Step, write_blocks
from succinct_nk._jobs.screening.kmer_rows import KmerTable
from succinct_nk._jobs.screening.query_names import NamedTask, named_tasks, query_names
from succinct_nk._jobs.screening.scanning import scan_pieces
from succinct_nk._jobs.screening.total_rows import total_rows
from succinct_nk._jobs.screening.view import View

TASK_ROWS = 1 << 15  # of --per-kmer; so few that they usually fit in one block


def totals_step(view: View, depth: bool) -> Step:
    """Return the step that writes a row for each record, which may end with its `depth`."""
    return Step("querying", partial(_total_rows_of_batch, view, depth), write_blocks)


def kmers_step(view: View) -> Step:
    """Return the step that writes a row for each k-mer."""
    work = partial(_kmer_rows_of_task, view, KmerTable(view.index))
    return Step("querying", work, write_blocks, split=partial(named_tasks, letters=TASK_ROWS))


def _total_rows_of_batch(view: View, depth: bool, batch: FragmentBatch, pool: Pool) -> list[Bytes]:
    """Return one block of table rows: each record's name and its totals."""
    return [total_rows(query_names(batch), totals_of_batch(view, depth, batch, pool))]


def _kmer_rows_of_task(
    view: View, table: KmerTable, task: NamedTask, pool: Pool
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
    return with_first_ready(blocks)
