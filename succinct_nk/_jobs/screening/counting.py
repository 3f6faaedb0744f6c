"""The hits of sequences and of the records of files, as arrays for Python.

Users' pickles name `Hits` and `Batch` in this module, so those must stay here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from succinct_nk._base.arrays import IntArray
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.records import Records, names_of
from succinct_nk._jobs.screening.batch_sources import from_records, from_sequences
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.hits import count_hits
from succinct_nk._jobs.screening.view import View


@dataclass(frozen=True, eq=False)
class Hits:
    """Holds each queried sequence's number of k-mers, and how many of those are in the index."""

    kmers: IntArray
    found: IntArray
    depth: IntArray | None = field(default=None, kw_only=True)  # the median count, if asked for


@dataclass(frozen=True, eq=False)
class Batch(Hits):
    """The hits and names of some records of a file. One without a name goes by its sequence."""

    names: list[str]


def totals_of_batch(view: View, depth: bool, batch: FragmentBatch, pool: Pool) -> IntArray:
    """Return rows with each fragment's number of k-mers, its hits, and if asked its `depth`."""
    if depth:
        from succinct_nk._jobs.screening.depths import hits_and_depths

        return hits_and_depths(view, batch, pool)
    return np.array(count_hits(view, batch, pool))


def hits_of_sequences(
    view: View, sequences: Iterable[bytes], depth: bool, threads: int | None
) -> Hits:
    """Return each sequence's number of k-mers, its hits in `view`, and if asked its `depth`."""
    step = Step("querying", partial(totals_of_batch, view, depth))
    totals = Job(view.index, from_sequences(sequences)).results(step, threads)
    kmers, found, *depths = np.hstack([np.empty((2 + depth, 0), np.int64), *totals])
    return Hits(kmers, found, depth=depths[0] if depth else None)


def hits_of_files(
    view: View,
    paths: list[str],
    reference: str | None,
    depth: bool,
    threads: int | None,
    report: Progress,
) -> Iterator[Batch]:
    """Return an iterator over batches of each record's name, k-mers, hits, and if asked `depth`.

    The files are checked now, but read only as the batches are taken.
    """
    step = Step("querying", partial(_named_hits, view, depth))
    return Job(view.index, from_records(paths, reference)).results(step, threads, report)


def _named_hits(view: View, depth: bool, batch: FragmentBatch, pool: Pool) -> Batch:
    """Return the totals and the name of each record of a batch."""
    kmers, found, *depths = totals_of_batch(view, depth, batch, pool)
    return Batch(kmers, found, _decoded_names(batch.sides[0]), depth=depths[0] if depth else None)


def _decoded_names(records: Records) -> list[str]:
    """Return each record's name as a str, or its sequence if it has no name."""
    names = names_of(records)
    bounds = records.text_bounds.tolist()
    data = records.data.data
    text = records.text.data
    ranges = zip(names.starts.tolist(), names.stops.tolist(), bounds, bounds[1:], strict=False)
    return [
        str(data[start:stop] or text[line_feed + 1 : text_stop], "utf-8", "backslashreplace")
        for start, stop, line_feed, text_stop in ranges
    ]
