"""Open any files as one sample: lanes, mates, assemblies and tables of counted k-mers."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, tee

from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch, batch_of_records
from succinct_nk._files.fragments.mates import fragments_in_one_file, fragments_in_two_files
from succinct_nk._files.fragments.pairing_progress import PairingProgress
from succinct_nk._files.fragments.reads import Reads
from succinct_nk._files.fragments.stream import FragmentStream, read_ahead
from succinct_nk._files.fragments.unannounced import files_of_mates
from succinct_nk._files.reading.inputs import Inputs
from succinct_nk._files.reading.pipes import side_by_side
from succinct_nk._files.reading.records import RecordFile, read_records
from succinct_nk._files.reading.sources import Source
from succinct_nk._files.reading.tally import Tally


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
        file = read_records(source, k, tally, counted=counted)
        is_in_archive = not os.path.exists(source.path)  # whose files only one thread may read
        return file if is_in_archive else read_ahead(file, pool)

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
            for source in stack.enter_context(inputs.sequence_files_of(file))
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
