"""Let a process fork while another of its threads is in the middle of a first query.

The child has only the thread that forked. What the others had locked stays locked there for ever,
and what they were changing stays half changed.
"""

import os
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

_MAX_WAIT_SECONDS = 10  # for an import, which may itself be waiting for the thread that forks
_POLL_SECONDS = 0.005

no_fork = threading.RLock()  # a fork waits for it, so hold it only for moments


class ProcessLock:
    """A lock for long work, which a forked child finds free. Use it as `with lock():`."""

    def __init__(self) -> None:
        self._locks: dict[int, threading.Lock] = {}

    def __call__(self) -> threading.Lock:
        """Return the lock of the current process."""
        return self._locks.setdefault(os.getpid(), threading.Lock())


class cached_property(Generic[Value]):
    """A property that is computed on first use and then stored, without taking a lock.

    It is `functools.cached_property` as in Python 3.12. In 3.11 that holds a lock, one for all
    instances, while it computes, and a forked child could inherit it locked.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


def _is_in_library_import(frame: FrameType | None) -> bool:
    """Return whether the thread with this innermost frame is in an import that we started."""
    is_importing = False
    while frame:
        is_importing |= frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        if is_importing and str(frame.f_globals.get("__name__")).startswith("succinct_nk"):
            return True
        frame = frame.f_back
    return False


def _before_fork() -> None:
    """Wait until no other thread is importing for the library, and return with `no_fork` held.

    The library imports its parts on first use, and Python locks a module while it is imported.
    """
    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    while True:
        no_fork.acquire()
        frames = sys._current_frames()
        del frames[threading.get_ident()]
        is_importing = any(map(_is_in_library_import, frames.values()))
        if not is_importing or time.monotonic() > deadline:
            return
        no_fork.release()
        time.sleep(_POLL_SECONDS)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=no_fork.release, after_in_child=no_fork.release
    )
