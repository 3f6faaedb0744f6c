"""The inputs of a job: the user's files, and the sequence files in folders and archives."""

import logging
import os
import stat
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from succinct_nk._base.paths import STDIN, status_of
from succinct_nk._base.phrases import with_noun
from succinct_nk._errors import InputError
from succinct_nk._files.reading.evidence import Evidence
from succinct_nk._files.reading.recognizing import (
    archive_kind,
    examine,
    is_hidden,
    is_sequence_file,
)
from succinct_nk._files.reading.sources import (
    STANDARD_INPUT,
    Source,
    check_inputs,
    display_name,
    look_into,
    source_of,
)

_log = logging.getLogger("succinct_nk")


class InputFile(NamedTuple):
    """A file or a pipe that the user has named, or that is in a folder that they have named."""

    source: Source
    argument: int  # which of the user's paths it comes from


class Inputs:
    """The files that some paths stand for. Iterate over it for the sources to read, in order.

    Folders are listed at once. An archive is known only by its content, so it is opened in its
    turn. If it must be copied for that, the copy goes under `tmp_dir`.
    """

    def __init__(self, paths: Sequence[str], tmp_dir: str | None = None) -> None:
        """Raise InputError if a path cannot be read, or is a folder without sequence files."""
        check_inputs(paths)
        self.arguments = list(paths)
        self.files = [
            InputFile(source, argument)
            for argument, path in enumerate(paths)
            for source in (_files_in(path) if is_folder(path) else [source_of(path)])
        ]
        self._tmp_dir = tmp_dir
        _warn_of_repeats([file.source for file in self.files])

    @property
    def paths(self) -> list[str]:
        """Return the path of each file, which no output may replace."""
        return [file.source.path for file in self.files]

    @property
    def total_bytes(self) -> int | None:
        """Return the stored size of all the files, or None if one is a pipe."""
        sizes = [file.source.size for file in self.files if file.source.size is not None]
        return sum(sizes) if len(sizes) == len(self.files) else None

    def __iter__(self) -> Iterator[Source]:
        """Yield every sequence file. One that is in an archive must be read before the next."""
        for file in self.files:
            with self.sequence_files_of(file.source) as group:
                yield from group

    @contextmanager
    def sequence_files_of(self, file: Source) -> Iterator[list[Source]]:
        """Give the sequence files that `file` stands for: itself, or those in an archive."""
        head, file = look_into(file)
        if not (kind := archive_kind(head)):
            yield [file]
            return
        from succinct_nk._files.reading.archives import open_archive

        with open_archive(file, kind, self._tmp_dir) as members:
            chosen = _sequence_files(file.name, members, is_archive=True)
            # Progress is counted in the archive's own bytes, as `total_bytes` has those.
            member_bytes = sum(member.size or 0 for member in chosen)
            weight = (file.size or member_bytes) / max(member_bytes, 1)
            yield [member._replace(weight=weight) for member in chosen]


def is_folder(path: str) -> bool:
    """Return whether a user's path names a folder."""
    return path != STANDARD_INPUT and os.path.isdir(path)


def _files_in(folder: str) -> list[Source]:
    """Return the sequence files in a folder, at any depth, in the order of their paths."""
    try:
        found = {
            os.path.relpath(path, folder): source_of(path)._replace(
                is_broken_link=not os.path.exists(path)
            )
            for path in _walk(folder)
        }
    except OSError as error:
        raise InputError(f"{display_name(error.filename)}: {error.strerror}") from error
    return _sequence_files(display_name(folder), found, is_archive=False)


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


def _sequence_files(name: str, files: dict[str, Source], is_archive: bool) -> list[Source]:
    """Return those `files` of a folder or an archive that hold sequence, sorted by their paths.

    Log how many are passed over, and raise if all are. `name` is that of the folder or archive.
    """
    chosen = [files[path] for path in sorted(files) if _is_wanted(path, files[path], is_archive)]
    others = with_noun(len(files) - len(chosen), "other file")
    if not chosen:
        raise InputError(f"{name}: holds no file of DNA or RNA sequence, and {others}")
    _log.info("%s: %s; passed over %s.", name, with_noun(len(chosen), "sequence file"), others)
    return chosen


def _is_wanted(path: str, file: Source, is_in_archive: bool) -> bool:
    """Return whether to read a `file`, which has this `path` within a folder or an archive."""
    if is_hidden(path):
        return False
    if file.is_broken_link and is_sequence_file(path, Evidence.UNCLEAR):
        raise InputError(f"{file.name}: is a link to a file that is not there")
    if file.size is None:  # a pipe or a device, whose reading might never end
        return False
    head, _, evidence = examine(file)
    if archive_kind(head):
        if is_in_archive:
            raise InputError(f"{file.name}: is an archive within an archive; unpack the outer one")
        _log.warning("%s: an archive in a folder is passed over; name it to read it", file.name)
        return False
    return is_sequence_file(path, evidence)


def _warn_of_repeats(files: list[Source]) -> None:
    """Warn if a file is given twice, under any names. Raise if that is a pipe."""
    first_names: dict[tuple[int, int], str] = {}
    repeats = []
    for file in files:
        status = status_of(file.path, STDIN)
        if status is None or stat.S_ISCHR(status.st_mode):
            continue
        identity = status.st_dev, status.st_ino
        if identity in first_names:
            repeats.append(f"{first_names[identity]} and {file.name}")
            if not stat.S_ISREG(status.st_mode):
                raise InputError(f"{repeats[-1]}: one pipe cannot be read twice")
        first_names.setdefault(identity, file.name)
    if repeats:
        more = f" ({len(repeats):,} inputs repeat another)" if len(repeats) > 1 else ""
        _log.warning("%s are the same file, so its k-mers count twice%s", repeats[0], more)
