"""Choose the folder for temporary files."""

import os
import tempfile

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
