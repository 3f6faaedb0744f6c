"""The names of FASTA, FASTQ and GFA records: the first word after the '>', '@' or 'S'."""

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel

_TAB, _CR, _SPACE = b"\t\r "


def find_first_words(data: Bytes, record_starts: Words) -> tuple[Words, Words]:
    """Return where the first word after each record's first byte starts, and where it stops.

    Each record in `data` must have a line end, since that is what ends the search.
    """
    starts, stops = np.empty((2, len(record_starts)), np.int64)
    _write_word_bounds(data, record_starts, starts, stops)
    return starts, stops


@kernel
def _is_space(byte: int) -> bool:
    """Return whether `byte` is white space, which includes line ends."""
    return byte == _SPACE or _TAB <= byte <= _CR


@entry
def _write_word_bounds(data: Bytes, record_starts: Words, starts: Words, stops: Words) -> None:
    """Write into `starts` and `stops` the bounds of the word after each record's first byte."""
    for record in range(len(record_starts)):
        start = record_starts[record] + 1
        while data[start] == _SPACE or data[start] == _TAB:
            start += 1
        stop = start
        while data[stop] > _SPACE or not _is_space(data[stop]):  # the first test is a short cut
            stop += 1
        starts[record] = start
        stops[record] = stop
