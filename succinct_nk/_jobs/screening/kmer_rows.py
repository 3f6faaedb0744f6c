"""The rows of `query --per-kmer`: a query's name, and a k-mer's offset, letters, id and more."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from succinct_nk._base.native import Bytes, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._dictionary.ids import NO_KMER
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.screening.scanning import Piece, record_range
from succinct_nk._jobs.tables.cells import NUMBER_BYTES, TAB, Strings, write_number, write_string
from succinct_nk._jobs.tables.kmer_columns import Block, KmerColumns, end_kmer_row

_TO_UPPER_CASE_DNA = bytes.maketrans(b"acgtuU", b"ACGTTT")


class KmerTable:
    """The table with a row for each k-mer of each query. Threads may share one."""

    def __init__(self, index: Queries) -> None:
        """Make the header line, which ends with count and colors if the index has those."""
        self._k = index.k
        self._last_columns = KmerColumns(index)
        columns = ["query", "offset", "kmer", "id", *self._last_columns.header]
        self.header = "\t".join(columns).encode() + b"\n"

    def rows(
        self, names: Strings, text: Bytes, piece: Piece, interpret: bool = False
    ) -> Iterator[Bytes]:
        """Return in blocks the rows for a piece of a scan of `text`, whose records have `names`.

        Windows that are no k-mer must have the id NO_KMER. With `interpret`, the rows are written
        without loading machine code.
        """
        k = self._k
        as_given = text[piece.start : piece.start + len(piece.ids) + k - 1]
        letters = np.frombuffer(as_given.tobytes().translate(_TO_UPPER_CASE_DNA), np.uint8)
        longest_name = int(np.diff(names.bounds[piece.first_record : piece.stop_record + 1]).max())
        # The most that a row's name, offset, id, and tab and k-mer take.
        first_bytes = longest_name + 2 * NUMBER_BYTES + 1 + k
        write = _write_kmer_rows.interpret if interpret else _write_kmer_rows
        write_rows = partial(write, names, letters, k, piece)
        return self._last_columns.blocks(piece.ids, first_bytes, write_rows)


@entry
def _write_kmer_rows(names: Strings, letters: Bytes, k: int, piece: Piece, block: Block) -> int:
    """Fill `block` with a row for each k-mer of `piece`. Return how many bytes were written.

    The k-mer of piece.ids[i] is letters[i : i + k], and `names` has one name for each record.
    Start at i = block.next_row[0], stop early if the block is full, and leave there the next i.
    """
    output = block.data
    first_row = block.next_row[0]
    end = 0
    for record in range(piece.first_record, piece.stop_record):
        start, stop = record_range(piece, record)
        sequence_start = piece.bounds[record] + 1  # after the line feed
        for row in range(max(start, first_row), stop):
            if piece.ids[row] == NO_KMER:
                continue
            if end >= block.full_at:
                block.next_row[0] = row
                return end
            end = write_string(names, record, output, end)
            end = write_number(piece.start + row - sequence_start, output, end)
            output[end] = TAB
            copy_bytes(output, end + 1, letters, row, k)
            end = write_number(piece.ids[row], output, end + 1 + k)
            end = end_kmer_row(block, row, end)
    block.next_row[0] = len(piece.ids)
    return end
