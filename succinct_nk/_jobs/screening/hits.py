"""Count the k-mers of each fragment of a batch, and its *hits*: those that are in the index."""

from functools import partial
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.letters import skip_bases
from succinct_nk._jobs.screening.scanning import (
    Piece,
    ScanTask,
    fragment_texts,
    record_range,
    scan_pieces,
    scan_tasks,
)
from succinct_nk._jobs.screening.view import View


class HitCounts(NamedTuple):
    """Holds the number of k-mers in each read or pair of a batch, and how many the index has."""

    kmers: Words
    found: Words


def count_kmers(batch: FragmentBatch, k: int) -> Words:
    """Return the number of k-mers in each fragment. A window with an N is no k-mer."""
    kmers = np.zeros(batch.size, np.int64)
    for text, bounds in fragment_texts(batch):
        _add_kmers(text, bounds, k, kmers)
    return kmers


def count_bases(batch: FragmentBatch) -> Words:
    """Return the number of letters in each fragment, the ambiguous ones included."""
    line_feeds = np.diff(batch.bounds)  # one before each read that a fragment has on one side
    return np.sum([np.diff(bounds) - line_feeds for _, bounds in fragment_texts(batch)], axis=0)


def count_hits(view: View, batch: FragmentBatch, pool: Pool) -> HitCounts:
    """Return how many k-mers each fragment has, and how many of them are in `view`."""
    found = np.zeros(batch.size, np.int64)
    tasks = (task for text, bounds in fragment_texts(batch) for task in scan_tasks(text, bounds))
    for hits in pool.map(partial(_hits_of_task, view), tasks):
        found += hits
    return HitCounts(count_kmers(batch, view.k), found)


def _hits_of_task(view: View, task: ScanTask) -> Words:
    """Return for each record of `task.text` how many of its k-mers are in `view`.

    Only the k-mers that begin from `task.start` up to `task.stop` are counted.
    """
    found = np.zeros(len(task.bounds) - 1, np.int64)
    for piece in scan_pieces(view, task, ABSENT):
        _add_hits(piece, found)
    return found


@entry
def _add_hits(piece: Piece, found: Words) -> None:
    """Add to found[record] how many k-mers of each record were found in this piece of a scan."""
    for record in range(piece.first_record, piece.stop_record):
        start, stop = record_range(piece, record)
        ids = piece.ids[start:stop]
        hits = 0
        for index in range(len(ids)):
            hits += ids[index] >= 0
        found[record] += hits


@entry
def _add_kmers(text: Bytes, bounds: Words, k: int, kmers: Words) -> None:
    """Add to kmers[i] the number of windows of k bases in text[bounds[i] : bounds[i + 1]]."""
    for fragment in range(len(kmers)):
        start = bounds[fragment] + 1  # after the line feed
        stop = bounds[fragment + 1]
        while start < stop:
            end_of_bases = skip_bases(text, start, stop)
            kmers[fragment] += max(end_of_bases - start - k + 1, 0)
            start = end_of_bases + 1
