"""Reads as a stream of batches of fragments: from files, or from sequences in memory."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import FragmentBatch, batch_of_records
from succinct_nk._files.fragments.mates import fragments_in_one_file, fragments_in_two_files
from succinct_nk._files.fragments.pairing_progress import PairingProgress
from succinct_nk._files.fragments.reads import Reads
from succinct_nk._files.fragments.several_files import open_in_turn
from succinct_nk._files.fragments.unannounced import refuse_files_of_mates
from succinct_nk._files.reading.inputs import Inputs, is_folder
from succinct_nk._files.reading.parsed import LINES
from succinct_nk._files.reading.pipes import side_by_side
from succinct_nk._files.reading.records import RecordFile, Records, read_records
from succinct_nk._files.reading.sources import Source, source_of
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
        """Return how many stored bytes have been read so far, and no longer wait for mates."""
        return self.tally.bytes - self.tally.waiting_bytes


@contextmanager
def open_fragments(
    reads: Reads, sides: list[Inputs], k: int, pool: Pool, report: Progress
) -> Iterator[FragmentStream]:
    """Open reads as a stream that keeps mates together. `sides` has the files of each of its paths.

    It calls `report` only while reads wait for distant mates, when it has no batch to give.
    """
    tally = Tally()
    sizes = [side.total_bytes for side in sides]
    total_bytes = None if None in sizes else sum(filter(None, sizes))

    def open_file(source: Source) -> RecordFile:
        file = read_records(source, k, tally, with_extras=reads.are_copied)
        if file.format.is_graph:
            raise InputError(f"{source.name}: is a {file.format.name} graph, not reads")
        return read_ahead(file, pool)

    with ExitStack() as stack:
        paths = stack.enter_context(side_by_side(list(map(source_of, reads.paths))))
        groups = []  # the files that each path stands for
        for path, side in zip(paths, sides, strict=True):
            if is_folder(path.path):
                groups.append([file.source for file in side.files])
            else:
                groups.append(stack.enter_context(side.sequence_files_of(path)))
            if len(groups[-1]) > 1 and not reads.single:
                refuse_files_of_mates(groups[-1], k)
        if reads.single:
            groups = [[source for group in groups for source in group]]
        opened = [
            open_in_turn(path, sources, k, open_file, reads.are_copied)
            for path, sources in zip(paths, groups, strict=False)
        ]
        if len(opened) == 2:
            first, second = (
                whole._replace(batches=chain.from_iterable(file.batches for file in files))
                for whole, files in opened
            )
            batches = fragments_in_two_files(first, second, reads.name_check)
        else:
            _, files = opened[0]
            progress = PairingProgress(tally, total_bytes, report)
            batches = chain.from_iterable(
                fragments_in_one_file(file, reads, pool, progress) for file in files
            )
        yield FragmentStream(batches, total_bytes, tally, [whole for whole, _ in opened])


@contextmanager
def open_each_record(inputs: Inputs, k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Give a stream in which each record is a fragment. A file is opened when its turn comes."""
    tally = Tally()
    files = (read_ahead(read_records(source, k, tally), pool) for source in inputs)
    batches = (batch_of_records(records) for file in files for records in file.batches)
    yield FragmentStream(batches, inputs.total_bytes, tally)


@contextmanager
def open_verbatim(path: str, k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Open a FASTA or FASTQ file as single records, which with its header have its every byte."""
    tally = Tally()
    source = source_of(path)
    file = read_ahead(read_records(source, k, tally, verbatim=True), pool)
    yield FragmentStream(map(batch_of_records, file.batches), source.size, tally, [file])


def read_ahead(file: RecordFile, pool: Pool) -> RecordFile:
    """Return `file` with each batch to be decompressed and parsed on the pool, one batch ahead.

    A pipe is returned as it is, since waiting for its writer could hold up a thread.
    """
    is_pipe = file.source.size is None
    return file if is_pipe else file._replace(batches=pool.prefetched(file.batches))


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
