"""Scan the text of many records in pieces, and split the ids of a piece by record.

In the *text*, each record is a line feed and then its sequence, so no k-mer spans two records.
`bounds` holds where each record starts, and then where the last one ends. Mates that lie side by
side can count as one record.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._jobs.screening.view import View

if TYPE_CHECKING:
    from succinct_nk._files.fragments.batch import FragmentBatch

PIECE_LETTERS = 200_000  # scanned at once, so that their ids stay in cache
TASK_LETTERS = 600_000  # a chromosome is many tasks


class ScanTask(NamedTuple):
    """The part of a text that one thread scans: the windows that begin from `start` to `stop`."""

    text: Bytes
    bounds: Words
    start: int
    stop: int


class Piece(NamedTuple):
    """The ids of the windows that begin at some consecutive positions of a text."""

    ids: Words
    start: int  # the position in the text of the window of ids[0]
    bounds: Words  # of all the records of the text
    first_record: int  # the piece overlaps the records from this one
    stop_record: int  # up to, but not including, this one


def fragment_texts(batch: "FragmentBatch") -> Iterator[tuple[Bytes, Words]]:
    """Yield the text that a batch has from each of its one or two files, with bounds by fragment.

    Fragment i (a read or a pair) has text[bounds[i] : bounds[i + 1]] of each. That is a line feed
    and a sequence, or two of each if both mates are in the one file.
    """
    first_records = batch.bounds  # of each fragment, and then the number of records
    for records in batch.sides:
        yield records.text, records.text_bounds[first_records]


def scan_tasks(text: Bytes, bounds: Words, letters: int | None = None) -> Iterator[ScanTask]:
    """Cut the text from bounds[0] to bounds[-1] into tasks, each for one thread to scan.

    A task has at most `letters` letters, by default TASK_LETTERS, and may end within a record.
    """
    step = letters or TASK_LETTERS
    end = int(bounds[-1])
    for start in range(int(bounds[0]), end, step):
        yield ScanTask(text, bounds, start, min(start + step, end))


def scan_pieces(view: View, task: ScanTask, no_kmer: int) -> Iterator[Piece]:
    """Scan a task, and yield its ids a piece at a time. Each piece overwrites the one before.

    A window that is no k-mer, since it has an N or runs past its record, gets the id `no_kmer`.
    """
    overlap = view.k - 1
    ids = np.empty(min(PIECE_LETTERS, task.stop - task.start) + overlap, np.int64)
    for start in range(task.start, task.stop, PIECE_LETTERS):
        length = min(PIECE_LETTERS, task.stop - start)
        text = task.text[start : start + length + overlap]
        view.scan(text, ids[: len(text)], no_kmer)
        yield piece_at(ids[:length], start, task.bounds)


def piece_at(ids: Words, start: int, bounds: Words) -> Piece:
    """Return `ids` as a Piece, which also tells the range of records that they overlap.

    ids[0] is for position `start` of a text in which record i begins at bounds[i].
    """
    first_record = int(bounds.searchsorted(start, "right")) - 1
    stop_record = int(bounds.searchsorted(start + len(ids), "left"))
    return Piece(ids, start, bounds, first_record, stop_record)


@kernel
def record_range(piece: Piece, record: int) -> tuple[int, int]:
    """Return the start and stop, within `piece.ids`, of the ids that belong to `record`.

    The record must be in range(piece.first_record, piece.stop_record).
    """
    start = max(piece.bounds[record] - piece.start, 0)
    stop = min(piece.bounds[record + 1] - piece.start, len(piece.ids))
    return start, stop
