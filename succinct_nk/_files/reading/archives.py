"""The members of zip and tar archives, as sources. No member is written to disk under its name."""

import posixpath
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, NamedTuple

from succinct_nk._base.compression.chunks import ChunkReader, Chunks, read_chunks
from succinct_nk._base.temporary import NamelessFile
from succinct_nk._errors import InputError
from succinct_nk._files.reading import sources
from succinct_nk._files.reading.recognizing import TAR, ZIP, archive_kind
from succinct_nk._files.reading.sources import (
    HEAD_BYTES,
    Source,
    content_chunks,
    display_name,
    naming_errors,
)
from succinct_nk._files.reading.tally import Tally

_ENCRYPTED = 0x1  # among the flags of a zip member
_UNIX_MODE_SHIFT = 16  # in a zip member's external attributes
_SPANNING_MARK_BYTES = 4  # all that may come before the first member of a zip archive
_MAX_LINK_BYTES = 4096
_MAX_LINKS = 40


class _Member(NamedTuple):
    """A file in an archive, or a link to one."""

    open: Callable[[], IO[bytes] | None]
    size: int
    target: str | None = None  # of a link, as a path in the archive


@contextmanager
def open_archive(archive: Source, kind: str, tmp_dir: str | None) -> Iterator[dict[str, Source]]:
    """Give a source for each file in an archive, by its path there. They last as long as the block.

    Of two members with one path the later counts, as when the archive is unpacked.
    """
    with _with_random_access(archive, tmp_dir) as file:
        with naming_errors(archive), _refusing_damage(kind):
            members = _zip_members(file) if kind == ZIP else _tar_members(file)
        yield {
            path: _as_source(archive, kind, path, _followed(member, members))
            for path, member in members.items()
        }


@contextmanager
def _with_random_access(archive: Source, tmp_dir: str | None) -> Iterator[IO[bytes]]:
    """Give the archive as a file in which one can seek: itself, or else a decompressed copy."""
    if archive.size is not None:
        with open(archive.path, "rb") as file:
            file.seek(0)
            if archive_kind(file.read(HEAD_BYTES)):
                file.seek(0)
                yield file
                return
    with NamelessFile(tmp_dir, f"a copy of {archive.name}") as copy:
        with naming_errors(archive):
            for chunk in content_chunks(archive, Tally()):
                copy.append(chunk)
        yield copy.rewound()


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    """Turn an error of the library that reads an archive into an InputError.

    On damaged data, those libraries and their decompressors raise errors of a dozen types.
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except RuntimeError as error:  # an unknown method of compression, or a missing module
        raise InputError(f"the {kind} archive cannot be read ({error}): unpack it first") from error
    except Exception as error:
        cause = ascii(str(error) or type(error).__name__)[1:-1]
        raise InputError(f"the {kind} archive is truncated or damaged ({cause})") from error


def _zip_members(file: IO[bytes]) -> dict[str, _Member]:
    """Return the files and links of a zip archive, by their paths."""
    archive = zipfile.ZipFile(file)
    members = {}
    for info in archive.infolist():
        if info.flag_bits & _ENCRYPTED:
            raise InputError("the zip archive is encrypted: unpack it first")
        path = _normal_path(info.filename)
        target = None
        if stat.S_ISLNK(info.external_attr >> _UNIX_MODE_SHIFT):
            with archive.open(info) as link:
                target = _link_target(path, link.read(_MAX_LINK_BYTES).decode(errors="replace"))
        if not info.is_dir():
            members[path] = _Member(partial(archive.open, info), info.file_size, target)
    # zipfile takes what precedes the last of several joined archives for a program to unpack it.
    first_offset = min((info.header_offset for info in archive.infolist()), default=0)
    if first_offset > _SPANNING_MARK_BYTES:
        raise InputError("the zip archive is damaged, or several were joined: give each by itself")
    return members


def _tar_members(file: IO[bytes]) -> dict[str, _Member]:
    """Return the files and links of a tar archive, or of several that were joined, by path."""
    members = {}
    has_more = True
    while has_more:
        archive = tarfile.TarFile(fileobj=file)
        for info in archive:
            path = _normal_path(info.name)
            target = None
            if info.issym():
                target = _link_target(path, info.linkname)
            elif info.islnk():  # a hard link has the very name of another member
                target = _normal_path(info.linkname)
            if info.isreg() or target:
                members[path] = _Member(partial(archive.extractfile, info), info.size, target)
        has_more = _move_past_end(file, archive.offset)
    return members


def _move_past_end(file: IO[bytes], end: int) -> bool:
    """Move past the zeros that must follow the last member of a tar, and return if more follows.

    tarfile itself stops without a word where a header is damaged or missing.
    """
    file.seek(end)
    rest = ChunkReader(read_chunks(file, tarfile.RECORDSIZE))
    zeros = rest.skip_zeros()
    has_more = bool(rest.ahead())
    # One block of zeros is rather a lost header than the end of an archive that another follows.
    least_blocks = 2 if has_more else 1
    if zeros < least_blocks * tarfile.BLOCKSIZE:
        raise InputError(f"the {TAR} archive is truncated or damaged at byte {end:,}")
    file.seek(end + zeros)
    return has_more


def _normal_path(path: str) -> str:
    """Return a member's path without a leading slash or dot, and with slashes as on Unix."""
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/")


def _link_target(link: str, target: str) -> str:
    """Return the path in the archive that the member `link` points to, if it is in there."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(link), target))


def _followed(member: _Member, members: dict[str, _Member]) -> _Member:
    """Return the file that a member is or links to. For a link that leads to none, it is empty."""
    for _ in range(_MAX_LINKS):
        if member.target is None:
            return member
        member = members.get(member.target, member)
    return _Member(lambda: None, size=0, target=member.target)


def _as_source(archive: Source, kind: str, path: str, member: _Member) -> Source:
    """Return the source for the `member` that has this `path` in the archive."""

    def stored_chunks() -> Chunks:
        with _refusing_damage(kind):
            if file := member.open():
                with file:
                    yield from read_chunks(file, sources.CHUNK_BYTES)

    whole_path = f"{archive.path}/{path}"
    name = f"{archive.name}: {display_name(f'./{path}' if path == '-' else path)}"
    return Source(name, stored_chunks, member.size, whole_path, is_broken_link=bool(member.target))
