"""The names of records, and their flags."""

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.ranges import Ranges
from succinct_nk._files.reading.records import Records


def names_of(records: Records) -> Ranges:
    """Return the name of each record, which is empty if it has none."""
    starts = records.data_bounds[:-1]
    if find_names := FORMAT_BY_NUMBER[records.format].find_names:
        return Ranges(records.data, *find_names(records.data, starts))
    return Ranges(records.data, starts, starts)


def flags_of(records: Records) -> Words:
    """Return the flags of each record, as SAM defines them. They are 0 in a format without any."""
    if find_flags := FORMAT_BY_NUMBER[records.format].find_flags:
        return find_flags(records.data, records.data_bounds[:-1])
    return np.zeros(records.size, np.int64)
