"""The table of `nkindex query`. Typed sequences are few, so their rows need nothing compiled."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.progress import Progress, reporter
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._dictionary.queries import Queries
from succinct_nk._errors import InputError
from succinct_nk._files.output import check_outputs, open_output

_log = logging.getLogger("succinct_nk")

_RUN = re.compile("[ACGTUacgtu]+")


def clean_sequence(argument: str) -> str:
    """Without white space. The letters allowed are those allowed in a file."""
    sequence = "".join(argument.split())
    if others := _RUN.sub("", sequence):
        from succinct_nk._files.reading.letters import CODE, KINDS

        for letter in others:
            if not letter.isascii() or KINDS[ord(letter)] > CODE:
                shown = argument if len(argument) <= 40 else argument[:37] + "..."
                raise InputError(f"{shown!a}: {letter!a} cannot be part of a DNA or RNA sequence")
    return sequence


def write_table(
    index: Queries,
    sequences: list[str],
    paths: list[str],
    output: str,
    per_kmer: bool,
    threads: int | None,
    progress: Progress | None,
) -> None:
    """The rows of typed `sequences`, then those of the records of `paths`."""
    pool = Pool(threads if paths else 1)
    from_files = _file_rows(index, paths, per_kmer, pool, reporter(progress)) if paths else ()
    check_outputs([output], [*index.files, *paths])
    if any(len(sequence) < index.k for sequence in sequences):
        _log.warning("a query of fewer than k=%d letters has no k-mers.", index.k)
    columns = ["offset", "kmer", "id"]
    columns += ["count"] * index.has_counts + ["colors"] * index.has_colors
    with pool, open_output(output, pool) as table:
        table.write(_row("query", *(columns if per_kmer else ["kmers", "found"])))
        for sequence in sequences:
            table.write((_kmer_rows if per_kmer else _total_row)(index, sequence))
        for rows in from_files:
            table.write(rows.data)


def _file_rows(
    index: Queries, paths: list[str], per_kmer: bool, pool: Pool, report: Progress
) -> Iterator[Bytes]:
    # The reader is loaded only here, since typed queries must start quickly.
    from succinct_nk._files.reading.sources import check_inputs
    from succinct_nk._jobs.screening import rows
    from succinct_nk._jobs.screening.batches import read_files

    check_inputs(paths)
    batches = read_files(paths, index.k, pool, report)
    return (rows.kmer_rows if per_kmer else rows.total_rows)(index, batches, pool)


def _row(*fields: object) -> bytes:
    return "\t".join(map(str, fields)).encode() + b"\n"


def _offsets(sequence: str, k: int) -> list[int]:
    runs = _RUN.finditer(sequence)
    return [offset for run in runs for offset in range(run.start(), run.end() - k + 1)]


def _total_row(index: Queries, sequence: str) -> bytes:
    found = int((index.scan_bytes(sequence.encode(), 1) >= 0).sum())
    return _row(sequence, len(_offsets(sequence, index.k)), found)


def _kmer_rows(index: Queries, sequence: str) -> bytes:
    letters, offsets = sequence.upper().replace("U", "T"), _offsets(sequence, index.k)
    ids = index.scan_bytes(sequence.encode(), 1)[offsets]
    columns = [offsets, [letters[offset : offset + index.k] for offset in offsets], ids]
    columns += [index.counts(ids)] if index.has_counts else []
    rows = b"".join(_row(sequence, *fields) for fields in zip(*columns, strict=True))
    if not index.has_colors:
        return rows
    from succinct_nk._jobs.colors.listing import ColorColumn

    return np.concatenate(
        [np.empty(0, np.uint8), *ColorColumn(index).added(np.frombuffer(rows, np.uint8), ids)]
    ).tobytes()
