"""Allocate arrays that grow with the input: in memory while they fit, and else in mapped files.

Code that makes such an array calls `zeros` or the like, and cannot tell which it gets. The system
would keep every page of a file that has been touched, and count it as resident. So a thread watches
the resident size, and releases those pages when it nears the limit. Their content stays.
"""

import errno
import mmap
import os
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

SMALL_BYTES = 8 << 20  # a smaller array is always in memory

_FASTEST_GROWTH = 50e9  # bytes a second, by which random reads can map pages
_SHORTEST_PAUSE = 1e-4  # in seconds, between two checks of the resident size
_LONGEST_PAUSE = 0.02
_BLIND_PAUSE = 1e-3  # where the resident size cannot be seen
_BYTES_PER_FAULT = 16 << 10  # a page of Apple's processors, or a few small ones

_active_limit: ContextVar["MemoryLimit | None"] = ContextVar("spill", default=None)
# Every mapping whose pages may be released, by its `id`.
_releasable: dict[int, "weakref.ref[mmap.mmap]"] = {}


class MemoryLimit:
    """A limit on memory, kept by putting large arrays in files and releasing the files' pages."""

    def __init__(self, array_budget: int, max_growth: int, folder: Callable[[], str]) -> None:
        """Set the limit, which applies only within `in_force`.

        The large arrays in memory may take `array_budget` bytes together, and the resident size of
        the process may grow by `max_growth` bytes. `folder` returns where to put the files.
        """
        self.array_budget = array_budget
        self._max_growth = max_growth
        self._folder = folder
        resident = resident_bytes()
        releasable = min(resident.of_files, _mapped_bytes())  # these pages count as growth
        self._max_resident = resident.total - releasable + max_growth
        self._array_sizes: dict[int, int] = {}  # the bytes of each array in memory, by its `id`
        self._watcher_started = threading.Lock()  # a flag that only one thread can set
        self._ended = threading.Event()

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Apply the limit within the block, and on threads whose context is copied from it."""
        token = _active_limit.set(self)
        try:
            if _mapped_bytes() > self.array_budget:
                self._start_watcher()
            yield
        finally:
            _active_limit.reset(token)
            self._ended.set()
            self.release()

    def allocate(self, make: Callable[..., np.ndarray], length: int, dtype: np.dtype) -> np.ndarray:
        """Return `make(length, dtype)` if that fits the budget, or else zeros in a mapped file."""
        size = length * dtype.itemsize
        in_memory = sum(self._array_sizes.copy().values())  # other threads change the original
        if in_memory + size > self.array_budget:
            self._start_watcher()
            return np.frombuffer(_map_new_file(self._folder(), size), dtype)
        array = make(length, dtype)
        self._array_sizes[id(array)] = size
        weakref.finalize(array, self._array_sizes.pop, id(array))
        return array

    def release(self) -> None:
        """Release the resident pages of all mapped files, if the budget has ever been exceeded."""
        if self._watcher_started.locked():
            for mapping in _mappings():
                mapping.madvise(mmap.MADV_DONTNEED)

    def _start_watcher(self) -> None:
        """Start the thread that watches the resident size, unless it has been started already."""
        if self._watcher_started.acquire(blocking=False):
            watch = self._watch_resident_size if resident_bytes().is_exact else self._watch_faults
            threading.Thread(target=watch, daemon=True).start()

    def _watch_resident_size(self) -> None:
        """Release the pages of files whenever the process is too large, until the limit ends."""
        pause = 0.0
        unreleasable = 0  # an estimate of the resident bytes of files that are not ours to release
        while not self._ended.wait(pause):
            resident = resident_bytes()
            headroom = self._max_resident - resident.total
            if headroom < 0 and resident.of_files > unreleasable + SMALL_BYTES:
                self.release()
                unreleasable = min(unreleasable + SMALL_BYTES, resident_bytes().of_files)
            seconds_to_fill = headroom / _FASTEST_GROWTH
            pause = min(max(seconds_to_fill, _SHORTEST_PAUSE), _LONGEST_PAUSE)

    def _watch_faults(self) -> None:
        """Release the pages of files whenever the process may be too large, until the limit ends.

        This is for a system that tells only the peak of the resident size. So pages are released
        when that passes the limit, and before then if enough page faults have come that it might.
        """
        peak = self._max_resident
        faults_at_release = _page_faults()
        while not self._ended.wait(_BLIND_PAUSE):
            new_bytes = (_page_faults() - faults_at_release) * _BYTES_PER_FAULT
            new_peak = resident_bytes().total
            if new_peak > peak or new_bytes > self._max_growth:
                self.release()
                peak = max(peak, new_peak)
                faults_at_release = _page_faults()


def register_mapping(mapping: mmap.mmap) -> mmap.mmap:
    """Allow a memory limit to release the pages of this mapped file, and return `mapping`.

    It must not be a private copy, whose content would be lost.
    """
    key = id(mapping)
    _releasable[key] = weakref.ref(mapping, lambda _: _releasable.pop(key, None))
    return mapping


def _mappings() -> list[mmap.mmap]:
    """Return the registered mappings that still exist."""
    mappings = (reference() for reference in _releasable.copy().values())
    return [mapping for mapping in mappings if mapping is not None]


def _mapped_bytes() -> int:
    """Return the total size of the registered mappings, resident or not."""
    return sum(map(len, _mappings()))


class ResidentBytes(NamedTuple):
    """The bytes that a process has in memory."""

    total: int
    of_files: int  # the part that is pages of mapped files
    is_exact: bool = True  # or else `total` is the most so far, and `of_files` is unknown


def resident_bytes() -> ResidentBytes:
    """Return the resident size of this process, or its peak on a system without /proc."""
    try:
        with open("/proc/self/statm", "rb", buffering=0) as file:
            _, pages, file_pages, *_ = file.read().split()
    except OSError:
        unit = 1 if sys.platform == "darwin" else 1024
        return ResidentBytes(total=_usage().ru_maxrss * unit, of_files=0, is_exact=False)
    return ResidentBytes(total=int(pages) * mmap.PAGESIZE, of_files=int(file_pages) * mmap.PAGESIZE)


def _page_faults() -> int:
    """Return how many page faults this process has had."""
    usage = _usage()
    return usage.ru_minflt + usage.ru_majflt


def _usage() -> Any:
    """Return what `getrusage` says of this process."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF)


