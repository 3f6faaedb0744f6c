"""Where a job on reads gets its batches: from reads and mates, any records, or memory."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from succinct_nk._base.phrases import with_noun
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import Reads
from succinct_nk._files.fragments.stream import (
    FragmentStream,
    batches_of_sequences,
    open_each_record,
    open_fragments,
    open_sample,
    open_verbatim,
)
from succinct_nk._files.reading.inputs import Inputs, is_folder
from succinct_nk._files.reading.sources import Settings, Tally, check_inputs, display_name
from succinct_nk._jobs.screening import scanning

_log = logging.getLogger("succinct_nk")


class BatchSource(NamedTuple):
    """The input of a job on reads, which has been checked but not yet opened."""

    paths: Sequence[str]  # which no output may replace
    open: Callable[[int, Pool, Progress], AbstractContextManager[FragmentStream]]  # takes k first


def from_reads(reads: Reads) -> BatchSource:
    """Return a source of the reads under one path or two, in which mates make one fragment."""
    reads.check()
    sides = [Inputs([path], Settings(reads.reference)) for path in reads.paths]
    paths = [path for side in sides for path in side.paths]
    return BatchSource(paths, partial(open_fragments, reads, sides))


def from_records(
    paths: Sequence[str], reference: str | None, first: Sequence[bytes] = ()
) -> BatchSource:
    """Return a source of the records of one file after another, each a fragment by itself.

    The sequences `first` come before them, without names. Then there need not be any files.
    """
    if first and not paths:
        return from_sequences(first)
    inputs = Inputs(paths, Settings(reference))

    @contextmanager
    def open_stream(k: int, pool: Pool, _: Progress) -> Iterator[FragmentStream]:
        with open_each_record(inputs, k, pool) as stream:
            batches = chain(batches_of_sequences(first, scanning.TASK_LETTERS), stream.batches)
            yield replace(stream, batches=batches)
        _report_short_records(stream.tally)

    return BatchSource(inputs.paths, open_stream)


def from_sample(paths: Sequence[str], reference: str | None, single: bool) -> BatchSource:
    """Return a source of the fragments in all the files of a sample: see `open_sample`."""
    inputs = Inputs(paths, Settings(reference))

    @contextmanager
    def open_stream(k: int, pool: Pool, report: Progress) -> Iterator[FragmentStream]:
        with open_sample(inputs, single, k, pool, report) as stream:
            yield stream
        _report_short_records(stream.tally)

    return BatchSource(inputs.paths, open_stream)


def from_verbatim_records(path: str) -> BatchSource:
    """Return a source of the records of one file, which with its header have its every byte."""
    check_inputs([path])
    if is_folder(path):
        cause = "only FASTA and FASTQ can be rewritten, not a folder: name a file in it"
        raise InputError(f"{display_name(path)}: {cause}")

    @contextmanager
    def open_stream(k: int, pool: Pool, _: Progress) -> Iterator[FragmentStream]:
        with open_verbatim(path, k, pool) as stream:
            yield stream
        _report_short_records(stream.tally)

    return BatchSource([path], open_stream)


def _report_short_records(tally: Tally) -> None:
    """Log how many records were too short to be judged, if any were."""
    if tally.short:
        _log.info("Too short for a k-mer: %s.", with_noun(tally.short, "record"))


def from_sequences(sequences: Iterable[bytes]) -> BatchSource:
    """Return a source of sequences in memory, each a fragment without a name."""
    batches = batches_of_sequences(sequences, scanning.TASK_LETTERS)
    stream = FragmentStream(batches, total_bytes=None, tally=Tally())
    return BatchSource(paths=(), open=lambda *_: nullcontext(stream))
