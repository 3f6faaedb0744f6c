"""The members of zip and tar archives, as sources. No member is written to disk under its name.

A tar that is compressed or piped can be read only once, so its sequence files are copied to a
nameless file. A zip lists its members at its end, so from a pipe all of it is copied.
"""

import copy
import os
import posixpath
import re
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import IO, Any, NamedTuple

from succinct_nk._base.compression.chunks import ChunkReader, Chunks, read_chunks
from succinct_nk._base.compression.decompressing import ZerosAtEndError
from succinct_nk._base.endings import ARCHIVE, is_named_as_sequence, kind_named
from succinct_nk._base.temporary import NamelessFile
from succinct_nk._errors import InputError, ResourceError
from succinct_nk._files.reading import sources
from succinct_nk._files.reading.choosing import choose, if_sequence, is_hidden
from succinct_nk._files.reading.sources import Source, Tally, display_name, naming_errors
from succinct_nk._files.reading.text import ZIP_SIGNATURE, is_archive

_MEMBER_BYTES = 2048  # of memory for each member that is listed, besides a few copies of its path
_MOST_LIST_BYTES = 1 << 30
_MOST_LINK_BYTES = 4096
_MOST_HEADER_BYTES = 1 << 20  # of a tar's member, with its long names and its attributes
_MOST_ZEROS = 16 << 20  # in a row: after a tar's end, or in a member that is copied

# After PKWARE's APPNOTE.TXT.
_ENCRYPTED, _HAS_UTF8_NAME = 0x1, 0x800  # among the flags of a member
_UNIX = 3  # as the system that made a member
_UNIX_MODE_SHIFT = 16  # in a member's external attributes
_UNICODE_PATH = re.compile(rb"(?s)up(?P<size>..)\x01....")  # an extra field; the name follows
_ZIP_END = re.compile(rb"(?s).*PK\x05\x06.{6}(?P<members>..)")
_MOST_ZIP_END_BYTES = 22 + 0xFFFF  # with the longest comment
_SPANNING_MARK_BYTES = 4  # all that may come before the first member


class _Member(NamedTuple):
    """A file in an archive, or a link to one."""

    path: str
    open: Callable[[], IO[bytes] | None]
    size: int
    target: str | None = None  # of a link, as a path in the archive
    is_fleeting: bool = False  # whether it can be read only once, and before the next is listed


@contextmanager
def open_archive(archive: Source, head: bytes) -> Iterator[list[Source]]:
    """Give the sequence files in an archive whose content begins with `head`, for the block."""
    with ExitStack() as stack:
        copies = cache(lambda: stack.enter_context(_new_copy(archive)))
        files: dict[str, Source] = {}
        others = []
        links = []
        for member, source in _each_member(archive, head, stack):
            if member.target is not None:
                links.append(member)
            elif kind_named(member.path) == ARCHIVE and not is_hidden(member.path):
                raise InputError(f"{source.name}: is an archive in an archive: unpack the outer")
            elif not (sequence := if_sequence(member.path, source)):
                others.append(member.path)
            elif member.path in files:
                raise InputError(f"{source.name}: two files have this path: pack them apart")
            else:
                files[member.path] = _copied(sequence, copies()) if member.is_fleeting else source
        _check_links(links, files, archive)
        chosen = choose(archive.name, files, others + [link.path for link in links])
        # Progress is counted in the archive's own bytes, as `Inputs.total_bytes` has those.
        member_bytes = sum(member.size or 0 for member in chosen)
        weight = (archive.size or member_bytes) / max(member_bytes, 1)
        yield [member._replace(weight=weight) for member in chosen]


def holds_sequence(file: Source) -> bool:
    """Return whether a file that is named as an archive has sequence files, or is no archive."""
    head, file = sources.look_into(file)
    with ExitStack() as stack:
        members = _each_member(file, head, stack)
        return not is_archive(head) or any(if_sequence(x.path, source) for x, source in members)


