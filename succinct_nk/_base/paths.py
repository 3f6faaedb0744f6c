"""Find out what a user's file name stands for: a file, a pipe, a device or a descriptor."""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from io import BufferedReader
from typing import cast

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Paths = Path | Iterable[Path]

STDIN = 0
STDOUT = 1

_DESCRIPTOR_PATH = r"(?P<process>/dev|/proc/\d+)/fd/(?P<descriptor>\d{1,9})"
_MAX_LINKS = 40


def _match_descriptor_path(path: str) -> re.Match[str] | None:
    """Follow links from `path` to a name such as /proc/12/fd/1, and return its match or None.

    It goes link by link, since `realpath` would go on to the file behind the descriptor.
    """
    for _ in range(_MAX_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        path = os.path.join(folder, os.path.basename(path))
        if match := re.fullmatch(_DESCRIPTOR_PATH, path):
            return match
        if not os.path.islink(path):
            return None
        path = os.path.join(folder, os.readlink(path))
    return None


def descriptor_of(output: str) -> int | None:
    """Return the descriptor of this process that a name such as /dev/stdout stands for, or None."""
    if output == "-":
        return STDOUT
    match = _match_descriptor_path(output)
    if match and match["process"] in ("/dev", os.path.realpath("/proc/self")):
        return int(match["descriptor"])
    return None


def is_stream(output: str) -> bool:
    """Return whether `output` is a descriptor, pipe or device, which is written, not replaced."""
    if output == "-" or _match_descriptor_path(output):
        return True
    return os.path.exists(output) and not os.path.isfile(output)


def status_of(path: str | int, dash: int) -> os.stat_result | None:
    """Return `os.stat` of a path or descriptor, or None if that fails.

    `dash` is the descriptor that the path "-" stands for: STDIN or STDOUT.
    """
    try:
        return os.stat(dash if path == "-" else path)
    except (OSError, ValueError):
        return None


def is_pipe(path: str, dash: int) -> bool:
    """Return whether `path` is a pipe or a socket, and so has another process at its far end.

    `dash` is the descriptor that the path "-" stands for: STDIN or STDOUT.
    """
    status = status_of(path, dash)
    return status is not None and (stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode))


def same_file(first: str | int, second: str | int, dash: int) -> bool:
    """Return whether two paths or descriptors are one file or pipe.

    A terminal or /dev/null can be shared, so it never counts as the same. `dash` is the descriptor
    that the path "-" stands for: STDIN or STDOUT.
    """
    first_status = status_of(first, dash)
    second_status = status_of(second, dash)
    if first_status is None or second_status is None:
        return False
    return os.path.samestat(first_status, second_status) and not stat.S_ISCHR(first_status.st_mode)


def open_input(path: str) -> AbstractContextManager[BufferedReader]:
    """Open a file for its bytes. For `-`, give standard input, which is not closed afterwards."""
    if path == "-":
        if sys.stdin is None:
            raise OSError(errno.EBADF, "is closed", "standard input")
        return nullcontext(cast(BufferedReader, sys.stdin.buffer))
    return open(path, "rb")
