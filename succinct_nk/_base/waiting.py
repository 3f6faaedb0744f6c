"""Wait until a pipe can be read or written."""

import select
from typing import Any


def is_ready(file: Any, *, to_write: bool = False, seconds: float | None = None) -> bool:
    """Wait up to `seconds` until reading `file`, or writing it, would not block. Return if so.

    It uses `select`, since on macOS `poll` misses the end of a named pipe.
    """
    readers, writers = ([], [file]) if to_write else ([file], [])
    return any(select.select(readers, writers, [], seconds))
