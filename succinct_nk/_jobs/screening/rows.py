"""The rows of `query` for the records of files, in blocks and in input order."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from succinct_nk._base.dna.letters import letter_byte, letter_code
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.ids import ABSENT, NO_KMER
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.fragments.batch import FragmentBatch, grouped
from succinct_nk._files.reading.names import Ranges, names_of
from succinct_nk._files.reading.records import Records
from succinct_nk._jobs.colors.listing import ColorColumn
from succinct_nk._jobs.screening.batches import each_batch
from succinct_nk._jobs.screening.cells import NUMBER_BYTES, query_room, write_number, write_query
from succinct_nk._jobs.screening.hits import Hits, Piece, Task, count_hits, scan_pieces

TASK_ROOM = 8 << 20  # bytes for the rows of one --per-kmer task
_TAB, _LF = b"\t\n"


def total_rows(index: Queries, batches: Iterable[Records], pool: Pool) -> Iterator[Bytes]:
    return each_batch(partial(_totals_of, index), map(grouped, batches), pool)


def kmer_rows(index: Queries, batches: Iterable[Records], pool: Pool) -> Iterator[Bytes]:
    jobs = (job for records in batches for job in _kmer_jobs(records, index.k))
    colors = ColorColumn(index) if index.has_colors else None
    for rows, ids in pool.map(partial(_kmers_of, index), jobs):
        yield from colors.added(rows, ids) if colors else [rows]


def _totals_of(index: Queries, batch: FragmentBatch, pool: Pool) -> Bytes:
    (records,) = batch.sides
    names = names_of(records)
    rows = np.empty((query_room(records, names) + 2 * NUMBER_BYTES + 1).sum(), np.uint8)
    return rows[: _write_totals(records, names, count_hits(index, batch, pool), rows)]


def _kmer_jobs(records: Records, k: int) -> Iterator[tuple[Records, Task, Ranges, int]]:
    """Cut by the room that the rows need: each repeats the name, which can have any length."""
    names, bounds = names_of(records), records.text_bounds
    row_room = query_room(records, names) + 3 * NUMBER_BYTES + k + 2
    room_before = np.concatenate([[0], np.cumsum(np.diff(bounds) * row_room)])
    start, used = int(bounds[0]), 0
    while start < bounds[-1]:
        last = min(int(room_before.searchsorted(used + TASK_ROOM)), records.size) - 1
        rows = -((room_before[last] - used - TASK_ROOM) // row_room[last])  # rounded up
        stop = int(min(bounds[last] + rows, bounds[last + 1]))
        room = int(room_before[last] + (stop - bounds[last]) * row_room[last]) - used
        yield records, Task(records.text, bounds, start, stop), names, room
        start, used = stop, used + room


def _kmers_of(index: Queries, job: tuple[Records, Task, Ranges, int]) -> tuple[Bytes, Words]:
    """The rows, and the id in each."""
    records, task, names, room = job
    rows, end, ids = np.empty(room, np.uint8), 0, []
    for piece in scan_pieces(index, task, NO_KMER):
        counts = index.counts(np.maximum(piece.ids, ABSENT)) if index.has_counts else piece.ids[:0]
        end += _write_kmers(records, names, piece, index.k, counts, rows[end:])
        ids.append(piece.ids[piece.ids != NO_KMER])
    return rows[:end], np.concatenate(ids)


@entry
def _write_totals(records: Records, names: Ranges, hits: Hits, output: Bytes) -> int:
    end = 0
    for record in range(len(hits.kmers)):
        end = write_query(records, names, record, output, end)
        end = write_number(hits.kmers[record], output, end)
        end = write_number(hits.found[record], output, end)
        output[end] = _LF
        end += 1
    return end


@entry
def _write_kmers(
    records: Records, names: Ranges, piece: Piece, k: int, counts: Words, output: Bytes
) -> int:
    """`counts` goes with the piece's ids, or is empty for a table without that column."""
    end, record = 0, piece.record
    for place in range(len(piece.ids)):
        position = piece.start + place
        if position == records.text_bounds[record + 1]:
            record += 1
        if piece.ids[place] == NO_KMER:
            continue
        end = write_query(records, names, record, output, end)
        end = write_number(position - records.text_bounds[record] - 1, output, end)
        output[end] = _TAB
        for letter in range(k):
            output[end + 1 + letter] = letter_byte(letter_code(records.text[position + letter]))
        end = write_number(piece.ids[place], output, end + 1 + k)
        if len(counts):
            end = write_number(counts[place], output, end)
        output[end] = _LF
        end += 1
    return end
