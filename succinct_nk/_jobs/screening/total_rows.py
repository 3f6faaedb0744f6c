"""The rows of `query` without --per-kmer: a query's name, and its numbers of k-mers and of hits."""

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
    """Return a line of text for each query: its name, and its numbers in `kmers` and `found`.

    With `interpret`, the kernel runs as plain Python, so that no machine code is loaded.
    """
    bytes_after_name = 2 * NUMBER_BYTES + 1  # at most, for two numbers and a line feed
    rows = np.empty(names.bounds[-1] + len(kmers) * bytes_after_name, np.uint8)
    write = _write_total_rows.interpret if interpret else _write_total_rows
    return rows[: write(names, kmers, found, rows)]


@entry
def _write_total_rows(names: Strings, kmers: Words, found: Words, rows: Bytes) -> int:
    """Write into `rows` a line for each query: its name, and its numbers of k-mers and of hits.

    Return how many bytes that took.
    """
    end = 0
    for query in range(len(kmers)):
        end = write_string(names, query, rows, end)
        end = write_number(kmers[query], rows, end)
        end = write_number(found[query], rows, end)
        end = end_row(rows, end)
    return end
