"""Reads in batches, and how a pool works through them."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from succinct_nk._base.tasks.memory import keep_freed_memory
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Finished, Pool, Result, in_order
from succinct_nk._files.fragments.batch import FragmentBatch, read_ahead
from succinct_nk._files.reading.records import Records, open_records
from succinct_nk._files.reading.sources import stored_size
from succinct_nk._files.reading.tally import Tally

LONG_BATCH_LETTERS = 12 << 20  # only a very long record makes a batch longer than this


def read_files(paths: Sequence[str], k: int, pool: Pool, report: Progress) -> Iterator[Records]:
    """The records of one file after another, with progress in stored bytes."""
    tally, size = Tally(), stored_size(paths)
    for path in paths:
        for records in read_ahead(path, open_records(path, k, tally).batches, pool):
            yield records
            report("querying", tally.bytes, size)


def each_batch(
    work: Callable[[FragmentBatch, Pool], Result], batches: Iterable[FragmentBatch], pool: Pool
) -> Iterator[Result]:
    """A usual batch is one task. A long one is given the whole pool, so few are held at once."""
    keep_freed_memory()
    futures = (
        Finished(work(batch, pool))
        if batch.letters > LONG_BATCH_LETTERS
        else pool.submit(work, batch, Pool())
        for batch in batches
    )
    return in_order(futures, 2 * pool.threads)
