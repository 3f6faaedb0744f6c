"""The inputs of a job: the user's files, and the sequence files in folders and archives."""

import logging
import os
import stat
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from succinct_nk._base.endings import ARCHIVE, is_named_as_sequence, kind_named
from succinct_nk._base.paths import STDIN, status_of
from succinct_nk._base.phrases import first_few
from succinct_nk._errors import InputError
from succinct_nk._files.reading.choosing import choose, if_sequence, is_hidden
from succinct_nk._files.reading.sources import (
    STANDARD_INPUT,
    Settings,
    Source,
    check_inputs,
    display_name,
    look_into,
    source_of,
)
from succinct_nk._files.reading.text import is_archive

_log = logging.getLogger("succinct_nk")


class InputFile(NamedTuple):
    """A file or a pipe that the user has named, or that is in a folder that they have named."""

    source: Source
    argument: int  # which of the user's paths it comes from


class Inputs:
    """The files that some paths stand for. Iterate over it for the sources to read, in order.

    Folders are listed at once. An archive is known by its content, so it is opened in its turn.
    """

    def __init__(self, paths: Sequence[str], settings: Settings = Settings()) -> None:  # noqa: B008
        """Raise InputError if a path cannot be read, or is a folder without sequence files."""
        check_inputs(paths)
        self.arguments = list(paths)
        self._reached = [
            InputFile(source._replace(settings=settings), argument)
            for argument, path in enumerate(paths)
            for source in (_files_in(path) if is_folder(path) else [source_of(path)])
        ]
        self.paths = [file.source.path for file in self._reached]  # which no output may replace
        if settings.reference is not None:
            if not os.path.isfile(settings.reference):
                raise InputError(f"{display_name(settings.reference)}: the reference is no file")
            self.paths.append(settings.reference)

    @cached_property
    def files(self) -> list[InputFile]:
        """Return each file once, however often it is reached."""
        return self.distinct_files([None] * len(self.arguments))

    def distinct_files(self, labels: Sequence[str | None]) -> list[InputFile]:
        """Return each file once for each label that the user's paths give it. Raise for a pipe."""
        firsts: dict[tuple[int, int, str | None], InputFile] = {}
        repeats = set()
        # A file rather goes by its own name than by that of a link.
        for file in sorted(self._reached, key=lambda file: os.path.islink(file.source.path)):
            status = status_of(file.source.path, STDIN)
            if status is None or stat.S_ISCHR(status.st_mode):
                continue
            is_pipe = not stat.S_ISREG(status.st_mode)
            identity = status.st_dev, status.st_ino, None if is_pipe else labels[file.argument]
            if (first := firsts.setdefault(identity, file)) is not file:
                if is_pipe:
                    both = f"{first.source.name} and {file.source.name}"
                    raise InputError(f"{both}: one pipe cannot be read twice")
                repeats.add(file)
        if repeats:
            names = first_few(sorted(file.source.name for file in repeats))
            _log.warning("Inputs that are the same file as another, which is read once: %s.", names)
        return [file for file in self._reached if file not in repeats]

    @property
    def total_bytes(self) -> int | None:
        """Return the stored size of all the files, or None if one is a pipe."""
        sizes = [file.source.size for file in self.files if file.source.size is not None]
        return sum(sizes) if len(sizes) == len(self.files) else None

    def __iter__(self) -> Iterator[Source]:
        """Yield every sequence file. One that is in an archive must be read before the next."""
        for file in self.files:
            with sequence_files_of(file.source) as group:
                yield from group


@contextmanager
def sequence_files_of(file: Source) -> Iterator[list[Source]]:
    """Give the sequence files that `file` stands for: itself, or those in an archive."""
    head, file = look_into(file)
    if is_archive(head):
        from succinct_nk._files.reading.archives import open_archive

        with open_archive(file, head) as members:
            yield members
    else:
        yield [file]


def is_folder(path: str) -> bool:
    """Return whether a user's path names a folder."""
    return path != STANDARD_INPUT and os.path.isdir(path)


def _files_in(folder: str) -> list[Source]:
    """Return the sequence files in a folder, at any depth, in the order of their paths."""
    try:
        found = {os.path.relpath(path, folder): source_of(path) for path in _walk(folder)}
    except OSError as error:
        raise InputError(f"{display_name(error.filename)}: {error.strerror}") from error
    for path, file in found.items():
        if not is_hidden(path):
            _refuse_what_would_be_lost(file)
    files = {path: file for path, file in found.items() if if_sequence(path, file)}
    return choose(display_name(folder), files, others=[path for path in found if path not in files])


def _refuse_what_would_be_lost(file: Source) -> None:
    """Raise if a file in a folder is a broken link to sequence, or an archive that has some."""
    if is_named_as_sequence(file.path) and not os.path.exists(file.path):
        raise InputError(f"{file.name}: is a link to a file that is not there")
    if kind_named(file.path) == ARCHIVE and file.size:
        from succinct_nk._files.reading.archives import holds_sequence

        if holds_sequence(file):  # which may or may not be there unpacked too
            raise InputError(
                f"{file.name}: is an archive of sequence within a folder: move it out, and name "
                "it too if it is to be read"
            )


def _walk(folder: str) -> Iterator[str]:
    """Yield the path of all but the folders under `folder`. Each is entered once, also by links.

    A hidden folder is yielded as if it were a file, since it may be large and is passed over.
    """
    seen = set()
    waiting = deque([folder])
    while waiting:
        current = waiting.popleft()
        if (real_path := os.path.realpath(current)) in seen:
            continue
        seen.add(real_path)
        for name in sorted(os.listdir(current)):
            path = os.path.join(current, name)
            if is_hidden(name) or not os.path.isdir(path):
                yield path
            elif os.path.islink(path):
                waiting.append(path)  # last, so that a folder rather goes by its own name
            else:
                waiting.appendleft(path)
