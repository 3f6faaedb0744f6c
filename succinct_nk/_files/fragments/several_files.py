"""The files of reads that one path stands for, as a folder or an archive does."""

from collections.abc import Callable, Iterator
from itertools import chain

from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.parser import parse_source
from succinct_nk._files.reading.records import RecordFile
from succinct_nk._files.reading.sources import Source, naming_errors
from succinct_nk._files.reading.tally import Tally


def open_in_turn(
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
