"""The fields of a BAM record, and the names and flags that they give to reads."""

import numpy as np

from succinct_nk._base.native import Bytes, Words

# The offsets of fields, in bytes from the start of the record's size field.
NAME_LENGTH_OFFSET = 12  # the length includes a last zero
CIGAR_LENGTH_OFFSET = 16
FLAGS_OFFSET = 18
SEQUENCE_LENGTH_OFFSET = 20
NAME_OFFSET = 36  # all that comes before the name has a fixed size


def find_bam_names(data: Bytes, record_starts: Words) -> tuple[Words, Words]:
    """Return where in `data` the name of each record starts, and where it stops."""
    starts = record_starts + NAME_OFFSET
    return starts, starts + data[record_starts + NAME_LENGTH_OFFSET] - 1


def find_bam_flags(data: Bytes, record_starts: Words) -> Words:
    """Return the flags of each record in `data`."""
    low_byte = data[record_starts + FLAGS_OFFSET]
    high_byte = data[record_starts + FLAGS_OFFSET + 1].astype(np.int64)
    return (high_byte << 8) | low_byte
