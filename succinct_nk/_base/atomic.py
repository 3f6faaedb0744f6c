"""Write files whole or not at all. A stream cannot be taken back: it gets every byte or fails."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any

from succinct_nk._base.paths import STDOUT, descriptor_of, is_stream

_WRITEBACK_BYTES = 8 << 20  # the disk is told to start writing whenever this many more have come
_NAME_CHARACTERS = 50  # of a file's name in its temporary name, which must not get too long
_ACCESS_LIST = "system.posix_acl_access"  # the attribute in which Linux keeps a file's ACL


def output_name(path: str) -> str:
    """Return what messages call the output `path`."""
    return "standard output" if path == "-" else path


def check_writable(path: str) -> None:
    """Raise now the error that writing `path` would give after the work."""
    if path == "-":
        return
    if not path:
        raise OSError(errno.ENOENT, "the name of an output is empty")
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    descriptor = descriptor_of(path)
    if descriptor is not None and not _is_open_for_writing(descriptor):
        raise OSError(errno.EBADF, "is not open for writing", path)
    if not is_stream(path) and os.path.exists(path) and not os.access(path, os.W_OK):
        cause = "is write-protected: name another output, or remove the file first"
        raise OSError(errno.EACCES, cause, path)
    if not is_stream(path) and not os.access(folder, os.W_OK):
        code = errno.EACCES if os.path.isdir(folder) else errno.ENOENT
        raise OSError(code, f"cannot write in its folder ({os.strerror(code)})", path)


def _is_open_for_writing(descriptor: int) -> bool:
    import fcntl

    try:
        flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
    except OSError:
        return False
    return bool(flags & (os.O_WRONLY | os.O_RDWR))


@contextmanager
def _errors_name(path: str) -> Iterator[None]:
    """Make an OSError from the block name the output `path`, and not a temporary file."""
    try:
        yield
    except OSError as error:
        if error.errno:
            error.filename = output_name(path)
            del error.filename2
        raise


class WholeWriter(io.FileIO):
    """An unbuffered file whose `write` returns only when all the data has been written.

    One system call may take only a part, or nothing at all if the descriptor is non-blocking.
    """

    def write(self, data: Any) -> int:
        whole = memoryview(data).cast("B")
        rest = whole
        while rest:
            if written := super().write(rest):
                rest = rest[written:]
            else:
                from succinct_nk._base.waiting import is_ready

                is_ready(self, to_write=True)
        return len(whole)


class Stream:
    """An output that is written in place: a descriptor, a pipe or a device.

    Opening a named pipe waits for its reader.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self._to_close = ExitStack()  # holds the file only if it was opened here
        with _errors_name(path):
            self._file = self._open()

    def _open(self) -> Any:
        """Return a binary file that writes to the stream."""
        descriptor = descriptor_of(self.path)
        if descriptor is None:
            # A regular file can get here only as another process's descriptor: do not truncate it.
            mode = "a" if os.path.isfile(self.path) else "w"
            return self._to_close.enter_context(WholeWriter(self.path, mode))
        if descriptor == STDOUT and sys.stdout:
            sys.stdout.flush()  # what was printed earlier comes first
        if self.path == "-":
            if sys.stdout is None:  # by now its number may be that of another file
                raise OSError(errno.EBADF, "is closed")
            buffer = sys.stdout.buffer
            raw_file = getattr(buffer, "raw", buffer)
            if not isinstance(raw_file, io.FileIO):
                return buffer  # redirected within Python
            descriptor = raw_file.fileno()
        return WholeWriter(descriptor, "w", closefd=False)

    def write(self, data: bytes | memoryview) -> None:
        with _errors_name(self.path):
            self._file.write(data)

    def finish(self) -> None:
        """Flush and close the stream after the last write, and raise if that fails."""
        with _errors_name(self.path):
            self._file.flush()
            self._to_close.close()

    def close(self) -> None:
        """Close the stream if it is still open, and ignore any error."""
        with suppress(OSError):
            self._to_close.close()


