"""Classify reads by color: into the table of `nkindex classify`, or into Python values."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool, with_first_ready
from succinct_nk._files.fragments.batch import FragmentBatch, Reads
from succinct_nk._files.output import Output
from succinct_nk._jobs.screening.batch_sources import from_reads, from_sequences
from succinct_nk._jobs.screening.classifier import Classifier, ColorHits
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.passing import Passing
from succinct_nk._jobs.screening.query_names import query_names
from succinct_nk._jobs.tables.cells import (
    NUMBER_BYTES,
    Strings,
    end_row,
    escaped_strings,
    list_bytes,
    write_list,
    write_number,
    write_string,
)

_FRAGMENT_HEADER = b"query\tkmers\tfound\tcolors\n"
_HITS_HEADER = b"query\tcolor\thits\n"

ROWS_BYTES = 8 << 20  # of the table, made at once


class _Names(NamedTuple):
    """The names that rows are made of."""

    fragments: Strings  # all of one batch
    colors: Strings


class _Rows(NamedTuple):
    """A buffer for rows. A kernel begins none at or after `full_at`, and notes where to go on."""

    data: Bytes
    full_at: int
    next_row: Words  # one number


class _Classified(NamedTuple):
    """The colors that pass in some fragments, and the table's rows for them in blocks."""

    passing: Passing
    blocks: Iterator[Bytes]


def classify_reads(
    classifier: Classifier,
    reads: Reads,
    output: str,
    row_per_color: bool,
    force: bool,
    threads: int | None,
    report: Progress,
) -> dict[str, Any]:
    """Write a table with a row for each fragment, or for each fragment and color that passes.

    A fragment is a read or a pair, and the `classifier` says which colors pass in it.
    Return how many fragments there were (`queries`) and in how many any color passed
    (`classified`); and for each color in how many it passed (`reads`), and passed alone (`unique`).
    """
    index = classifier.index
    header = _HITS_HEADER if row_per_color else _FRAGMENT_HEADER
    job = Job(index, from_reads(reads), [output], table_head=[header], force=force)
    color_names = escaped_strings(index.color_names, in_list=not row_per_color)
    passed, unique = np.zeros((2, len(index.color_names)), np.int64)
    summary = {"queries": 0, "classified": 0, "reads": passed, "unique": unique}
    work = partial(_classify_batch, classifier, color_names, row_per_color)
    step = Step("classifying", work, partial(_write_and_tally, summary), split=classifier.split)
    job.run(step, threads, report)
    return summary


def _classify_batch(
    classifier: Classifier,
    color_names: Strings,
    row_per_color: bool,
    batch: FragmentBatch,
    pool: Pool,
) -> Iterator[_Classified]:
    """Return the colors that enough of each fragment's hits have, and the table's rows for them."""
    names = _Names(query_names(batch), color_names)
    return with_first_ready(
        _Classified(result.passing, with_first_ready(_blocks_of_rows(names, result, row_per_color)))
        for result in classifier.passing_colors(batch, pool, with_hits=row_per_color)
    )


def _blocks_of_rows(names: _Names, result: ColorHits, row_per_color: bool) -> Iterator[Bytes]:
    """Yield the rows for some fragments, about ROWS_BYTES at a time."""
    write_rows = _write_color_rows if row_per_color else _write_fragment_rows
    row_count = len(result.passing.colors if row_per_color else result.kmers)
    # A row has a name, up to two numbers, and colors with a tab or a comma each.
    longest_name = int(np.diff(names.fragments.bounds).max())
    longest_row = longest_name + 2 * NUMBER_BYTES + list_bytes(names.colors)
    next_row = np.zeros(1, np.int64)
    while next_row[0] < row_count:
        rows = _Rows(np.empty(ROWS_BYTES + longest_row, np.uint8), ROWS_BYTES, next_row)
        yield rows.data[: write_rows(names, result, rows)]


