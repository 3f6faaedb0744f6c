"""The hits of sequences and of files' records, as arrays for Python."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.fragments.batch import FragmentBatch, grouped
from succinct_nk._files.reading.formats import LINES
from succinct_nk._files.reading.names import names_of
from succinct_nk._files.reading.records import Records
from succinct_nk._files.reading.sources import check_inputs
from succinct_nk._jobs.screening import batches
from succinct_nk._jobs.screening import hits as screening


@dataclass(frozen=True, eq=False)
class Hits:
    """For each sequence, its k-mers, and how many of them are in the index."""

    kmers: NDArray[np.int64]
    found: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Batch(Hits):
    """The same for some records of a file. One without a name goes by its sequence."""

    names: list[str]


def hits_of_sequences(index: Queries, sequences: Iterable[bytes], threads: int | None) -> Hits:
    with Pool(threads) as pool:
        reads = map(grouped, as_records(sequences))
        counted = batches.each_batch(partial(screening.count_hits, index), reads, pool)
        return Hits(*np.hstack([np.empty((2, 0), np.int64), *counted]))


def hits_of_files(
    index: Queries, paths: list[str], threads: int | None, report: Progress
) -> Iterator[Batch]:
    def count(batch: FragmentBatch, pool: Pool) -> Batch:
        hits = screening.count_hits(index, batch, pool)
        return Batch(hits.kmers, hits.found, _names(batch.sides[0]))

    def counted() -> Iterator[Batch]:
        with pool:
            reads = map(grouped, batches.read_files(paths, index.k, pool, report))
            yield from batches.each_batch(count, reads, pool)

    check_inputs(paths)  # now, not at the first batch
    pool = Pool(threads)
    return counted()


def as_records(sequences: Iterable[bytes]) -> Iterator[Records]:
    def records() -> Records:
        data, ends = np.frombuffer(text, np.uint8), np.array(bounds)
        return Records(LINES, data, data, ends, ends)

    text, bounds = bytearray(), [0]
    for sequence in sequences:
        text += b"\n"
        text += sequence
        bounds.append(len(text))
        if len(text) >= screening.TASK_LETTERS:
            yield records()
            text, bounds = bytearray(), [0]
    if text:
        yield records()


def _names(records: Records) -> list[str]:
    names, bounds = names_of(records), records.text_bounds.tolist()
    data, text = records.data.data, records.text.data
    places = zip(names.starts.tolist(), names.stops.tolist(), bounds, bounds[1:], strict=False)
    return [
        str(data[start:stop] or text[first + 1 : end], "utf-8", "backslashreplace")
        for start, stop, first, end in places
    ]