class Draft:
    """A file that is written under a temporary name, until `publish` renames it to `path`."""

    def __init__(self, path: str, stays_cached: bool = True) -> None:
        """Create the file. Unless it `stays_cached`, it leaves memory as it reaches the disk."""
        self.path = path
        self._stays_cached = stays_cached
        self._target = os.path.realpath(path)  # write through a link, not over it
        self._folder, name = os.path.split(self._target)
        stem = os.path.join(self._folder, f".{name[:_NAME_CHARACTERS]}.{os.urandom(6).hex()}")
        self._temporary = f"{stem}.tmp"
        self._backup = f"{stem}.old"  # for the file that is replaced, while that may be undone
        self._sent_bytes = 0  # which the disk has been told to write
        self._unsent_bytes = 0
        is_replacing = os.path.isfile(self._target)
        opener = partial(os.open, mode=0o600 if is_replacing else 0o666)
        with _errors_name(path):
            self._file = WholeWriter(self._temporary, "x", opener=opener)
        if is_replacing:
            with suppress(OSError):  # not every file system has permissions
                _copy_access(self._target, self._temporary)

    def write(self, data: bytes | memoryview) -> None:
        with _errors_name(self.path):
            self._unsent_bytes += self._file.write(data)
        if self._unsent_bytes >= _WRITEBACK_BYTES:
            self._start_writeback()

    def _start_writeback(self) -> None:
        """Have the disk start on the latest bytes while more come, so that `finish` waits less.

        On this advice Linux starts to write out the new pages of a range, and frees those that are
        on the disk already. Reusing those is faster than filling all of memory with the output.
        """
        start = self._sent_bytes if self._stays_cached else 0
        self._sent_bytes += self._unsent_bytes
        self._unsent_bytes = 0
        with suppress(OSError, AttributeError):
            length = self._sent_bytes - start
            os.posix_fadvise(self._file.fileno(), start, length, os.POSIX_FADV_DONTNEED)

    def finish(self) -> None:
        """Wait until every byte is on the disk, and close the file. It is not yet renamed."""
        with _errors_name(self.path):
            os.fsync(self._file.fileno())
            self._file.close()

    def close(self) -> None:
        """Close the file, and delete it unless it is published or waits to be. Ignore errors."""
        if self in (_waiting_drafts.get() or ()):
            return
        with suppress(OSError):
            os.unlink(self._temporary)
        with suppress(OSError):
            self._file.close()

    def rename(self) -> None:
        """Move the finished file to its final name, in place of any file that is there."""
        with _errors_name(self.path):
            os.replace(self._temporary, self._target)
        _sync_folder(self._folder)

    @contextmanager
    def undone_on_failure(self) -> Iterator[None]:
        """Undo a `rename` in the block if the block raises: the older file, or none, is back."""
        existed = os.path.isfile(self._target)
        try:
            if existed:
                self._make_backup()
            yield
        except BaseException:
            was_renamed = not os.path.exists(self._temporary)
            if os.path.exists(self._backup):
                os.replace(self._backup, self._target)
            elif was_renamed and not existed:
                os.unlink(self._target)
            self._delete_backup()
            raise
        self._delete_backup()

    def _make_backup(self) -> None:
        with _errors_name(self.path):
            try:
                os.link(self._target, self._backup)
            except OSError:  # not every file system has hard links
                os.rename(self._target, self._backup)

    def _delete_backup(self) -> None:
        with suppress(OSError):
            os.unlink(self._backup)


def _copy_access(old: str, new: str) -> None:
    """Let the same people use the file `new` as may use `old`, as far as the system allows.

    If it cannot get the old group, its own group gets no more rights than everyone has.
    """
    status = os.stat(old)
    mode = stat.S_IMODE(status.st_mode)
    try:
        os.chown(new, -1, status.st_gid)
    except OSError:
        rights_of_others_as_group = (mode & stat.S_IRWXO) << 3
        os.chmod(new, mode & (~stat.S_IRWXG | rights_of_others_as_group))
        return
    with suppress(OSError, AttributeError):  # few files have an ACL, and only Linux has this call
        os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))
    os.chmod(new, mode)
    with suppress(OSError):  # only root may give a file away
        os.chown(new, status.st_uid, -1)


_waiting_drafts: ContextVar[list[Draft] | None] = ContextVar("drafts", default=None)


@contextmanager
def publishing_together() -> Iterator[None]:
    """Hold back the files that the block writes, and publish them all at its end, or else none.

    That the reader of a pipe has left is no failure of those files, which are whole.
    """
    drafts: list[Draft] = []
    token = _waiting_drafts.set(drafts)
    try:
        try:
            yield
        except BrokenPipeError:
            _rename_all(drafts)
            raise
        _rename_all(drafts)
    finally:
        _waiting_drafts.reset(token)
        for draft in drafts:
            draft.close()


def publish(drafts: Sequence[Draft]) -> None:
    """Rename finished drafts to their final names: now, or at the end of `publishing_together`."""
    waiting = _waiting_drafts.get()
    if waiting is None:
        _rename_all(drafts)
    else:
        waiting += drafts


def _rename_all(drafts: Sequence[Draft]) -> None:
    """Rename finished drafts to their final names: all of them, or none."""
    with ExitStack() as stack:
        if len(drafts) > 1:  # a single rename is atomic by itself
            for draft in drafts:
                stack.enter_context(draft.undone_on_failure())
        for draft in drafts:
            draft.rename()


@contextmanager
def atomic_file(path: str) -> Iterator[Stream | Draft]:
    """Open `path` for writing. Unless it is a stream, it changes only if the block succeeds."""
    file = Stream(path) if is_stream(path) else Draft(path)
    with closing(file):
        yield file
        file.finish()
        if isinstance(file, Draft):
            publish([file])


def _sync_folder(folder: str) -> None:
    """Wait until the folder's entries are on the disk, so that a rename survives a crash."""
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
