"""Wait until a pipe can be read or written."""

import select
from typing import Any


def is_ready(file: Any, *, to_write: bool = False, seconds: float | None = None) -> bool:
    """Wait up to `seconds` until reading `file`, or writing it, would not block. Return if so.

    `select` comes first, since on macOS `poll` misses the end of a named pipe. It takes only
    descriptors below 1,024.
    """
    try:
        readers, writers = ([], [file]) if to_write else ([file], [])
        return any(select.select(readers, writers, [], seconds))
    except ValueError:
        poller = select.poll()
        poller.register(file, select.POLLOUT if to_write else select.POLLIN)
        return bool(poller.poll(None if seconds is None else 1000 * seconds))
