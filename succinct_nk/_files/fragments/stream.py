"""Reads as a stream of batches of fragments: from files, or from sequences in memory."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch, batch_of_records
from succinct_nk._files.fragments.mates import Reads, fragments_of
from succinct_nk._files.reading.parsed import LINES
from succinct_nk._files.reading.pipes import side_by_side
from succinct_nk._files.reading.records import RecordFile, Records, read_records
from succinct_nk._files.reading.sources import Source, sources_of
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
    with side_by_side(reads.paths) as sources:
        group = 2 if len(sources) == 1 else 1  # one file may have its mates interleaved
        files = [_read_ahead(read_records(source, k, tally, group), pool) for source in sources]
        for file in files:
            if file.format.is_graph:
                raise InputError(f"{file.source.name}: is a {file.format.name} graph, not reads")
        yield FragmentStream(fragments_of(files, reads), _total_bytes(sources), tally, files)


@contextmanager
def open_each_record(paths: Sequence[str], k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Give a stream in which each record is a fragment. A file is opened when its turn comes."""
    tally = Tally()
    sources = sources_of(paths)
    files = (_read_ahead(read_records(source, k, tally), pool) for source in sources)
    batches = (batch_of_records(records) for file in files for records in file.batches)
    yield FragmentStream(batches, _total_bytes(sources), tally)


@contextmanager
def open_verbatim(path: str, k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Open a FASTA or FASTQ file as single records, which with its header have its every byte."""
    tally = Tally()
    (source,) = sources_of([path])
    file = _read_ahead(read_records(source, k, tally, verbatim=True), pool)
    yield FragmentStream(map(batch_of_records, file.batches), source.size, tally, [file])


def _read_ahead(file: RecordFile, pool: Pool) -> RecordFile:
    """Return `file` with each batch to be decompressed and parsed on the pool, one batch ahead.

    A pipe is returned as it is, since waiting for its writer could hold up a thread.
    """
    return (
        file if file.source.size is None else file._replace(batches=pool.prefetched(file.batches))
    )


def _total_bytes(sources: list[Source]) -> int | None:
    """Return the stored size of all the sources, or None if one is a pipe."""
    sizes = [source.size for source in sources if source.size is not None]
    return sum(sizes) if len(sizes) == len(sources) else None


def batches_of_sequences(sequences: Iterable[bytes], batch_letters: int) -> Iterator[FragmentBatch]:
    """Yield the sequences as nameless single reads. A batch ends once it has `batch_letters`."""
    text = bytearray()
    bounds = [0]
    for sequence in sequences:
        text += b"\n"
        text += sequence
        bounds.append(len(text))
        if len(text) >= batch_letters:
            yield batch_of_lines(np.frombuffer(text, np.uint8), np.array(bounds))
            text = bytearray()
            bounds = [0]
    if text:
        yield batch_of_lines(np.frombuffer(text, np.uint8), np.array(bounds))


def batch_of_lines(text: Bytes, bounds: Words) -> FragmentBatch:
    """Return a batch in which text[bounds[i] : bounds[i + 1]] is a line feed and then read i."""
    return batch_of_records(Records(LINES, text, text, bounds, bounds))
