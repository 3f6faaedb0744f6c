"""Parse and format sizes of memory, and control what glibc does with memory that is freed."""

import ctypes
import re
from contextlib import suppress

import numpy as np

MIB = 1 << 20
_GIB = 1 << 30
_UNIT_BYTES = {"": 1, "K": 1 << 10, "M": MIB, "G": _GIB, "T": 1 << 40}
_SIZE_PATTERN = r"(?P<number>\d{1,20}(?:\.\d*)?|\.\d+) ?(?:(?P<unit>[KMGT])I?)?B?"


def parse_size(size: int | str) -> int:
    """Return the bytes in a size such as 4096, "500M" or "1.5GiB". Units are powers of 1024."""
    match = re.fullmatch(_SIZE_PATTERN, str(size).strip().upper())
    if not match:
        raise ValueError(f"{size!r} is not a size such as 800M or 3G")
    return int(float(match["number"]) * _UNIT_BYTES[match["unit"] or ""])


def format_size(size: int) -> str:
    """Return `size` bytes, rounded up, as text that `parse_size` reads, such as 5M or 1.1G."""
    if size < _GIB:
        return f"{(size + MIB - 1) // MIB}M"
    tenths = (10 * size + _GIB - 1) // _GIB
    return f"{tenths / 10}G"


def release_freed_memory() -> None:
    """Make glibc give freed blocks to the system, or the next phase would be charged for them."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def keep_freed_memory() -> None:
    """Make glibc keep freed blocks, so that each batch's arrays do not cost page faults anew.

    glibc keeps up to twice the size of the largest block under 32 MiB that it has seen freed. So
    this allocates such a block, and frees it at once.
    """
    np.empty(31 * MIB, np.uint8)
