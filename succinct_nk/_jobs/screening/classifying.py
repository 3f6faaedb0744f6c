"""Classify reads by color: into the table of `nkindex classify`, or into Python values."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch
from succinct_nk._files.fragments.mates import Reads
from succinct_nk._files.output import Output
from succinct_nk._jobs.screening.batch_sources import from_reads, from_sequences
from succinct_nk._jobs.screening.classifier import Classifier, ColorHits
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.query_names import query_names
from succinct_nk._jobs.tables.cells import (
    NUMBER_BYTES,
    Strings,
    end_row,
    escaped_strings,
    write_list,
    write_number,
    write_string,
)

_FRAGMENT_HEADER = b"query\tkmers\tfound\tcolors\n"
_HITS_HEADER = b"query\tcolor\thits\n"


class _Classified(NamedTuple):
    """The colors that pass in the fragments of one batch, and the table's rows for them."""

    passing: ColorHits
    rows: Bytes


def classify_reads(
    classifier: Classifier,
    reads: Reads,
    output: str,
    row_per_color: bool,
    threads: int | None,
    report: Progress,
) -> dict[str, Any]:
    """Write a table with a row for each fragment, or for each fragment and color that passes.

    A fragment is a read or a pair, and a color passes if enough of its found k-mers have the color.
    Return how many fragments there were (`queries`) and in how many any color passed
    (`classified`); and for each color in how many it passed (`reads`), and passed alone (`unique`).
    """
    index = classifier.index
    header = _HITS_HEADER if row_per_color else _FRAGMENT_HEADER
    job = Job(index, from_reads(reads), [output], table_head=[header])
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
) -> _Classified:
    """Return the colors that enough of each fragment's hits have, and the table's rows for them."""
    passing = classifier.passing_colors(batch, pool)
    names = query_names(batch)
    rows_per_fragment = np.diff(passing.bounds) if row_per_color else 1
    # A row has a name, up to two numbers, a tab and a line feed. A color adds a name and a comma.
    row_bytes = np.diff(names.bounds) + 2 * NUMBER_BYTES + 2
    color_bytes = color_names.bounds[passing.colors + 1] - color_names.bounds[passing.colors] + 1
    rows = np.empty((row_bytes * rows_per_fragment).sum() + color_bytes.sum(), np.uint8)
    if row_per_color:
        end = _write_color_rows(names, passing, color_names, rows)
    else:
        end = _write_fragment_rows(names, passing, color_names, rows)
    return _Classified(passing, rows[:end])


def _write_and_tally(summary: dict[str, Any], batch: _Classified, outputs: list[Output]) -> None:
    """Write the rows of one batch, and add its fragments to the counts in `summary`.

    For each color, "reads" counts the fragments assigned to it, and "unique" those with no other.
    """
    outputs[0].write(batch.rows.data)
    passing = batch.passing
    colors_per_fragment = np.diff(passing.bounds)
    only_colors = passing.colors[passing.bounds[:-1][colors_per_fragment == 1]]
    np.add.at(summary["reads"], passing.colors, 1)
    np.add.at(summary["unique"], only_colors, 1)
    summary["queries"] += len(colors_per_fragment)
    summary["classified"] += int(np.count_nonzero(colors_per_fragment))


@entry
def _write_fragment_rows(
    names: Strings, passing: ColorHits, color_names: Strings, rows: Bytes
) -> int:
    """Write a row for each fragment: its name, numbers of k-mers and of hits, and colors.

    The colors are those that `passing` lists for it. Return how many bytes of `rows` that took.
    """
    end = 0
    for fragment in range(len(passing.kmers)):
        colors = passing.colors[passing.bounds[fragment] : passing.bounds[fragment + 1]]
        end = write_string(names, fragment, rows, end)
        end = write_number(passing.kmers[fragment], rows, end)
        end = write_number(passing.found[fragment], rows, end)
        end = write_list(color_names, colors, rows, end)
        end = end_row(rows, end)
    return end


@entry
def _write_color_rows(names: Strings, passing: ColorHits, color_names: Strings, rows: Bytes) -> int:
    """Write a row for each color that `passing` lists for each fragment.

    A row has both their names, and how many of the fragment's k-mers have the color. Return how
    many bytes of `rows` that took.
    """
    end = 0
    for fragment in range(len(passing.found)):
        for index in range(passing.bounds[fragment], passing.bounds[fragment + 1]):
            end = write_string(names, fragment, rows, end)
            end = write_list(color_names, passing.colors[index : index + 1], rows, end)
            end = write_number(passing.hits[index], rows, end)
            end = end_row(rows, end)
    return end


def classify(
    classifier: Classifier, sequences: Iterable[bytes], threads: int | None
) -> list[tuple[str, ...]]:
    """Return for each sequence the names of the colors that enough of its found k-mers have."""
    color_names = np.array(classifier.index.color_names, object)
    answers = []
    for passing in _passing_in_sequences(classifier, sequences, threads):
        names = color_names[passing.colors].tolist()
        answers += [tuple(names[start:stop]) for start, stop in pairwise(passing.bounds.tolist())]
    return answers


def color_hits(classifier: Classifier, sequences: Iterable[bytes], threads: int | None) -> Words:
    """Return how many k-mers of each sequence (a row) have each color (a column).

    A count below the classifier's `min_hits` or `threshold` is given as 0.
    """
    batches = list(_passing_in_sequences(classifier, sequences, threads))
    sequence_count = sum(len(passing.found) for passing in batches)
    hits = np.zeros((sequence_count, len(classifier.index.color_names)), np.int64)
    first_row = 0
    for passing in batches:
        rows = first_row + np.repeat(np.arange(len(passing.found)), np.diff(passing.bounds))
        hits[rows, passing.colors] = passing.hits
        first_row += len(passing.found)
    return hits


def _passing_in_sequences(
    classifier: Classifier, sequences: Iterable[bytes], threads: int | None
) -> Iterator[ColorHits]:
    """Return the colors that enough of each sequence's hits have, for one batch at a time."""
    step = Step("classifying", classifier.passing_colors, split=classifier.split)
    return Job(classifier.index, from_sequences(sequences)).results(step, threads)
