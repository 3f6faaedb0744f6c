"""Where a job on reads gets its batches: from reads and mates, any records, or memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.mates import Reads
from succinct_nk._files.fragments.stream import (
    FragmentStream,
    batches_of_sequences,
    open_each_record,
    open_fragments,
    open_verbatim,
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


def from_records(paths: Sequence[str], first: Sequence[bytes] = ()) -> BatchSource:
    """Return a source of the records of one file after another, each a fragment by itself.

    The sequences `first` come before them, without names. Then there need not be any files.
    """

    def check() -> None:
        if paths or not first:
            check_inputs(paths)

    @contextmanager
    def open_stream(k: int, pool: Pool) -> Iterator[FragmentStream]:
        with open_each_record(paths, k, pool) as stream:
            batches = chain(batches_of_sequences(first, scanning.TASK_LETTERS), stream.batches)
            yield replace(stream, batches=batches)

    return BatchSource(paths, check, open_stream)


def from_verbatim_records(path: str) -> BatchSource:
    """Return a source of the records of one file, which with its header have its every byte."""
    return BatchSource([path], partial(check_inputs, [path]), partial(open_verbatim, path))


def from_sequences(sequences: Iterable[bytes]) -> BatchSource:
    """Return a source of sequences in memory, each a fragment without a name."""
    batches = batches_of_sequences(sequences, scanning.TASK_LETTERS)
    stream = FragmentStream(batches, total_bytes=None, tally=Tally())
    return BatchSource(paths=(), check=lambda: None, open=lambda k, pool: nullcontext(stream))
