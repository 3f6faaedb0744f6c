"""Sizes of memory, as text, and what becomes of memory that is freed."""

import ctypes
import re
from contextlib import suppress

import numpy as np

MIB = 1 << 20
_UNITS = {"": 0, "K": 10, "M": 20, "G": 30, "T": 40}
_SIZE = r"(\d{1,20}(?:\.\d*)?|\.\d+) ?(?:([KMGT])I?)?B?"


def parse_size(size: int | str) -> int:
    """Bytes, from a number or a text such as 500M, 3G or 1.5GiB. Units are powers of 1024."""
    match = re.fullmatch(_SIZE, str(size).strip().upper())
    if not match:
        raise ValueError(f"{size!r} is not a size such as 800M or 3G")
    return int(float(match[1]) * (1 << _UNITS[match[2] or ""]))


def format_size(size: int) -> str:
    """Rounded up, in a form that `parse_size` reads."""
    return f"{-(-size // MIB)}M" if size < (1 << 30) else f"{-((-10 * size) >> 30) / 10}G"


def release_freed_memory() -> None:
    """glibc keeps freed blocks, and they would count against the limit in the next phase."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def keep_freed_memory() -> None:
    """Spare a stream of batches the page faults of getting each one's arrays from the system anew.

    glibc keeps up to twice the size of the largest block under 32 MiB that it has seen freed.
    """
    np.empty(31 * MIB, np.uint8)
