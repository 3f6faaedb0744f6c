"""The user's paths, the sources of bytes that they stand for, and how much has been read.

Nothing here seeks or opens twice, so pipes work like files.
"""

import errno
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import NamedTuple

from succinct_nk._base.compression.chunks import NO_LIMIT, join_small_chunks, read_chunks, read_pipe
from succinct_nk._base.compression.chunks import Chunks as Chunks
from succinct_nk._base.compression.chunks import peek as peek
from succinct_nk._base.compression.decompressing import decompress
from succinct_nk._base.paths import STDIN, is_pipe, open_input
from succinct_nk._base.phrases import with_noun
from succinct_nk._base.tasks.backlog import AbandonedError, Backlogs
from succinct_nk._errors import InputError

CHUNK_BYTES = 1 << 20  # large enough to hide Python, small enough to stay in cache
HEAD_BYTES = 512  # what it takes to recognize a format
STANDARD_INPUT = "-"


@dataclass
class Tally:
    """The totals of all input so far. They serve progress bars as well as the summary."""

    files: int = 0
    records: int = 0
    bases: int = 0  # every sequence character, the ambiguous ones included
    ambiguous: int = 0  # N, IUPAC codes and gaps
    short: int = 0  # records with fewer than k letters
    bytes: int = 0  # as stored, before any decompression
    waiting_bytes: int = 0  # those of `bytes` whose reads are still in a temporary file
    one_strand: str = ""  # a file that says it has each k-mer on only one of its strands
    files_without_kmers: list[str] = field(default_factory=list)  # with no record of k letters
    counts_from: set[str] = field(default_factory=set)  # such as "column 2"

    def add(self, records: int, bases: int, ambiguous: int) -> None:
        """Add the records, the bases and the ambiguous bases of one chunk to the totals."""
        self.records += records
        self.bases += bases
        self.ambiguous += ambiguous

    def __str__(self) -> str:
        bases = with_noun(self.bases, "base")
        records = with_noun(self.records, "record")
        remarks = [f"{bases} in {records} from {with_noun(self.files, 'file')}"]
        if self.ambiguous:
            remarks.append(f"ambiguous, and so in no k-mer: {self.ambiguous:,}")
        if self.short:
            remarks.append(f"too short for a k-mer: {with_noun(self.short, 'record')}")
        if self.counts_from:
            remarks.append(f"counts from {' and '.join(sorted(self.counts_from))}")
        return "; ".join(remarks)


class Settings(NamedTuple):
    """What a job's options say of how its files are read."""

    reference: str | None = None  # the FASTA that a CRAM was aligned to
    tmp_dir: str | None = None
    memory: int = NO_LIMIT  # in bytes, for the whole job

    @property
    def most_held_bytes(self) -> int:
        """Return the most that a record may have if it is held whole, and so copied a few times."""
        return self.memory // 16


class Source(NamedTuple):
    """One stream of bytes to read: a file, a pipe, standard input, or a member of an archive."""

    name: str  # for messages
    open: Callable[[], Chunks]  # gives the bytes as they are stored; of a pipe, only once
    size: int | None  # in bytes, as stored; unknown for a pipe
    path: str  # for a member, the archive's and then its own
    settings: Settings = Settings()
    weight: float = 1.0  # how many bytes of the input each of its own stands for, in progress
    named_after: str | None = None  # the path that names its color, if not its own


def source_of(path: str) -> Source:
    """Return the source that a path other than a folder's stands for, without opening it."""
    size = os.path.getsize(path) if path != STANDARD_INPUT and os.path.isfile(path) else None
    return Source(display_name(path), partial(_file_chunks, path), size, path)


