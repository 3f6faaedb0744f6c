"""Reads as a stream of batches of fragments: from files, or from sequences in memory."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch, grouped, read_ahead
from succinct_nk._files.fragments.headers import write_headers
from succinct_nk._files.fragments.mates import Reads, fragments_of, open_reads
from succinct_nk._files.output import Output
from succinct_nk._files.reading.formats import LINES
from succinct_nk._files.reading.pipes import side_by_side
from succinct_nk._files.reading.records import RecordFile, Records, open_records
from succinct_nk._files.reading.sources import stored_size
from succinct_nk._files.reading.tally import Tally


@dataclass
class FragmentStream:
    """The batches of fragments in some files, and how far the reading of those has come."""

    batches: Iterator[FragmentBatch]
    total_bytes: int | None  # what `bytes_read` will come to; unknown if there is a pipe
    tally: Tally
    files: Sequence[RecordFile] = ()  # those that were opened before the first batch

    @property
    def bytes_read(self) -> int:
        """Return how many bytes have been read so far, before any decompression."""
        return self.tally.bytes


@contextmanager
def open_fragments(reads: Reads, k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Open one file of reads, or two of mates, as a stream that keeps mates together."""
    tally = Tally()
    total_bytes = stored_size(reads.paths)
    with side_by_side(reads.paths) as paths:
        files = open_reads(paths, k, tally, pool)
        yield FragmentStream(fragments_of(files, reads), total_bytes, tally, files)


@contextmanager
def open_each_record(paths: Sequence[str], k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Give a stream in which each record is a fragment. A file is opened when its turn comes."""
    tally = Tally()
    batches = (
        grouped(records)
        for path in paths
        for records in read_ahead(path, open_records(path, k, tally).batches, pool)
    )
    yield FragmentStream(batches, stored_size(paths), tally)


def batches_of_sequences(sequences: Iterable[bytes], batch_letters: int) -> Iterator[FragmentBatch]:
    """Yield the sequences as nameless single reads. A batch ends once it has `batch_letters`."""
    text = bytearray()
    bounds = [0]
    for sequence in sequences:
        text += b"\n"
        text += sequence
        bounds.append(len(text))
        if len(text) >= batch_letters:
            yield _batch_of_lines(text, bounds)
            text = bytearray()
            bounds = [0]
    if text:
        yield _batch_of_lines(text, bounds)


def _batch_of_lines(text: bytearray, bounds: list[int]) -> FragmentBatch:
    """Return a batch whose read i is text[bounds[i] : bounds[i + 1]], after a line feed."""
    data = np.frombuffer(text, np.uint8)
    data_bounds = np.array(bounds)
    return grouped(Records(LINES, data, data, data_bounds, data_bounds))


def begin_outputs(stream: FragmentStream, paths: list[str], outputs: list[Output]) -> None:
    """Prepare `outputs`, whose names are `paths`, for the reads of a stream of `open_fragments`."""
    write_headers(list(stream.files), paths, outputs)
