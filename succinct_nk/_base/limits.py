"""Find the cores and memory that the machine, the control groups and `ulimit` let us use."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from succinct_nk._errors import ResourceError

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")
_LLVM_BYTES = 192 << 20  # of addresses, for a library that is loaded with the first kernel
_ARENA_BYTES = 64 << 20  # of addresses, which glibc reserves for the heap of each thread
_STACK_BYTES = 8 << 20  # of a thread, unless `ulimit -s` says otherwise
_ASSUMED_MEMORY_BYTES = 8 << 30  # where the system does not tell


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control groups, and of their ancestors.

    `controller` is "cpu" or "memory". In version 1 of control groups each has its own tree of
    folders. Version 2 has one tree, whose line in /proc names no controller.
    """
    with suppress(OSError):
        for line in os.fsdecode((_PROC / "self/cgroup").read_bytes()).splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers:
                mounts = {""}
            elif controller in controllers.split(","):
                mounts = {controllers, controller}  # such as "cpu,cpuacct" and "cpu"
            else:
                continue
            path = Path(group.lstrip("/"))
            for mount in mounts:
                yield from (_CGROUPS / mount / folder for folder in (path, *path.parents))


def _cgroup_limits(controller: str, *file_names: str) -> Iterator[list[int]]:
    """Yield the numbers in these files, for each control group in which they set a limit."""
    for folder in _cgroup_folders(controller):
        with suppress(OSError, ValueError):  # no such file, or "max"
            text = " ".join((folder / name).read_text() for name in file_names)
            numbers = [int(word) for word in text.split()]
            if min(numbers) > 0:  # -1 is no limit
                yield numbers


def _size_in_proc(file: str, field: str) -> int | None:
    """Return in bytes a size that a file under /proc lists in kB, or None if it is not there."""
    with suppress(OSError):
        if match := re.search(rf"{field}:\s*(\d+)".encode(), (_PROC / file).read_bytes()):
            return 1024 * int(match[1])
    return None


def _ulimit(name: str) -> int | None:
    """Return the soft limit called `name`, such as "RLIMIT_AS", or None if there is no limit."""
    with suppress(ImportError):
        import resource

        limit, _ = resource.getrlimit(getattr(resource, name))
        return None if limit == resource.RLIM_INFINITY else limit
    return None


@cache
def _cpu_quotas() -> list[int]:
    """Return the CPU quota of each control group that has one, in cores and rounded up.

    They are read only once, since every call that takes `threads` comes here.
    """
    quotas = [
        *_cgroup_limits("cpu", "cpu.max"),
        *_cgroup_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]
    return [math.ceil(quota / period) for quota, period in quotas]


def cores() -> int:
    """Return how many cores this process may use, by its CPU affinity and its control groups."""
    if hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    else:
        allowed = os.cpu_count() or 1
    return min([allowed, *_cpu_quotas()])


def free_memory() -> int:
    """Return the bytes that the machine has free, or the limit of a control group if that is less.

    Containers and Slurm jobs are limited by control groups.
    """
    installed = _ASSUMED_MEMORY_BYTES
    with suppress(OSError, ValueError, AttributeError):
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    available = _size_in_proc("meminfo", "MemAvailable") or installed
    limits = [
        *_cgroup_limits("memory", "memory.max"),
        *_cgroup_limits("memory", "memory.high"),  # above which the kernel slows a job down
        *_cgroup_limits("memory", "memory.limit_in_bytes"),
    ]
    return min([available, *(limit for (limit,) in limits)])


def free_address_space(threads: int) -> int:
    """Return the bytes that `ulimit -v` and `-d` leave for arrays once `threads` more have started.

    Those limits count what is mapped, even if it is never touched, and apply to each process alone.
    """
    free = sys.maxsize
    stacks = threads * (_ulimit("RLIMIT_STACK") or _STACK_BYTES)
    if limit := _ulimit("RLIMIT_AS"):
        used = _size_in_proc("self/status", "VmSize") or 0
        llvm = 0 if "llvmlite" in sys.modules else _LLVM_BYTES
        free = limit - used - stacks - threads * _ARENA_BYTES - llvm
    if limit := _ulimit("RLIMIT_DATA"):
        used = _size_in_proc("self/status", "VmData") or 0
        free = min(free, limit - used - stacks)
    return max(free, 0)


def check_system() -> None:
    """Raise ResourceError on a system that lacks POSIX's files and processes, as Windows does."""
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise ResourceError("this system is not supported: on Windows, use WSL") from None
