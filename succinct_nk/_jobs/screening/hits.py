"""Scan a batch, and count the k-mers of each fragment."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.reading.letters import skip_bases

PIECE_LETTERS = 200_000  # scanned at once, so that their ids stay in cache
TASK_LETTERS = 600_000  # a chromosome is many tasks


class Hits(NamedTuple):
    """Per record."""

    kmers: Words
    found: Words


class Piece(NamedTuple):
    """The ids along a stretch of the text of some records."""

    start: int
    record: int  # the one that `start` lies in
    ids: Words


class Searchable(Protocol):
    """An index, or the part of one that has some colors."""

    k: int

    def scan(self, data: Bytes, ids: Words, threads: int | None, no_kmer: int) -> None: ...

    def lookup(self, packed: np.ndarray) -> Words: ...


class Task(NamedTuple):
    text: Bytes
    bounds: Words  # of its records or fragments
    start: int
    stop: int


def tasks_of(text: Bytes, bounds: Words) -> Iterator[Task]:
    first, end = int(bounds[0]), int(bounds[-1])
    for start in range(first, end, TASK_LETTERS):
        yield Task(text, bounds, start, min(start + TASK_LETTERS, end))


def scan_pieces(index: Searchable, task: Task, no_kmer: int) -> Iterator[Piece]:
    """Each piece's ids are overwritten by the next."""
    overlap = index.k - 1
    ids = np.empty(min(PIECE_LETTERS, task.stop - task.start) + overlap, np.int64)
    for start in range(task.start, task.stop, PIECE_LETTERS):
        length = min(PIECE_LETTERS, task.stop - start)
        text = task.text[start : start + length + overlap]
        index.scan(text, ids[: len(text)], 1, no_kmer)
        yield Piece(start, int(task.bounds.searchsorted(start, "right")) - 1, ids[:length])


def count_kmers(batch: FragmentBatch, k: int) -> Words:
    kmers = np.zeros(batch.size, np.int64)
    for side in batch.sides:
        _add_kmers(side.text, side.text_bounds[batch.bounds], k, kmers)
    return kmers


def count_hits(index: Searchable, batch: FragmentBatch, pool: Pool) -> Hits:
    found = np.zeros(batch.size, np.int64)
    for side in batch.sides:
        add_found(index, side.text, side.text_bounds[batch.bounds], pool, found)
    return Hits(count_kmers(batch, index.k), found)


def add_found(index: Searchable, text: Bytes, bounds: Words, pool: Pool, found: Words) -> None:
    """Add the hits between each two `bounds`."""
    for hits in pool.map(partial(_count, index), tasks_of(text, bounds)):
        found += hits


def _count(index: Searchable, task: Task) -> Words:
    found = np.zeros(len(task.bounds) - 1, np.int64)
    for piece in scan_pieces(index, task, ABSENT):
        _add_hits(task.bounds, piece, found)
    return found


@entry
def _add_hits(bounds: Words, piece: Piece, found: Words) -> None:
    record, done = piece.record, 0
    while done < len(piece.ids):
        ids, hits = piece.ids[done : bounds[record + 1] - piece.start], 0
        for place in range(len(ids)):
            hits += ids[place] >= 0
        found[record] += hits
        record, done = record + 1, done + len(ids)


@entry
def _add_kmers(text: Bytes, bounds: Words, k: int, kmers: Words) -> None:
    for record in range(len(kmers)):
        start, stop = bounds[record] + 1, bounds[record + 1]
        while start < stop:
            end = skip_bases(text, start, stop)
            kmers[record] += max(end - start - k + 1, 0)
            start = end + 1
