"""The user's paths, and the sources of bytes that they stand for.

Nothing here seeks or opens twice, so pipes work like files.
"""

import errno
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from typing import NamedTuple

from succinct_nk._base.compression.chunks import Chunks as Chunks
from succinct_nk._base.compression.chunks import join_small_chunks, read_chunks
from succinct_nk._base.compression.chunks import peek as peek
from succinct_nk._base.compression.decompressing import decompress
from succinct_nk._base.paths import open_input
from succinct_nk._errors import InputError
from succinct_nk._files.reading.tally import Tally

CHUNK_BYTES = 1 << 20  # large enough to hide Python, small enough to stay in cache
HEAD_BYTES = 512  # what it takes to recognize a format
STANDARD_INPUT = "-"


class Source(NamedTuple):
    """One stream of bytes to read: a file, a pipe, standard input, or a member of an archive."""

    name: str  # for messages
    open: Callable[[], Chunks]  # gives the bytes as they are stored; of a pipe, only once
    size: int | None  # in bytes, as stored; unknown for a pipe
    path: str  # for a member, the archive's and then its own
    weight: float = 1.0  # how many bytes of the input each of its own stands for, in progress
    is_broken_link: bool = False


def source_of(path: str) -> Source:
    """Return the source that a path other than a folder's stands for, without opening it."""
    return Source(display_name(path), partial(_file_chunks, path), _stored_size(path), path)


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
        head, _ = peek(decompress(chunks, None, HEAD_BYTES), HEAD_BYTES)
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


def _stored_size(path: str) -> int | None:
    """Return the size of a regular file in bytes, or None for anything else."""
    return os.path.getsize(path) if path != STANDARD_INPUT and os.path.isfile(path) else None


def content_chunks(source: Source, tally: Tally, is_quiet: bool = False) -> Chunks:
    """Return the source's bytes, decompressed. No chunk is empty, here or at any later step."""
    name_in_warnings = None if is_quiet else source.name
    return decompress(_stored_chunks(source, tally), name_in_warnings, CHUNK_BYTES)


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
