"""The rows of `query` without --per-kmer: a query's name, its k-mers, and how many were found."""

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._jobs.tables.cells import (
    NUMBER_BYTES,
    Strings,
    end_row,
    write_number,
    write_string,
)

TOTALS_HEADER = b"query\tkmers\tfound\n"


def total_rows(names: Strings, kmers: Words, found: Words, interpret: bool = False) -> Bytes:
    """Return a row for each query. With `interpret`, no machine code is loaded to write them."""
    rows = np.empty(names.bounds[-1] + len(kmers) * (2 * NUMBER_BYTES + 1), np.uint8)
    write = _write_total_rows.interpret if interpret else _write_total_rows
    return rows[: write(names, kmers, found, rows)]


@entry
def _write_total_rows(names: Strings, kmers: Words, found: Words, rows: Bytes) -> int:
    """Write each query's name, k-mers and hits as a line of `rows`. Return the bytes written."""
    end = 0
    for query in range(len(kmers)):
        end = write_string(names, query, rows, end)
        end = write_number(kmers[query], rows, end)
        end = write_number(found[query], rows, end)
        end = end_row(rows, end)
    return end
