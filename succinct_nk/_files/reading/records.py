"""Whole records in batches. Memory goes with the longest record, not with the file."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER, Format
from succinct_nk._files.reading.parsed import LINES, MAX_HEADER_BYTES, Parsed, Request
from succinct_nk._files.reading.parser import parse_source
from succinct_nk._files.reading.sources import Source
from succinct_nk._files.reading.tally import Tally

BATCH_CHUNKS = 4  # so that the threads seldom have to hand Python's lock to each other


class Records(NamedTuple):
    """Record i is data[data_bounds[i] : data_bounds[i + 1]], with any blank lines after it.

    The same slice of `text`, by `text_bounds`, is a line feed and then its sequence.
    """

    format: int
    data: Bytes
    text: Bytes
    data_bounds: Words
    text_bounds: Words

    @property
    def size(self) -> int:
        return len(self.data_bounds) - 1

    def cut(self, start: int, stop: int) -> "Records":
        bounds = slice(start, stop + 1)
        return self._replace(
            data_bounds=self.data_bounds[bounds], text_bounds=self.text_bounds[bounds]
        )


class RecordFile(NamedTuple):
    source: Source
    format: Format  # of its records
    header: bytes  # what a file of some of its records must begin with
    batches: Iterator[Records]


def read_records(source: Source, k: int, tally: Tally, group: int = 1) -> RecordFile:
    """Batches that are never empty. All but the last hold a multiple of `group` records."""
    chunks = parse_source(Request(source, k, tally, by_record=True))
    if (first := next(chunks, None)) is None:
        return RecordFile(source, FORMAT_BY_NUMBER[LINES], b"", iter(()))
    batches = _batches(chain([first], chunks), group)
    return RecordFile(source, FORMAT_BY_NUMBER[first.format], first.header, batches)


def _batches(chunks: Iterator[Parsed], group: int) -> Iterator[Records]:
    pending: list[Parsed] = []
    started = size = 0
    for parsed in chunks:
        started += len(parsed.data_starts)
        if not started or (
            FORMAT_BY_NUMBER[parsed.format].is_graph
            and size > MAX_HEADER_BYTES
            and not parsed.text.size
        ):
            continue  # the preamble, or the links and paths after a segment
        pending.append(parsed)
        size += len(parsed.data)
        whole = (started - 1) // group * group  # the last one may go on in the next chunk
        if whole and len(pending) > BATCH_CHUNKS:
            records = _join(pending)
            pending = [_from_record(records, whole)]
            started, size = started - whole, len(pending[0].data)
            yield records.cut(0, whole)
    if started:
        records = _join(pending)
        pending.clear()
        yield records


def join_records(first: Records, second: Records) -> Records:
    return _join([_from_record(first, 0), _from_record(second, 0)])


def _join(chunks: list[Parsed]) -> Records:
    data, data_bounds = _concatenate([(chunk.data, chunk.data_starts) for chunk in chunks])
    text, text_bounds = _concatenate([(chunk.text, chunk.text_starts) for chunk in chunks])
    return Records(chunks[0].format, data, text, data_bounds, text_bounds)


def _concatenate(parts: list[tuple[Bytes, Words]]) -> tuple[Bytes, Words]:
    bounds, offset = [], 0
    for content, starts in parts:
        bounds.append(starts + offset)
        offset += len(content)
    return np.concatenate([content for content, _ in parts]), np.concatenate([*bounds, [offset]])


def _from_record(records: Records, first: int) -> Parsed:
    """A copy, since a view would keep the whole batch alive."""
    data_starts, text_starts = records.data_bounds[first:-1], records.text_bounds[first:-1]
    return Parsed(
        records.format,
        records.data[data_starts[0] : records.data_bounds[-1]].copy(),
        records.text[text_starts[0] : records.text_bounds[-1]].copy(),
        data_starts - data_starts[0],
        text_starts - text_starts[0],
    )
