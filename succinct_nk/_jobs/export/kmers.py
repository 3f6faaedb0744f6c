"""The export with one k-mer per line, and its count and its colors if the index has them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from succinct_nk._base.dna.kmers import kmer_letters
from succinct_nk._base.native import Bytes, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._dictionary.queries import Queries
from succinct_nk._jobs.tables.kmer_columns import Block, KmerColumns, end_kmer_row

_BATCH_KMERS = 1 << 16


def kmer_lines(index: Queries) -> Iterator[bytes]:
    """Yield the lines of all k-mers in id order, many at a time."""
    columns = KmerColumns(index)
    for start in range(0, index.size, _BATCH_KMERS):
        ids = np.arange(start, min(start + _BATCH_KMERS, index.size))
        letters = kmer_letters(index.access(ids), index.k).ravel()
        for block in columns.blocks(ids, index.k, partial(_write_lines, letters, index.k)):
            yield block.tobytes()


@entry
def _write_lines(letters: Bytes, k: int, block: Block) -> int:
    """Fill `block` with the lines of the k-mers that lie end to end in `letters`.

    Return how many bytes were written.
    """
    row = block.next_row[0]
    end = 0
    while row * k < len(letters) and end < block.full_at:
        copy_bytes(block.data, end, letters, row * k, k)
        end = end_kmer_row(block, row, end + k)
        row += 1
    block.next_row[0] = row
    return end
