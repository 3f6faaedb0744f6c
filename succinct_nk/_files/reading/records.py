"""Whole records in batches, and slices of them. Memory goes with the longest record."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, dropwhile
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words, entry, kernel
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER, Format, parse_source
from succinct_nk._files.reading.parsed import GFA, LINES, MAX_HEADER_BYTES, Parsed, Request
from succinct_nk._files.reading.sources import Source, Tally

BATCH_CHUNKS = 4  # so that the threads seldom have to hand Python's lock to each other


class Ranges(NamedTuple):
    """One slice of `data` for each record: data[starts[record] : stops[record]]."""

    data: Bytes
    starts: Words
    stops: Words


@kernel
def range_bytes(ranges: Ranges, record: int) -> Bytes:
    """Return the bytes that `ranges` has for record number `record`."""
    return ranges.data[ranges.starts[record] : ranges.stops[record]]


def chosen_ranges(data: Bytes, bounds: Words, chosen: np.ndarray) -> Ranges:
    """Return some slices between `bounds`. `chosen` has their numbers, or a flag for each."""
    return Ranges(data, bounds[:-1][chosen], bounds[1:][chosen])


def interleave(mates: list[Ranges]) -> Bytes:
    """Return the bytes of range 0 of each of `mates`, then of range 1 of each, and so on."""
    lengths = np.stack([ranges.stops - ranges.starts for ranges in mates], axis=1)
    offsets = lengths.cumsum().reshape(lengths.shape) - lengths
    output = np.empty(lengths.sum(), np.uint8)
    for column, ranges in enumerate(mates):
        _copy_ranges(ranges, offsets[:, column].copy(), output)
    return output


@entry
def _copy_ranges(ranges: Ranges, offsets: Words, output: Bytes) -> None:
    """Copy the bytes of range i into `output` at offsets[i], for every i."""
    for index in range(len(offsets)):
        start = ranges.starts[index]
        copy_bytes(output, offsets[index], ranges.data, start, ranges.stops[index] - start)


class Records(NamedTuple):
    """Some consecutive whole records of a file.

    Record i is data[data_bounds[i] : data_bounds[i + 1]], with any blank lines after it. The like
    slice of `text`, by `text_bounds`, is a line feed and then the record's sequence.
    """

    format: int  # a key of `FORMAT_BY_NUMBER`
    data: Bytes
    text: Bytes
    data_bounds: Words
    text_bounds: Words

    @property
    def size(self) -> int:
        """Return the number of records."""
        return len(self.data_bounds) - 1

    def cut(self, start: int, stop: int) -> "Records":
        """Return the records from number `start` up to `stop`. They share the data and the text."""
        bounds = slice(start, stop + 1)
        return self._replace(
            data_bounds=self.data_bounds[bounds], text_bounds=self.text_bounds[bounds]
        )


class RecordCounts:
    """The counts of the records of a table, which wait here until their batch is taken."""

    def __init__(self) -> None:
        self._parts: deque[Words] = deque()

    def noting(self, chunks: Iterator[Parsed]) -> Iterator[Parsed]:
        """Yield the chunks, and keep the count of each record that begins in them."""
        for chunk in chunks:
            ones = np.ones(len(chunk.data_starts), np.int64)
            self._parts.append(ones if chunk.counts is None else chunk.counts)
            yield chunk

    def take(self, size: int) -> Words:
        """Return the counts of the next `size` records, which must have been read."""
        taken = self._parts.popleft()
        while len(taken) < size:
            taken = np.append(taken, self._parts.popleft())
        self._parts.appendleft(taken[size:])
        return taken[:size]


class RecordFile(NamedTuple):
    """A source whose beginning has been read, and the batches of all its records."""

    source: Source
    format: Format  # of its records, which is FASTA for a GenBank file
    header: bytes  # what a file of some of its records must begin with
    batches: Iterator[Records]
    is_empty: bool = False  # whether it has no data at all, and so no real format
    counts: RecordCounts | None = None  # if those were asked for, and it is a table that has some


def read_records(request: Request) -> RecordFile:
    """Begin to read a source, and return its format, its header and its batches of records.

    No batch is empty. If they are to be verbatim, the header and the records together are the
    source's very bytes, or else the source is refused.
    """
    source = request.source
    chunks = parse_source(request._replace(by_record=True))
    first = next(chunks, None)
    if first is None:
        return RecordFile(source, FORMAT_BY_NUMBER[LINES], b"", batches=iter(()), is_empty=True)
    format = FORMAT_BY_NUMBER[first.format]
    chunks = chain([first], chunks)
    header, chunks = _before_first_record(chunks) if request.verbatim else (first.header, chunks)
    chunks = dropwhile(lambda chunk: len(chunk.data_starts) == 0, chunks)  # comments, or a header
    if first := next(chunks, None):
        chunks = chain([first], chunks)
        is_table = first.format == LINES or first.counts is not None
        has_counts = request.counted and is_table and _has_counts(first, request.k)
        counts = RecordCounts() if has_counts else None
        batches = _in_batches(counts.noting(chunks) if counts else chunks, format.number == GFA)
        return RecordFile(source, format, header, batches, counts=counts)
    return RecordFile(source, format, header, batches=iter(()), is_empty=not header.strip())


def _has_counts(first: Parsed, k: int) -> bool:
    """Return whether a table that begins with this chunk has counts, or k-mers that count once."""
    return first.counts is not None or len(first.text) == (k + 1) * len(first.text_starts)


def first_records(source: Source, k: int, count: int) -> Records | None:
    """Return a copy of the first `count` records of `source`, or of all that it has, or None."""
    chunks: list[Parsed] = []
    begun = 0
    for chunk in parse_source(Request(source, k, Tally(), by_record=True)):
        begun += len(chunk.data_starts)
        if begun:
            chunks.append(chunk)
        if begun > count:  # so the wanted ones are whole
            break
    return take_records(_join_chunks(chunks), np.arange(min(begun, count))) if begun else None


def _before_first_record(chunks: Iterator[Parsed]) -> tuple[bytes, Iterator[Parsed]]:
    """Return the blanks and comments before the first record, and the chunks from there on."""
    before = b""
    for chunk in chunks:
        if len(chunk.data_starts):
            return before + chunk.data[: chunk.data_starts[0]].tobytes(), chain([chunk], chunks)
        before += chunk.data.tobytes()
    return before, chunks


def _in_batches(chunks: Iterator[Parsed], is_graph: bool) -> Iterator[Records]:
    """Yield the chunks, in the first of which a record begins, as batches of whole records."""
    pending: list[Parsed] = []
    pending_records = 0  # those that have begun
    pending_bytes = 0
    for chunk in chunks:
        pending_records += len(chunk.data_starts)
        if is_graph and pending_bytes > MAX_HEADER_BYTES and not chunk.text.size:
            continue  # the links and paths after a segment
        pending.append(chunk)
        pending_bytes += len(chunk.data)
        batch_size = pending_records - 1  # the last one may go on in the next chunk
        if batch_size and len(pending) > BATCH_CHUNKS:
            records = _join_chunks(pending)
            last = _as_chunk(records.cut(batch_size, records.size))
            # A view would keep the whole batch alive.
            pending = [last._replace(data=last.data.copy(), text=last.text.copy())]
            pending_records -= batch_size
            pending_bytes = len(pending[0].data)
            yield records.cut(0, batch_size)
    if pending_records:
        records = _join_chunks(pending)
        pending.clear()  # so that a long record is not held twice while the batch is used
        yield records


def join_records(*parts: Records) -> Records:
    """Return a copy of the records of one of `parts` after another."""
    return _join_chunks([_as_chunk(part) for part in parts])


def take_records(records: Records, chosen: np.ndarray) -> Records:
    """Return a copy of some of the records. `chosen` has their numbers, or a flag for each."""
    data = chosen_ranges(records.data, records.data_bounds, chosen)
    text = chosen_ranges(records.text, records.text_bounds, chosen)
    return records_of_ranges(records.format, data, text)


def records_of_ranges(format: int, data: Ranges, text: Ranges) -> Records:
    """Return records that have a copy of each of these slices as their data, and as their text."""
    data_bounds, text_bounds = (
        np.append(0, (each.stops - each.starts).cumsum()) for each in (data, text)
    )
    return Records(format, interleave([data]), interleave([text]), data_bounds, text_bounds)


def _join_chunks(chunks: list[Parsed]) -> Records:
    """Return the records that begin in consecutive `chunks`. The last ends where the chunks do."""
    data, data_bounds = _concatenate([(chunk.data, chunk.data_starts) for chunk in chunks])
    text, text_bounds = _concatenate([(chunk.text, chunk.text_starts) for chunk in chunks])
    return Records(chunks[0].format, data, text, data_bounds, text_bounds)


def _concatenate(parts: list[tuple[Bytes, Words]]) -> tuple[Bytes, Words]:
    """Join arrays that each come with the starts of their records.

    Returns the joined array, and the starts of all records in it followed by its length.
    """
    bounds = []
    offset = 0
    for content, starts in parts:
        bounds.append(starts + offset)
        offset += len(content)
    joined = np.concatenate([content for content, _ in parts])
    return joined, np.concatenate([*bounds, [offset]])


def _as_chunk(records: Records) -> Parsed:
    """Return the records as a parsed chunk, which shares their data and their text."""
    data_start, data_stop = records.data_bounds[[0, -1]]
    text_start, text_stop = records.text_bounds[[0, -1]]
    return Parsed(
        records.format,
        data=records.data[data_start:data_stop],
        text=records.text[text_start:text_stop],
        data_starts=records.data_bounds[:-1] - data_start,
        text_starts=records.text_bounds[:-1] - text_start,
    )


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