def _check_links(links: list[_Member], files: dict[str, Source], archive: Source) -> None:
    """Raise unless each link that is named as sequence leads to one of the `files`."""
    reached = {*files, *(link.path for link in links if link.target != link.path)}
    for link in links:
        is_sequence = is_named_as_sequence(link.path) and not is_hidden(link.path)
        if is_sequence and link.target not in reached:
            cause = "is a link to a file that is not read: unpack the archive, or pack the file"
            raise InputError(f"{archive.name}: {display_name(link.path)}: {cause}")


def _each_member(
    archive: Source, head: bytes, stack: ExitStack
) -> Iterator[tuple[_Member, Source]]:
    """Yield each file and link of an archive, with its source. `stack` closes what is opened."""
    is_zip = bool(ZIP_SIGNATURE.match(head))
    with naming_errors(archive), _refusing_damage():
        file: Any = None
        if archive.size is not None:
            file = stack.enter_context(open(archive.path, "rb"))  # noqa: SIM115
        elif is_zip:
            piped = stack.enter_context(_new_copy(archive))
            for chunk in archive.open():
                piped.append(chunk)
            file = piped.rewound()
        if file and is_archive(os.pread(file.fileno(), sources.HEAD_BYTES, 0)):
            members = _zip_members(file) if is_zip else _tar_members(file)
        elif is_zip:
            raise InputError("is a zip archive that was compressed again: decompress it first")
        else:
            members = _tar_members(_Forward(sources.content_chunks(archive, Tally())))
        spare_bytes = min(archive.settings.memory // 4, _MOST_LIST_BYTES)
        for member in members:
            spare_bytes -= _MEMBER_BYTES + 4 * len(member.path + (member.target or ""))
            if spare_bytes < 0:
                raise InputError("has too many files to list in the memory: unpack it first")
            name = display_name("./-" if member.path == "-" else member.path)
            opening = partial(_stored_chunks, member)
            path = f"{archive.path}/{member.path}"
            source = Source(f"{archive.name}: {name}", opening, member.size, path, archive.settings)
            yield member, source


def _stored_chunks(member: _Member) -> Chunks:
    """Yield the bytes of a member, as it would have them if it were unpacked."""
    with _refusing_damage():
        if file := member.open():
            with file:
                yield from iter(partial(file.read, sources.CHUNK_BYTES), b"")


def _new_copy(archive: Source) -> NamelessFile:
    """Return an empty temporary file for what must be copied of an archive."""
    return NamelessFile(archive.settings.tmp_dir, f"a copy of {archive.name}")


def _copied(member: Source, copies: NamelessFile) -> Source:
    """Append a member to `copies`, and return a source that reads it from there."""
    start = copies.size
    zeros = 0
    with naming_errors(member):
        for chunk in member.open():
            zeros = 0 if chunk.lstrip(b"\0") else zeros + len(chunk)
            if zeros > _MOST_ZEROS:
                raise InputError(f"is damaged: it has over {_MOST_ZEROS >> 20} MiB of zero bytes")
            copies.append(chunk)
    stop = copies.size
    step = sources.CHUNK_BYTES
    offsets = range(start, stop, step)
    return member._replace(open=lambda: (copies.read(at, min(step, stop - at)) for at in offsets))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Turn an error of the library that reads an archive into an InputError.

    On damaged data, those libraries and their decompressors raise errors of a dozen types.
    """
    try:
        yield
    except (InputError, ResourceError, MemoryError):
        raise
    except Exception as error:
        cause = ascii(str(error) or type(error).__name__)[1:-1]
        raise InputError(f"the archive is truncated or damaged ({cause})") from error


def _normal_path(path: str) -> str:
    """Return a member's path without a leading slash or dot, and with slashes as on Unix."""
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/")


def _link_target(link: str, target: str) -> str:
    """Return the path in the archive that the member `link` points to, if it is in there."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(link), target))


def _zip_members(file: IO[bytes]) -> Iterator[_Member]:
    """Yield the files and links of a zip archive."""
    archive = zipfile.ZipFile(file)
    infos = archive.infolist()
    file.seek(max(file.seek(0, os.SEEK_END) - _MOST_ZIP_END_BYTES, 0))
    end = _ZIP_END.match(file.read())
    # zipfile does not count the members, and reads only the last of joined archives.
    is_whole = end and int.from_bytes(end["members"], "little") in (len(infos) & 0xFFFF, 0xFFFF)
    if not is_whole or min((x.header_offset for x in infos), default=0) > _SPANNING_MARK_BYTES:
        raise InputError("the zip archive is damaged, or several were joined: give each by itself")
    for info in infos:
        if info.flag_bits & _ENCRYPTED:
            raise InputError("the zip archive is encrypted: unpack it first")
        archive.open(_as_stored(info)).close()  # which checks its name, on which its fate depends
        member = _Member(_zip_path(info), partial(_open_in_zip, archive, info), info.file_size)
        if stat.S_ISLNK(info.external_attr >> _UNIX_MODE_SHIFT):
            target = os.fsdecode(_open_in_zip(archive, info).read(_MOST_LINK_BYTES))
            yield member._replace(target=_link_target(member.path, target))
        elif not info.is_dir():
            yield member


def _zip_path(info: zipfile.ZipInfo) -> str:
    """Return a member's path as `unzip` shows it. zipfile takes it for code page 437 too often."""
    if info.flag_bits & _HAS_UTF8_NAME:
        return _normal_path(info.filename)
    if field := _UNICODE_PATH.search(info.extra):
        stop = field.end("size") + int.from_bytes(field["size"], "little")
        return _normal_path(os.fsdecode(info.extra[field.end() : stop]))
    is_from_unix = info.create_system == _UNIX
    return _normal_path(
        os.fsdecode(info.filename.encode("cp437")) if is_from_unix else info.filename
    )


def _as_stored(info: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """Return a description of a member under which zipfile gives its compressed bytes."""
    stored = copy.copy(info)
    stored.compress_type = zipfile.ZIP_STORED
    stored.file_size = info.compress_size
    del stored.CRC
    return stored


def _open_in_zip(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    """Open a member. zipfile unpacks only deflate in pieces, so bzip2 is left to the reader."""
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2):
        raise InputError("is compressed neither by deflate nor by bzip2: unpack the archive first")
    return archive.open(_as_stored(info) if info.compress_type == zipfile.ZIP_BZIP2 else info)


class _Forward(ChunkReader):
    """A stream as a file for tarfile, in which one can seek only forward."""

    def tell(self) -> int:
        return self.position

    def seek(self, position: int) -> None:
        self.skip(max(position - self.position, 0))


class _TarInfo(tarfile.TarInfo):
    """The header of a member, of which tarfile would read as much as it claims to have."""

    def _proc_member(self, archive: tarfile.TarFile) -> Any:  # tarfile's hook for subclasses
        is_header = self.type in b"LKxgX"  # a long name or link, or attributes
        if is_header and self.size > _MOST_HEADER_BYTES:
            raise InputError(f"the tar archive is damaged: a header claims {self.size:,} bytes")
        return super()._proc_member(archive)  # type: ignore[misc]


def _tar_members(file: Any) -> Iterator[_Member]:
    """Yield the files and links of a tar archive, and raise unless it ends as it should."""
    is_fleeting = isinstance(file, _Forward)
    archive = tarfile.TarFile(fileobj=file, tarinfo=_TarInfo)
    while info := archive.next():
        archive.members.clear()  # type: ignore[attr-defined]
        path = _normal_path(info.name)
        member = _Member(path, partial(archive.extractfile, info), info.size, None, is_fleeting)
        if info.issym():
            yield member._replace(target=_link_target(path, info.linkname))
        elif info.islnk():  # a hard link has the very name of another member
            yield member._replace(target=_normal_path(info.linkname))
        elif info.isreg():
            yield member
    # tarfile stops without a word after a header that is damaged, missing or zero.
    rest = file if is_fleeting else ChunkReader(read_chunks(file, tarfile.RECORDSIZE))
    is_whole = file.tell() == archive.offset + tarfile.BLOCKSIZE
    with suppress(ZerosAtEndError):  # some programs pad a compressed tar
        rest.skip_zeros(_MOST_ZEROS)
        is_whole &= not rest.ahead()
    if not is_whole:
        raise InputError(
            f"the tar archive is truncated or damaged at byte {archive.offset:,}, or more follows "
            "its end; give joined archives one by one"
        )
