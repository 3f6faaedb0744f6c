"""Map files into memory, more of them than a process may have open."""

import ctypes
import mmap
import os
import weakref

import numpy as np

_MOST_KEPT_OPEN = 8
_MAP_FIXED = 0x10  # on Linux, macOS and the BSDs

_kept_open: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()


def map_for_reading(descriptor: int) -> mmap.mmap:
    """Return a read-only mapping of a whole file that is not empty.

    Python's own mapping keeps the file open, which only Python 3.13 lets one turn off. So beyond
    the first few, the file is mapped in the place of an anonymous mapping, which has no descriptor.
    """
    if len(_kept_open) < _MOST_KEPT_OPEN:
        mapping = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
        _kept_open.add(mapping)
        return mapping
    size = os.fstat(descriptor).st_size
    mapping = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
    address = np.frombuffer(mapping, np.uint8).ctypes.data
    map_at = ctypes.CDLL(None, use_errno=True).mmap
    map_at.restype = ctypes.c_void_p
    map_at.argtypes = ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64
    flags = mmap.MAP_SHARED | _MAP_FIXED
    if map_at(address, size, mmap.PROT_READ, flags, descriptor, 0) != address:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return mapping
