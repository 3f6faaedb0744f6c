"""Classify reads by color: into a table, or into Python values."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch, grouped
from succinct_nk._files.fragments.mates import Reads, fragments_of, open_reads
from succinct_nk._files.output import check_outputs, open_output
from succinct_nk._files.reading.names import Ranges, names_of
from succinct_nk._files.reading.pipes import side_by_side
from succinct_nk._files.reading.records import Records
from succinct_nk._files.reading.sources import stored_size
from succinct_nk._files.reading.tally import Tally
from succinct_nk._jobs.colors.listing import Fields, fields_of, write_names
from succinct_nk._jobs.screening.batches import each_batch
from succinct_nk._jobs.screening.cells import NUMBER_BYTES, query_room, write_number, write_query
from succinct_nk._jobs.screening.counting import as_records
from succinct_nk._jobs.screening.hits import count_kmers
from succinct_nk._jobs.screening.voting import Voter, Votes

_LF = ord("\n")


class _Queries(NamedTuple):
    """A fragment goes by the name of its first record."""

    records: Records
    names: Ranges
    firsts: Words


def classify_reads(
    voter: Voter, reads: Reads, output: str, with_hits: bool, threads: int | None, report: Progress
) -> dict[str, Any]:
    """Returns how many fragments there were, and for each color how many passed, and only in it."""
    index = voter.index
    reads.check()
    check_outputs([output], [*index.files, *reads.paths])
    fields = fields_of(index.color_names, in_list=not with_hits)
    passed, unique = np.zeros((2, len(index.color_names)), np.int64)
    tally, size, fragments, classified = Tally(), stored_size(reads.paths), 0, 0
    with (
        Pool(threads) as pool,
        open_output(output, pool) as table,
        side_by_side(reads.paths) as inputs,
    ):
        batches = voter.parts(fragments_of(open_reads(inputs, index.k, tally, pool), reads))
        table.write(b"query\tcolor\thits\n" if with_hits else b"query\tkmers\tfound\tcolors\n")
        for rows, votes in each_batch(partial(_rows, voter, fields, with_hits), batches, pool):
            table.write(rows.data)
            sizes = np.diff(votes.bounds)
            np.add.at(passed, votes.colors, 1)
            np.add.at(unique, votes.colors[votes.bounds[:-1][sizes == 1]], 1)
            fragments += len(sizes)
            classified += int(np.count_nonzero(sizes))
            report("classifying", tally.bytes, size)
    return {"queries": fragments, "classified": classified, "reads": passed, "unique": unique}


def _rows(
    voter: Voter, fields: Fields, with_hits: bool, batch: FragmentBatch, pool: Pool
) -> tuple[Bytes, Votes]:
    votes, records = voter.vote(batch, pool), batch.sides[0]
    queries = _Queries(records, names_of(records), batch.bounds[:-1])
    row_room = query_room(records, queries.names)[queries.firsts] + 2 * NUMBER_BYTES + 2
    room = (row_room * np.diff(votes.bounds) if with_hits else row_room).sum()
    room += (fields.bounds[votes.colors + 1] - fields.bounds[votes.colors] + 1).sum()
    rows = np.empty(room, np.uint8)
    if with_hits:
        return rows[: _write_hits(queries, votes, fields, rows)], votes
    kmers = count_kmers(batch, voter.index.k)
    return rows[: _write_colors(queries, kmers, votes, fields, rows)], votes


@entry
def _write_colors(
    queries: _Queries, kmers: Words, votes: Votes, fields: Fields, rows: Bytes
) -> int:
    end = 0
    for fragment in range(len(kmers)):
        end = write_query(queries.records, queries.names, queries.firsts[fragment], rows, end)
        end = write_number(votes.found[fragment], rows, write_number(kmers[fragment], rows, end))
        colors = votes.colors[votes.bounds[fragment] : votes.bounds[fragment + 1]]
        end = write_names(fields, colors, rows, end)
        rows[end] = _LF
        end += 1
    return end


@entry
def _write_hits(queries: _Queries, votes: Votes, fields: Fields, rows: Bytes) -> int:
    end = 0
    for fragment in range(len(votes.found)):
        for vote in range(votes.bounds[fragment], votes.bounds[fragment + 1]):
            end = write_query(queries.records, queries.names, queries.firsts[fragment], rows, end)
            end = write_names(fields, votes.colors[vote : vote + 1], rows, end)
            end = write_number(votes.hits[vote], rows, end)
            rows[end] = _LF
            end += 1
    return end


def _votes_of(voter: Voter, sequences: Iterable[bytes], threads: int | None) -> Iterator[Votes]:
    with Pool(threads) as pool:
        yield from each_batch(voter.vote, voter.parts(map(grouped, as_records(sequences))), pool)


def classify(
    voter: Voter, sequences: Iterable[bytes], threads: int | None
) -> list[tuple[str, ...]]:
    names, passing = np.array(voter.index.color_names, object), []
    for votes in _votes_of(voter, sequences, threads):
        chosen = names[votes.colors].tolist()
        passing += [tuple(chosen[start:stop]) for start, stop in pairwise(votes.bounds.tolist())]
    return passing


def color_hits(voter: Voter, sequences: Iterable[bytes], threads: int | None) -> Words:
    parts = list(_votes_of(voter, sequences, threads))
    sequence_count = sum(len(votes.found) for votes in parts)
    hits, first = np.zeros((sequence_count, len(voter.index.color_names)), np.int64), 0
    for votes in parts:
        rows = first + np.repeat(np.arange(len(votes.found)), np.diff(votes.bounds))
        hits[rows, votes.colors] = votes.hits
        first += len(votes.found)
    return hits