def look_into(source: Source) -> tuple[bytes, Source]:
    """Return the first bytes of a source's content, and a source to read in place of that one.

    The new source begins again with what was taken here, so a pipe loses nothing. There are no
    first bytes if the compressed data is damaged, which reading it will then tell.
    """
    taken: list[bytes] = []
    stored = _stored_chunks(source, Tally())

    def keeping_chunks() -> Chunks:
        for chunk in stored:
            taken.append(chunk)
            yield chunk

    head = b""
    with naming_errors(source):
        _, chunks = peek(keeping_chunks(), HEAD_BYTES)  # a failure to read must not be suppressed
    with suppress(InputError):
        head, _ = peek(decompress(chunks, HEAD_BYTES, source.settings.memory // 2), HEAD_BYTES)
    unread = [chain(taken, stored)]  # for the first opening; a later one starts afresh
    return head, source._replace(open=lambda: unread.pop() if unread else source.open())


def display_name(path: str) -> str:
    """Return `path` as a one-line message should show it."""
    path = os.fspath(path)
    if path == STANDARD_INPUT:
        return "standard input"
    return path if path.isprintable() and path else repr(path)


@contextmanager
def naming_errors(source: Source) -> Iterator[None]:
    """Put the source's name before the message of any `InputError` that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from error


def check_inputs(paths: Sequence[str]) -> None:
    """Refuse what cannot be read, without opening it: opening a named pipe would use it up."""
    if not paths:  # such as a pattern that matched nothing
        raise InputError("no input files were given")
    if list(paths).count(STANDARD_INPUT) > 1:
        raise InputError("standard input (-) can be read only once")
    for path in paths:
        if cause := _why_unreadable(path):
            raise InputError(f"{display_name(path)}: {cause}")


def _why_unreadable(path: str) -> str | None:
    """Return why `path` cannot be read, in words that can follow its name, or None if it can."""
    if path == STANDARD_INPUT:
        return "is closed" if sys.stdin is None else None
    try:
        os.stat(path)
    except OSError as error:
        return error.strerror
    except ValueError:
        return "is not a file name"
    return None if os.access(path, os.R_OK) else os.strerror(errno.EACCES)


def content_chunks(source: Source, tally: Tally) -> Chunks:
    """Return the source's bytes, decompressed. No chunk is empty, here or at any later step."""
    return decompress(_stored_chunks(source, tally), CHUNK_BYTES, source.settings.memory // 2)


def _stored_chunks(source: Source, tally: Tally) -> Chunks:
    """Yield the source's bytes as they are stored, and count them in `tally`."""
    try:
        for chunk in source.open():
            tally.bytes += int(len(chunk) * source.weight)
            yield chunk
    except OSError as error:
        raise InputError(error.strerror or str(error)) from error


def _file_chunks(path: str) -> Chunks:
    """Yield the bytes of a file, or of standard input, as they are stored."""
    with open_input(path) as file:
        yield from read_chunks(file, CHUNK_BYTES)


def regroup(chunks: Chunks) -> Chunks:
    """Return the same bytes, with empty chunks dropped and small ones joined."""
    return join_small_chunks(chunks, CHUNK_BYTES)


@contextmanager
def side_by_side(files: Sequence[Source]) -> Iterator[list[Source]]:
    """Give `files` such that reading them in turns cannot block their writer, if they are pipes.

    Each is then read on a thread of its own, since one process may be writing to them all.
    """
    if len(files) < 2 or not all(is_pipe(source.path, STDIN) for source in files):
        yield list(files)
        return
    backlogs = Backlogs(len(files))
    try:
        drained = []
        for number, source in enumerate(files):
            # A daemon, since nothing can interrupt a thread that waits for a writer.
            arguments = source.path, backlogs, number
            threading.Thread(target=_drain, args=arguments, daemon=True).start()
            take = partial(backlogs.take, number, CHUNK_BYTES)
            drained.append(source._replace(open=partial(iter, take, b"")))
        yield drained
    finally:
        backlogs.fail(AbandonedError())


def _drain(path: str, backlogs: Backlogs, number: int) -> None:
    """Copy the pipe `path` into queue `number` of `backlogs`. An error fails all the queues."""
    try:
        with open_input(path) as file:
            for chunk in read_pipe(file, CHUNK_BYTES, when_idle=backlogs.check):
                backlogs.put(number, chunk)
        backlogs.end(number)
    except Exception as error:
        backlogs.fail(error)
