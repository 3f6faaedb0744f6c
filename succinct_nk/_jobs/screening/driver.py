"""Run a job on reads: take batches from a source, put each through a step, and write the results.

Only this module checks a job's files, starts its threads, opens its outputs, keeps the results in
the order of the input, and reports progress. What only a job with a source needs is imported late,
since a typed query comes through here and must start quickly.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.progress import Progress, progress_or_silent
from succinct_nk._base.tasks.threads import FinishedFuture, Pool, results_in_order
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.guards import READS, TABLE, check_outputs, warn_if_misnamed
from succinct_nk._files.output import Output, open_outputs

if TYPE_CHECKING:
    from succinct_nk._files.fragments.batch import FragmentBatch
    from succinct_nk._files.reading.records import RecordFile
    from succinct_nk._jobs.screening.batch_sources import BatchSource

LONG_BATCH_LETTERS = 12 << 20  # only a very long record makes a batch longer than this


class Step:
    """What a job does with each batch of fragments.

    - `name` is the name of the step for `progress=`.
    - `begin(files, outputs)` may start the outputs, once it is known what the files of reads are.
    - `split(batch)` may cut a batch into smaller parts, each of which tells its `.letters`.
    - `work(part, pool)` returns the result of one part, or of a whole batch. It runs on any thread,
      beside other calls, and may spread its own tasks over `pool`.
    - `write(result, outputs)` takes the results in the order of the input, on the calling thread.
    - `end()` may refuse the run for what the whole input has shown. No file is published then.
    """

    def __init__(
        self,
        name: str,
        work: Callable[[Any, Pool], Any],
        write: Callable[[Any, list[Output]], None] = lambda result, outputs: None,
        split: Callable[[FragmentBatch], Iterable[Any]] = lambda batch: [batch],
        begin: Callable[[Sequence[RecordFile], list[Output]], None] = lambda files, outputs: None,
        end: Callable[[], None] = lambda: None,
    ) -> None:
        """Keep what a job calls for each batch: `split`, then `work` and `write` for each part.

        By default a batch stays whole, and nothing is written. `name` labels the progress reports.
        """
        self.name = name
        self.work = work
        self.write = write
        self.split = split
        self.begin = begin
        self.end = end


class Job:
    """The input and outputs of a job on reads. Making one checks the outputs, but opens nothing."""

    def __init__(
        self,
        index: Queries,
        source: BatchSource | None,
        output_paths: Sequence[str] = (),
        *,
        content: str = TABLE,
        table_head: Iterable[bytes | memoryview] = (),
        compression_level: int | None = None,
        force: bool = False,
    ) -> None:
        """Raise if an output, which will hold `content`, cannot be written or would destroy data.

        Nothing is opened yet. The first output will begin with the texts of `table_head`. `force`
        is as in `check_outputs`.
        """
        inputs = [*index.files, *(source.paths if source else ())]
        check_outputs(output_paths, inputs, content, force)
        if content != READS:  # for reads the step checks the names, once their format is known
            for path in output_paths:
                warn_if_misnamed(path, content)
        self._k = index.k
        self._source = source
        self._output_paths = list(output_paths)
        self._table_head = table_head
        self._compression_level = compression_level

    def run(self, step: Step, threads: int | None, report: Progress) -> None:
        """Put all the input through `step`, which writes the results, and finish the outputs."""
        deque(self.results(step, threads, report), maxlen=0)

    def results(
        self, step: Step, threads: int | None, report: Progress | None = None
    ) -> Iterator[Any]:
        """Return an iterator over what `step.work` gives for each batch, in the input's order.

        The input is read only as the results are taken, but a bad number of `threads` is refused
        at once.
        """
        return self._results(step, Pool(threads), progress_or_silent(report))

    def write_head_only(self) -> None:
        """Write and finish a table of just `table_head`: the header, and rows that need no file."""
        with open_outputs(self._output_paths) as outputs:
            self._write_head(outputs)

    def _results(self, step: Step, pool: Pool, report: Progress) -> Iterator[Any]:
        """Open the outputs and the source, and yield each result after `step` has written it."""
        assert self._source
        with (
            pool,
            open_outputs(self._output_paths, pool, self._compression_level) as outputs,
            self._source.open(self._k, pool, report) as stream,
        ):
            step.begin(stream.files, outputs)
            self._write_head(outputs)
            parts = (part for batch in stream.batches for part in step.split(batch))
            for result in _work_in_order(step, parts, pool):
                step.write(result, outputs)
                yield result
                report(step.name, stream.bytes_read, stream.total_bytes)
            step.end()

    def _write_head(self, outputs: list[Output]) -> None:
        """Write what a table begins with: its header, and any rows that need no source."""
        for text in self._table_head:
            outputs[0].write(text)


def write_blocks(blocks: Iterable[Bytes], outputs: list[Output]) -> None:
    """Write blocks of rows to a table, which is the only output. This is a `Step.write`."""
    for block in blocks:
        outputs[0].write(block.data)


def _work_in_order(step: Step, parts: Iterable[Any], pool: Pool) -> Iterator[Any]:
    """Return the results of `step.work` on each of `parts`, in order, computing a few ahead.

    A usual part is one task of the pool. A very long one is worked on alone, with the whole pool
    for its own tasks, so that few such parts are in memory at once.
    """
    from succinct_nk._base.tasks.memory import keep_freed_memory

    keep_freed_memory()  # for the whole process, to spare each batch's arrays their page faults
    futures = (
        FinishedFuture(step.work(part, pool))
        if part.letters > LONG_BATCH_LETTERS
        else pool.submit(step.work, part, Pool(threads=1))
        for part in parts
    )
    return results_in_order(futures, 2 * pool.threads)
