"""The hits of sequences and of the records of files, as arrays for Python.

Users' pickles name `Hits` and `Batch` in this module, so those must stay here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from succinct_nk._base.arrays import IntArray
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.names import names_of
from succinct_nk._files.reading.records import Records
from succinct_nk._jobs.screening.batch_sources import from_records, from_sequences
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.hits import count_hits
from succinct_nk._jobs.screening.view import View


@dataclass(frozen=True, eq=False)
class Hits:
    """Holds each queried sequence's number of k-mers, and how many of those are in the index."""

    kmers: IntArray
    found: IntArray


@dataclass(frozen=True, eq=False)
class Batch(Hits):
    """The hits and names of some records of a file. One without a name goes by its sequence."""

    names: list[str]


def hits_of_sequences(view: View, sequences: Iterable[bytes], threads: int | None) -> Hits:
    """Return how many k-mers each sequence has, and how many of them are in `view`."""
    step = Step("querying", partial(count_hits, view))
    counts = Job(view.index, from_sequences(sequences)).results(step, threads)
    kmers, found = np.hstack([np.empty((2, 0), np.int64), *counts])
    return Hits(kmers, found)


def hits_of_files(
    view: View, paths: list[str], threads: int | None, report: Progress
) -> Iterator[Batch]:
    """Return an iterator over batches of each record's name and numbers of k-mers and of hits.

    The files are checked now, but read only as the batches are taken.
    """
    step = Step("querying", partial(_named_hits, view))
    return Job(view.index, from_records(paths)).results(step, threads, report)


def _named_hits(view: View, batch: FragmentBatch, pool: Pool) -> Batch:
    """Return for each record of a batch its number of k-mers, how many are found, and its name."""
    counts = count_hits(view, batch, pool)
    return Batch(counts.kmers, counts.found, _decoded_names(batch.sides[0]))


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