def _map_new_file(folder: str, size: int) -> mmap.mmap:
    """Create a file of `size` zero bytes in `folder`, and return a registered mapping of it.

    The file has no name, so nothing is left of it however the process ends.
    """
    import tempfile

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            if hasattr(os, "posix_fallocate"):  # or a full disk would kill us at some later write
                os.posix_fallocate(file.fileno(), 0, size)
            file.truncate(size)
            mapping = mmap.mmap(file.fileno(), size)
    except OSError as error:
        raise temporary_write_error(error, folder) from None
    with suppress(AttributeError, OSError):  # reading ahead would map megabytes at each touch
        mapping.madvise(mmap.MADV_RANDOM)
        mapping.madvise(mmap.MADV_NOHUGEPAGE)
    return register_mapping(mapping)


def temporary_write_error(error: OSError, folder: str) -> OSError:
    """Return the error to raise for a failed write in a job's own temporary `folder`.

    It names the parent of that folder, which is the one that the user chose.
    """
    cause = f"cannot write temporary files ({error.strerror})"
    if error.errno == errno.ENODEV:
        cause = "its file system cannot map files into memory: give a --tmp-dir on a local disk"
    return OSError(error.errno, cause, os.path.dirname(folder))


def array_budget() -> int:
    """Return the bytes that the large arrays in memory may take together, under any limit."""
    limit = _active_limit.get()
    return limit.array_budget if limit else sys.maxsize


def release() -> None:
    """Release the pages of mapped files if a memory limit needs it.

    Call it between two steps that read different arrays.
    """
    if limit := _active_limit.get():
        limit.release()


def release_pages_of(array: np.ndarray) -> None:
    """Release the pages of the mapped file that holds `array`, if any, even without a limit."""
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if id(owner) in _releasable:
        owner.madvise(mmap.MADV_DONTNEED)


def _allocate(make: Callable[..., np.ndarray], length: int, dtype: Any) -> np.ndarray:
    """Return `make(length, dtype)`, or zeros in a mapped file if the limit in force needs that."""
    limit = _active_limit.get()
    dtype = np.dtype(dtype)
    if limit is None or length * dtype.itemsize <= SMALL_BYTES:
        return make(length, dtype)
    return limit.allocate(make, int(length), dtype)


def zeros(length: int, dtype: Any = np.int64) -> np.ndarray:
    """Return an array of zeros, which lies in a file if it does not fit the memory limit."""
    return _allocate(np.zeros, length, dtype)


def empty(length: int, dtype: Any = np.int64) -> np.ndarray:
    """Return an uninitialized array, which lies in a file if it does not fit the memory limit."""
    return _allocate(np.empty, length, dtype)


def full(length: int, value: int, dtype: Any = np.int64) -> np.ndarray:
    """Return an array full of `value`, which lies in a file if it does not fit the memory limit."""
    array = empty(length, dtype)
    for part in in_parts(array):
        part.fill(value)
    return array


def arange(length: int, dtype: Any = np.int64) -> np.ndarray:
    """Return the array 0, 1, 2, ..., which lies in a file if it does not fit the memory limit."""
    array = empty(length, dtype)
    start = 0
    for part in in_parts(array):
        part[:] = np.arange(start, start + len(part))
        start += len(part)
    return array


def in_parts(array: np.ndarray) -> Iterator[np.ndarray]:
    """Return consecutive views that cover `array`.

    Each is so short that numpy makes only small temporary arrays for it, and holds the GIL briefly.
    """
    part_length = max(SMALL_BYTES // 16, 1)  # which is half of SMALL_BYTES in 64-bit items
    return (array[start : start + part_length] for start in range(0, len(array), part_length))


def grown(array: np.ndarray, length: int) -> np.ndarray:
    """Return `array` if it has `length` items, or else a copy padded with zeros to 1.5 `length`."""
    if len(array) >= length:
        return array
    larger = zeros(length * 3 // 2, array.dtype)
    larger[: len(array)] = array
    return larger
