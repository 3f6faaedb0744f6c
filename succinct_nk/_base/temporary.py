"""Choose the folder for temporary files, and make such files."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Self

from succinct_nk._base.forks import no_fork
from succinct_nk._errors import ResourceError


def temporary_folder(chosen: str | None = None) -> str:
    """Return the absolute path of `chosen`, or else of $TMPDIR, or else the system's default.

    Raise ResourceError if the folder cannot be written. `tempfile` would pass over a bad $TMPDIR
    in silence, and could then fill a system disk.
    """
    if chosen is not None:
        return _checked_folder(chosen, name=chosen)
    if folder := os.environ.get("TMPDIR"):
        return _checked_folder(folder, name=f"$TMPDIR is {folder}")
    with no_fork:  # `gettempdir` takes a lock
        return tempfile.gettempdir()


def _checked_folder(folder: str, name: str) -> str:
    """Return the absolute path of `folder` if it is writable. An error calls it `name`."""
    if not os.path.isdir(folder):
        raise ResourceError(f"{name}: the temporary folder does not exist")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise ResourceError(f"{name}: the temporary folder is not writable")
    return os.path.abspath(folder)


class NamelessFile:
    """A temporary file to append to and read from. Nothing is left of it, however the process ends.

    Close it, or use it in a `with` block. Threads may read at once.
    """

    def __init__(self, chosen_folder: str | None, content: str) -> None:
        """Create the file in the `temporary_folder`. `content` says in an error what it is for."""
        self._folder = temporary_folder(chosen_folder)
        self._content = content
        self.size = 0
        with self._explaining_errors(), no_fork:
            self._file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Delete the file."""
        with suppress(OSError):  # from bytes that did not fit
            self._file.close()

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        """Turn an OSError into one line that names the folder, and what did not fit into it."""
        try:
            yield
        except OSError as error:
            cause = f"cannot write {self._content} there ({error.strerror}); set $TMPDIR"
            raise ResourceError(f"{self._folder}: {cause}") from error

    def append(self, data: bytes | memoryview) -> int:
        """Write `data` at the end of the file, and return the offset at which it starts."""
        offset = self.size
        with self._explaining_errors():
            self.size += self._file.write(data)
            self._file.flush()
        return offset

    def read(self, offset: int, size: int) -> bytes:
        """Return the `size` bytes that were written at `offset`."""
        data = os.pread(self._file.fileno(), size, offset)
        if 0 < len(data) < size:  # one call reads at most about 2 GiB
            data += self.read(offset + len(data), size - len(data))
        return data

    def rewound(self) -> IO[bytes]:
        """Return the file as one to read from its start. Nothing may be appended afterwards."""
        self._file.seek(0)
        return self._file
