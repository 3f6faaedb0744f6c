"""The files in which machine code is kept between runs. Any number of jobs can share them.

A file has the SHA-256 of the rest, the `origin` of the install that wrote it, and the object code.
"""

import errno
import functools
import hashlib
import logging
import os
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from succinct_nk._base.native.cache_key import origin
from succinct_nk._base.temporary import temporary_folder
from succinct_nk._errors import ResourceError

_DIGEST_BYTES = 32  # of a SHA-256, which the origin is too
_FILE_NAME = re.compile(r"(?P<module>[\w.]+)-[0-9a-f]{24}\.o(?P<unfinished>\.[0-9a-f]{16}\.part)?")
_GROUP_AND_OTHERS = 0o077  # the permissions of everyone but the owner

_DAY_SECONDS = 24 * 3600
_MOST_UNUSED_DAYS = 90
# Of one module from one origin: containers can have different releases at the same path.
_MOST_VERSIONS = 3

_PATIENCE_SECONDS = 60  # with a job that has claimed a file, and may have been suspended since
_RETRY_SECONDS = 0.02


def own_folder() -> Path:
    """Return the cache's folder: NKINDEX_CACHE, or else `nkindex` among the user's caches."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NKINDEX_CACHE") or Path(home, "nkindex")).absolute()


def _fallback_folder(create: bool) -> Path:
    """Return the temporary folder that stands in for the cache, or raise if it is not private."""
    folder = Path(temporary_folder(), f"nkindex-cache-{os.getuid()}")
    if create:
        folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & _GROUP_AND_OTHERS:
        raise ResourceError(f"{folder} is not private")
    return folder


def make_writable(folder: Path) -> None:
    """Create `folder` if it is missing, or raise the OSError that writing to it would."""
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, "the cache cannot be written", str(folder))


def writable_folder() -> Path | None:
    """Return the cache's folder or else the fallback, or warn and return None if neither works."""
    with suppress(OSError):
        folder = own_folder()
        make_writable(folder)
        return folder
    try:
        return _fallback_folder(create=True)
    except (OSError, ResourceError) as error:
        _warn_once(f"compiled code is not kept. {own_folder()} cannot be written, and {error}")
        return None


@functools.cache
def _warn_once(message: str) -> None:
    logging.getLogger("succinct_nk").warning(message)


def find(name: str) -> bytes | None:
    """Return the object code in the file `name` of the cache or of its fallback, or None."""
    with suppress(OSError, ResourceError):
        return read(own_folder() / name) or read(_fallback_folder(create=False) / name)
    return None


def _verified_content(file: Path) -> bytes:
    """Return the origin and object code in `file`, or b"" if it is missing, damaged or not ours."""
    with suppress(OSError):
        data = file.read_bytes()
        digest = data[:_DIGEST_BYTES]
        content = data[_DIGEST_BYTES:]
        if digest == hashlib.sha256(content).digest():
            return content
    return b""


def _unused_days(file: Path) -> float:
    """Return the days since `file` was last read or written."""
    status = file.stat()
    return (time.time() - max(status.st_atime, status.st_mtime)) / _DAY_SECONDS


def read(file: Path) -> bytes | None:
    """Return the object code in `file` and note the use, or None if it is missing or damaged."""
    code = _verified_content(file)[_DIGEST_BYTES:]
    with suppress(OSError):
        if code and _unused_days(file) > 1:  # so this file system does not record reads
            os.utime(file)
    return code or None


def write(file: Path, code: bytes) -> None:
    """Store object `code` in `file`, whole or not at all, and then prune its folder."""
    content = origin() + code
    unfinished = file.with_name(f"{file.name}.{os.urandom(8).hex()}.part")
    try:
        unfinished.write_bytes(hashlib.sha256(content).digest() + content)
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)
    _prune(file)


def _other_files(newest: Path) -> list[tuple[float, Path, re.Match[str]]]:
    """Return the files beside `newest` that are named like the cache's, the last used first.

    Each comes as its unused days, its path, and the parts of its name.
    """
    files = []
    for file in newest.parent.iterdir():
        with suppress(OSError):  # another job is pruning too
            name = _FILE_NAME.fullmatch(file.name)
            if name and file.is_file() and file != newest:
                files.append((_unused_days(file), file, name))
    return sorted(files)


def _prune(newest: Path) -> None:
    """Remove the files that nobody has used for long, and the oldest versions of `newest`."""
    versions = 1
    for unused_days, file, name in _other_files(newest):
        with suppress(OSError):
            if name["unfinished"]:
                if unused_days > 1:  # its writer has died
                    file.unlink()
            elif unused_days > _MOST_UNUSED_DAYS:
                if _verified_content(file):  # else it may be someone else's, with a similar name
                    file.unlink()
            elif newest.name.startswith(name["module"] + "-") and _is_from_this_install(file):
                versions += 1
                if versions > _MOST_VERSIONS:
                    file.unlink()


def _is_from_this_install(file: Path) -> bool:
    """Return whether `file` has this install's origin. Looking does not count as a use of it."""
    status = file.stat()
    has_origin = _verified_content(file).startswith(origin())
    with suppress(OSError):
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    return has_origin


@contextmanager
def claim(file: Path) -> Iterator[None]:
    """Wait while another job compiles `file`, and then make other jobs wait until the block ends.

    A claim is a lock on one byte of the folder's lock file, so the system ends it when its holder
    dies. This only saves work, so where there are no locks it does nothing.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS
    with ExitStack() as stack:
        with suppress(OSError):
            lock_file = stack.enter_context(open(file.with_name("nkindex.lock"), "ab"))
            position = zlib.crc32(file.name.encode()) >> 1  # fits a signed 32-bit offset
            while not _try_to_lock(lock_file.fileno(), position) and time.monotonic() < deadline:
                time.sleep(_RETRY_SECONDS)
        yield


def _try_to_lock(descriptor: int, position: int) -> bool:
    """Lock the byte at `position` of an open file, or return False if another process has it."""
    import fcntl

    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, position)
    except (BlockingIOError, PermissionError):  # systems differ in which means "taken"
        return False
    return True
