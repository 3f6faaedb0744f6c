"""Open reads as a stream of batches of fragments: from files and folders, or from memory."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, tee

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._errors import InputError
from succinct_nk._files.fragments.batch import (
    FragmentBatch,
    PairingProgress,
    Reads,
    batch_of_records,
)
from succinct_nk._files.fragments.mates import (
    files_of_mates,
    fragments_in_one_file,
    fragments_in_two_files,
    refuse_files_of_mates,
)
from succinct_nk._files.reading.formats import parse_source
from succinct_nk._files.reading.inputs import Inputs, is_folder, sequence_files_of
from succinct_nk._files.reading.parsed import GFA, LINES, Request
from succinct_nk._files.reading.records import RecordFile, Records, read_records
from succinct_nk._files.reading.sources import (
    Settings,
    Source,
    Tally,
    naming_errors,
    side_by_side,
    source_of,
)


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
        file = read_records(Request(source, k, tally, with_extras=reads.are_copied))
        if file.format.number == GFA:
            raise InputError(f"{source.name}: is a {file.format.name} graph, not reads")
        return _read_ahead(file, pool)

    settings = Settings(reads.reference)
    given = [source_of(path)._replace(settings=settings) for path in reads.paths]
    with ExitStack() as stack:
        paths = stack.enter_context(side_by_side(given))
        groups = []  # the files that each path stands for
        for path, side in zip(paths, sides, strict=True):
            if is_folder(path.path):
                groups.append([file.source for file in side.files])
            else:
                groups.append(stack.enter_context(sequence_files_of(path)))
            if len(groups[-1]) > 1 and not reads.single:
                refuse_files_of_mates(groups[-1], k)
        if reads.single:
            groups = [[source for group in groups for source in group]]
        opened = [
            _open_in_turn(path, sources, k, open_file, reads.are_copied)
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
    files = (_read_ahead(read_records(Request(source, k, tally)), pool) for source in inputs)
    batches = (batch_of_records(records) for file in files for records in file.batches)
    yield FragmentStream(batches, inputs.total_bytes, tally)


@contextmanager
def open_verbatim(path: str, k: int, pool: Pool) -> Iterator[FragmentStream]:
    """Open a FASTA or FASTQ file as single records, which with its header have its every byte."""
    tally = Tally()
    source = source_of(path)
    file = _read_ahead(read_records(Request(source, k, tally, verbatim=True)), pool)
    yield FragmentStream(map(batch_of_records, file.batches), source.size, tally, [file])


def _read_ahead(file: RecordFile, pool: Pool) -> RecordFile:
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


def _open_in_turn(
    path: Source,
    sources: list[Source],
    k: int,
    open_file: Callable[[Source], RecordFile],
    are_copied: bool,
) -> tuple[RecordFile, Iterator[RecordFile]]:
    """Return a file that describes all the `sources` that `path` stands for, and then each file.

    The first has the format, and the header with which a copy of their records must begin. If
    records `are_copied`, all files must have that format.
    """
    if len(sources) == 1:
        file = open_file(sources[0])
        return file, iter([file])
    files = _with_reads(map(open_file, sources))
    first = next(files, None)
    if first is None:
        return open_file(sources[0])._replace(source=path), iter(())
    whole = first._replace(source=path)
    files = chain([first], files)
    if are_copied:
        files = _in_format_of(first, files)
        if join_headers := first.format.join_headers:
            headers = [*_headers_like(first, sources, k)]
            with naming_errors(path):
                whole = whole._replace(header=join_headers(headers))
    return whole, files


def _with_reads(files: Iterator[RecordFile]) -> Iterator[RecordFile]:
    """Yield the files that have records."""
    for file in files:
        if records := next(file.batches, None):
            yield file._replace(batches=chain([records], file.batches))


def _in_format_of(first: RecordFile, files: Iterator[RecordFile]) -> Iterator[RecordFile]:
    """Yield the files, but raise at one whose records cannot follow those of the `first`."""
    for file in files:
        if file.format is not first.format:
            raise InputError(
                f"{first.source.name} is {first.format.name} but {file.source.name} is "
                f"{file.format.name}, and one output cannot hold both: filter them one by one"
            )
        yield file


def _headers_like(first: RecordFile, sources: list[Source], k: int) -> Iterator[bytes]:
    """Yield each distinct header of those `sources` that are in the format of `first`."""
    seen = set()
    for source in sources:
        chunk = next(parse_source(Request(source, k, Tally())), None)
        if chunk and chunk.format == first.format.number and chunk.header not in seen:
            seen.add(chunk.header)
            yield chunk.header


@contextmanager
def open_sample(
    inputs: Inputs, single: bool, k: int, pool: Pool, report: Progress
) -> Iterator[FragmentStream]:
    """Give the fragments of all `inputs`, with the counts of those that have one.

    Mates are paired by their names and flags, also across two files, unless they are `single`.
    """
    tally = Tally()
    reads = Reads(inputs.paths[:1], interleaved=False, single=single, name_check=True)
    progress = PairingProgress(tally, inputs.total_bytes, report)

    def open_file(source: Source, counted: bool) -> RecordFile:
        file = read_records(Request(source, k, tally, counted=counted))
        is_in_archive = not os.path.exists(source.path)  # whose files only one thread may read
        return file if is_in_archive else _read_ahead(file, pool)

    def batches_of(sources: tuple[Source, ...]) -> Iterator[FragmentBatch]:
        files = [open_file(source, counted=len(sources) == 1) for source in sources]
        if len(files) == 2:
            return fragments_in_two_files(files[0], files[1], name_check=True, or_alone=True)
        (file,) = files
        if (counts := file.counts) is None:
            return fragments_in_one_file(file, reads, pool, progress)
        return (
            batch_of_records(records)._replace(counts=counts.take(records.size))
            for records in file.batches
        )

    with ExitStack() as stack:
        files = [file.source for file in inputs.files]
        pipes = stack.enter_context(side_by_side([file for file in files if file.size is None]))
        sources = [
            source
            for file in [*(file for file in files if file.size is not None), *pipes]
            for source in stack.enter_context(sequence_files_of(file))
        ]
        units = [(source,) for source in sources] if single else _with_mates_together(sources, k)
        yield FragmentStream(chain.from_iterable(map(batches_of, units)), inputs.total_bytes, tally)


def _with_mates_together(sources: list[Source], k: int) -> list[tuple[Source, ...]]:
    """Return each two of the `sources` that begin with mates, and then each other one alone."""
    if len(sources) < 2:
        return [(source,) for source in sources]
    to_look_at, to_read = zip(*map(_opened_twice, sources), strict=True)
    pairs = files_of_mates(to_look_at, k)
    paired = set(chain.from_iterable(pairs))
    alone = [(number,) for number in range(len(sources)) if number not in paired]
    return [tuple(to_read[number] for number in numbers) for numbers in (*pairs, *alone)]


def _opened_twice(source: Source) -> tuple[Source, Source]:
    """Return a source to look into and then one to read, which even for a pipe begin alike."""
    if source.size is not None:
        return source, source
    copies = list(tee(source.open()))  # which keeps chunks only while a copy that lags is in use
    return source._replace(open=copies.pop), source._replace(open=copies.pop)
