"""Where a job on reads gets its batches: from reads and mates, any records, or memory."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import NamedTuple

from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.mates import Reads
from succinct_nk._files.fragments.stream import (
    FragmentStream,
    batches_of_sequences,
    open_each_record,
    open_fragments,
)
from succinct_nk._files.reading import Tally, check_inputs
from succinct_nk._jobs.screening import scanning


class BatchSource(NamedTuple):
    """The input of a job on reads, before it is opened."""

    paths: Sequence[str]  # which no output may replace
    check: Callable[[], None]  # raises if the input is unusable, without opening it
    open: Callable[[int, Pool], AbstractContextManager[FragmentStream]]  # takes k and the threads


def from_reads(reads: Reads) -> BatchSource:
    """Return a source of the reads in one file or two, in which mates make one fragment."""
    return BatchSource(reads.paths, reads.check, partial(open_fragments, reads))


def from_records(paths: Sequence[str]) -> BatchSource:
    """Return a source of the records of one file after another, each a fragment by itself."""
    return BatchSource(paths, partial(check_inputs, paths), partial(open_each_record, paths))


def from_sequences(sequences: Iterable[bytes]) -> BatchSource:
    """Return a source of sequences in memory, each a fragment without a name."""
    batches = batches_of_sequences(sequences, scanning.TASK_LETTERS)
    stream = FragmentStream(batches, total_bytes=None, tally=Tally())
    return BatchSource(paths=(), check=lambda: None, open=lambda k, pool: nullcontext(stream))
