"""The names of records, as ranges of their data."""

from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.records import Records


class Ranges(NamedTuple):
    """One slice of `data` for each record: data[starts[record] : stops[record]]."""

    data: Bytes
    starts: Words
    stops: Words


@kernel
def range_bytes(ranges: Ranges, record: int) -> Bytes:
    """Return the bytes that `ranges` has for record number `record`."""
    return ranges.data[ranges.starts[record] : ranges.stops[record]]


def names_of(records: Records) -> Ranges:
    """Return the name of each record, which is empty if it has none."""
    starts = records.data_bounds[:-1]
    if find_names := FORMAT_BY_NUMBER[records.format].find_names:
        return Ranges(records.data, *find_names(records.data, starts))
    return Ranges(records.data, starts, starts)
