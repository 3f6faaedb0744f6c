"""The usual rows of `query`: a query's name, its numbers of k-mers and of hits, and its depth."""

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._jobs.tables.cells import (
    NUMBER_BYTES,
    Strings,
    end_row,
    write_number,
    write_string,
)


def totals_header(depth: bool) -> bytes:
    """Return the header line of the table, which may have the column `depth`."""
    return b"query\tkmers\tfound" + b"\tdepth" * depth + b"\n"


def total_rows(names: Strings, totals: Words, interpret: bool = False) -> Bytes:
    """Return a line of text for each query: its name, and its number from each row of `totals`.

    With `interpret`, the kernel runs as plain Python, so that no machine code is loaded.
    """
    queries = totals.shape[1]
    rows = np.empty(names.bounds[-1] + totals.size * NUMBER_BYTES + queries, np.uint8)
    write = _write_total_rows.interpret if interpret else _write_total_rows
    return rows[: write(names, queries, totals.ravel(), rows)]


@entry
def _write_total_rows(names: Strings, queries: int, totals: Words, rows: Bytes) -> int:
    """Write into `rows` a line for each query: its name, and its numbers. Return the bytes taken.

    `totals` has the first number of all the `queries`, then the second of all, and so on.
    """
    end = 0
    for query in range(queries):
        end = write_string(names, query, rows, end)
        cell = query
        while cell < len(totals):
            end = write_number(totals[cell], rows, end)
            cell += queries
        end = end_row(rows, end)
    return end