def _write_and_tally(
    summary: dict[str, Any], results: Iterator[_Classified], outputs: list[Output]
) -> None:
    """Write the rows of one batch, and add its fragments to the counts in `summary`."""
    for passing, blocks in results:
        for block in blocks:
            outputs[0].write(block.data)
        summary["queries"] += len(passing.bounds) - 1
        summary["classified"] += _tally(passing, summary["reads"], summary["unique"])


@entry
def _tally(passing: Passing, passed: Words, passed_alone: Words) -> int:
    """Count for each color the fragments in which it passes, and in which no other does.

    Return in how many fragments any color passes.
    """
    for index in range(len(passing.colors)):
        passed[passing.colors[index]] += 1
    classified = 0
    for fragment in range(len(passing.bounds) - 1):
        count = passing.bounds[fragment + 1] - passing.bounds[fragment]
        classified += count > 0
        if count == 1:
            passed_alone[passing.colors[passing.bounds[fragment]]] += 1
    return classified


@entry
def _write_fragment_rows(names: _Names, result: ColorHits, rows: _Rows) -> int:
    """Fill `rows` with one for each fragment: its name, numbers of k-mers and of hits, and colors.

    Return how many bytes were written.
    """
    passing = result.passing
    end = 0
    fragment = rows.next_row[0]
    while fragment < len(result.kmers) and end < rows.full_at:
        colors = passing.colors[passing.bounds[fragment] : passing.bounds[fragment + 1]]
        end = write_string(names.fragments, result.first + fragment, rows.data, end)
        end = write_number(result.kmers[fragment], rows.data, end)
        end = write_number(result.found[fragment], rows.data, end)
        end = write_list(names.colors, colors, rows.data, end)
        end = end_row(rows.data, end)
        fragment += 1
    rows.next_row[0] = fragment
    return end


@entry
def _write_color_rows(names: _Names, result: ColorHits, rows: _Rows) -> int:
    """Fill `rows` with one for each color that passes in each fragment: their names, and its hits.

    Return how many bytes were written.
    """
    passing = result.passing
    end = 0
    fragment = 0
    index = rows.next_row[0]
    while index < len(passing.colors) and end < rows.full_at:
        while passing.bounds[fragment + 1] <= index:
            fragment += 1
        end = write_string(names.fragments, result.first + fragment, rows.data, end)
        end = write_list(names.colors, passing.colors[index : index + 1], rows.data, end)
        end = write_number(passing.hits[index], rows.data, end)
        end = end_row(rows.data, end)
        index += 1
    rows.next_row[0] = index
    return end


def classify(
    classifier: Classifier, sequences: Iterable[bytes], threads: int | None
) -> list[tuple[str, ...]]:
    """Return for each sequence the names of the colors that enough of its found k-mers have."""
    color_names = classifier.index.color_names
    answers = []
    for passing in _passing_in_sequences(classifier, sequences, threads, with_hits=False):
        names = tuple(map(color_names.__getitem__, passing.colors.tolist()))
        answers += [names[start:stop] for start, stop in pairwise(passing.bounds.tolist())]
    return answers


def color_hits(classifier: Classifier, sequences: Iterable[bytes], threads: int | None) -> Words:
    """Return how many k-mers of each sequence (a row) have each color (a column).

    A count below the classifier's `min_hits` or `threshold` is given as 0.
    """
    texts = list(sequences)
    hits = np.zeros((len(texts), len(classifier.index.color_names)), np.int64)
    first_row = 0
    for passing in _passing_in_sequences(classifier, texts, threads, with_hits=True):
        colors_per_row = np.diff(passing.bounds)
        rows = first_row + np.repeat(np.arange(len(colors_per_row)), colors_per_row)
        hits[rows, passing.colors] = passing.hits
        first_row += len(colors_per_row)
    return hits


def _passing_in_sequences(
    classifier: Classifier, sequences: Iterable[bytes], threads: int | None, with_hits: bool
) -> Iterator[Passing]:
    """Return the colors that enough of each sequence's hits have, for some sequences at a time."""
    work = partial(classifier.passing_colors, with_hits=with_hits)
    step = Step("classifying", work, split=classifier.split)
    batches = Job(classifier.index, from_sequences(sequences)).results(step, threads)
    return (result.passing for results in batches for result in results)
