"""The table of `nkindex query`, for sequences typed on the command line and for files.

A few typed k-mers must be answered quickly. So the reader of files is imported only if there are
files, and a few rows are written by running their kernel as plain Python.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._base.native import Words
from succinct_nk._base.phrases import first_few
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._errors import InputError
from succinct_nk._files.guards import BED, TABLE
from succinct_nk._jobs.screening.driver import Job, Step
from succinct_nk._jobs.screening.total_rows import total_rows, totals_header
from succinct_nk._jobs.screening.view import View
from succinct_nk._jobs.tables.cells import strings_of

_log = logging.getLogger("succinct_nk")

_BASES = re.compile("[ACGTUacgtu]+")
_MOST_INTERPRETED_ROWS = 500  # more would take longer than loading the kernel's machine code
_LONGEST_SHOWN = 40  # characters of an argument in a message


def clean_sequence(argument: str) -> str:
    """Return a sequence from the command line without white space.

    Raise InputError for a letter that is no base, IUPAC code, or sign for a gap or unknown base.
    """
    sequence = "".join(argument.split())
    if other_letters := _BASES.sub("", sequence):
        from succinct_nk._files.reading.letters import AMBIGUITY_CODE, KINDS

        for letter in other_letters:
            if not letter.isascii() or KINDS[ord(letter)] > AMBIGUITY_CODE:
                shown = _shortened(argument, _LONGEST_SHOWN)
                raise InputError(f"{shown!a}: {letter!a} cannot be part of a DNA or RNA sequence")
    return sequence


class Layout(NamedTuple):
    """What the table has, as the options of `nkindex query` say. By default, a query's totals."""

    per_kmer: bool
    depth: bool
    bed: bool
    absent: bool


def write_table(
    view: View,
    sequences: list[str],
    paths: list[str],
    reference: str | None,
    output: str,
    layout: Layout,
    force: bool,
    threads: int | None,
    report: Progress,
) -> None:
    """Write to `output` the rows of the command line's `sequences`, then of the files' records."""
    if layout.depth:
        view.index.require_counts()
    head: Iterable[bytes | memoryview]
    for_step = []  # the typed sequences that go through the step, as the records of files do
    if layout.bed or layout.depth:
        head = [] if layout.bed else [totals_header(depth=True)]
        for_step = [sequence.encode() for sequence in sequences]
    else:
        typed_table = _typed_kmer_table if layout.per_kmer else _typed_totals
        head = typed_table(view, sequences)
    source = None
    if paths or for_step:
        from succinct_nk._jobs.screening.batch_sources import from_records

        source = from_records(paths, reference, first=for_step)
    content = BED if layout.bed else TABLE
    job = Job(view.index, source, [output], content=content, table_head=head, force=force)
    _warn_of_queries_without_kmers(sequences, view.k)
    if source:
        job.run(_step_for(view, layout), threads, report)
    else:
        job.write_head_only()


def _warn_of_queries_without_kmers(sequences: list[str], k: int) -> None:
    """Warn of typed sequences that are too short for a k-mer, or have too many other letters."""
    short = [sequence for sequence in sequences if len(sequence) < k]
    long_enough = [sequence for sequence in sequences if len(sequence) >= k]
    degenerate = [sequence for sequence in long_enough if _most_bases_in_a_row(sequence) < k]
    causes = {
        f"a query of fewer than k={k} letters": short,
        f"a query without k={k} of the letters A, C, G and T in a row": degenerate,
    }
    for cause, queries in causes.items():
        if queries:
            shown = [_shortened(query, MAX_K) or "''" for query in queries]
            _log.warning("%s has no k-mers: %s", cause, first_few(shown))


def _most_bases_in_a_row(sequence: str) -> int:
    """Return the length of the longest part of `sequence` that has only unambiguous bases."""
    return max(map(len, _BASES.findall(sequence)), default=0)


def _shortened(text: str, length: int) -> str:
    """Return `text`, or if it has more than `length` characters its beginning and three dots."""
    return text if len(text) <= length else text[: length - len("...")] + "..."


def _step_for(view: View, layout: Layout) -> Step:
    """Return the step that writes the rows of `layout` for a batch of records."""
    if layout.bed:
        from succinct_nk._jobs.screening.bed_rows import bed_step

        return bed_step(view, layout.absent)
    from succinct_nk._jobs.screening.query_steps import kmers_step, totals_step

    return kmers_step(view) if layout.per_kmer else totals_step(view, layout.depth)


def _typed_totals(view: View, sequences: list[str]) -> Iterator[bytes | memoryview]:
    """Yield the table's header, and then a row for each sequence from the command line.

    A row has the sequence, how many k-mers it has, and how many of them are in `view`.
    """
    yield totals_header(depth=False)
    if sequences:
        _, bounds, ids = _scan_typed(view, sequences)
        kmers = np.add.reduceat(ids != NO_KMER, bounds[:-1], dtype=np.int64)
        found = np.add.reduceat(ids >= 0, bounds[:-1], dtype=np.int64)
        interpret = len(sequences) <= _MOST_INTERPRETED_ROWS
        yield total_rows(strings_of(sequences), np.array([kmers, found]), interpret).data


def _typed_kmer_table(view: View, sequences: list[str]) -> Iterator[bytes | memoryview]:
    """Yield the header of --per-kmer, then in blocks a row for each k-mer of `sequences`."""
    from succinct_nk._jobs.screening.kmer_rows import KmerTable
    from succinct_nk._jobs.screening.scanning import piece_at

    table = KmerTable(view.index)
    yield table.header
    if sequences:
        text, bounds, ids = _scan_typed(view, sequences)
        letters = np.frombuffer(text.encode(), np.uint8)
        is_short = np.count_nonzero(ids != NO_KMER) <= _MOST_INTERPRETED_ROWS
        # With colors even a few rows can be slow, since one can name thousands.
        interpret = bool(is_short) and not view.index.has_colors
        piece = piece_at(ids, 0, bounds)
        for block in table.rows(strings_of(sequences), letters, piece, interpret):
            yield block.data


def _scan_typed(view: View, sequences: list[str]) -> tuple[str, Words, Words]:
    """Return `sequences` as one text, their bounds in it, and the id at each of its positions.

    Each sequence follows a line feed, as the records of a file do. A position at which no k-mer
    begins has NO_KMER. Only the unambiguous parts are scanned, each by itself, because the index
    loads its machine code once it has been asked about more than a few windows.
    """
    text = "".join(f"\n{sequence}" for sequence in sequences)
    bounds = np.cumsum([0, *(1 + len(sequence) for sequence in sequences)])
    ids = np.full(len(text), NO_KMER)
    for bases in _BASES.finditer(text):
        kmer_ids = view.scan_bytes(bases[0].encode(), threads=1)
        ids[bases.start() : bases.start() + len(kmer_ids)] = kmer_ids
    return text, bounds, ids
