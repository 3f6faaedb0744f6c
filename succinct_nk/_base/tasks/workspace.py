"""What one build runs on: its threads or cluster, its memory limit and its temporary folder."""

import logging
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack
from contextvars import copy_context
from typing import Any, Self

from succinct_nk._base import spill
from succinct_nk._base.limits import address_room, free_memory
from succinct_nk._base.tasks.cluster import as_executor, connect, is_cluster_failure
from succinct_nk._base.tasks.memory import (
    MIB,
    format_size,
    keep_freed_memory,
    parse_size,
    release_freed_memory,
)
from succinct_nk._base.tasks.progress import Progress, reporter
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.threads import Item, Result, in_order, ordered_map, thread_count
from succinct_nk._base.temporary import temporary_folder
from succinct_nk._errors import ResourceError

BASE_BYTES = 128 * MIB  # Python, numpy, LLVM and the reader
TASK_BYTES = 192 * MIB  # each task keeps under this
_UNTOUCHED_BYTES = 64 * MIB  # and maps this much more, as room for the worst case
_LEAST_BYTES = 64 * MIB  # beside the tasks
_UNWATCHED_BYTES = 160 * MIB  # what the process starts with, and can gain between two looks
_CLUSTER_WINDOW = 1024  # tasks in flight


def _afford(threads: int, memory: int | str | None) -> tuple[int, int]:
    """How many of the threads to use, and the limit on memory with that many.

    Tasks get at most half of what is left: fewer threads are better than a refusal.
    """
    most = free_memory() if memory is None else parse_size(memory)
    threads = max(1, min(threads, (most - BASE_BYTES) // (2 * TASK_BYTES)))
    while threads > 1 and _mappable(threads) < 2 * threads * TASK_BYTES:
        threads -= 1
    if memory is not None:
        return threads, most
    # A small input maps far less than a task may, so it is tried even under the lowest `ulimit`.
    return threads, min(most, BASE_BYTES + max(_mappable(threads), TASK_BYTES + _LEAST_BYTES))


def _mappable(threads: int) -> int:
    """What `ulimit` leaves for the build's data. Serial steps have a thread of their own."""
    return address_room(threads + 1) - threads * _UNTOUCHED_BYTES


def _warn_of_a_bad_tmpdir() -> None:
    """At the start, though only a build that comes to need the folder fails."""
    try:
        temporary_folder()
    except ResourceError as error:
        logging.getLogger("succinct_nk").warning("%s, so all must fit in memory.", error)


class Workspace:
    def __init__(
        self,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: str | os.PathLike[str] | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> None:
        self._tmp_dir = None if tmp_dir is None else temporary_folder(os.fsdecode(tmp_dir))
        self._folder: str | None = None
        self.report = reporter(progress)
        self.threads, self._limit = _afford(thread_count(threads), memory)
        self._spare = self._limit - BASE_BYTES - self.threads * TASK_BYTES
        if tmp_dir is None and os.environ.get("TMPDIR"):
            _warn_of_a_bad_tmpdir()
        if self._spare < _LEAST_BYTES:
            least = format_size(BASE_BYTES + TASK_BYTES + _LEAST_BYTES)
            raise ResourceError(
                f"{format_size(self._limit)} of memory is too little: it needs at least {least}"
            )
        self._making_folder = threading.Lock()
        self._held = ExitStack()  # the cluster's connection, and the spill
        if isinstance(executor, str):
            executor = self._held.enter_context(connect(executor))
        self._executor = as_executor(executor)

    def __enter__(self) -> Self:
        keep_freed_memory()
        arrays = spill.Spill(self._spare // 3, self._limit - _UNWATCHED_BYTES, self._own_folder)
        self._held.enter_context(arrays.in_force())
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder is not None:
            doomed = self._folder + "-ended"  # so that tasks still running can add nothing
            try:
                os.rename(self._folder, doomed)
            except OSError:  # a full disk may refuse even that; it must not hide the first error
                doomed = self._folder
            shutil.rmtree(doomed, ignore_errors=True)
        self._held.close()

    def _tidy(self) -> None:
        """What one phase has freed serves the next, unless it would count against the limit."""
        if 4 * spill.resident_bytes()[0] > self._limit:
            release_freed_memory()
        spill.release()

    def _own_folder(self) -> str:
        with self._making_folder:
            if self._folder is None:
                parent = temporary_folder(self._tmp_dir)
                self._folder = tempfile.mkdtemp(prefix="nkindex-", dir=parent)
            return self._folder

    def spill_store(self, size: int, share: int) -> SpillStore:
        """Memory if `size` bytes fit in one `share`-th of what is spare; else the folder."""
        if self._executor is None and size * share <= self._spare:
            return SpillStore(None)
        return SpillStore(self._own_folder())

    @property
    def is_distributed(self) -> bool:
        return self._executor is not None

    def map(
        self, phase: str, task: Callable[[Item], Result], items: Iterable[Item], total: int
    ) -> Iterator[Result]:
        """Run independent tasks, which may be repeated, and give their results in order."""
        self._tidy()
        self.report(phase, 0, total)
        if self._executor is None:
            results = ordered_map(task, items, min(self.threads, max(total, 1)), apart=True)
        else:
            results = in_order(
                (self._executor.submit(task, item) for item in items), _CLUSTER_WINDOW
            )
        try:
            for done, result in enumerate(results, 1):
                self.report(phase, done, total)
                yield result
        except FileNotFoundError as error:
            if self._executor is None:
                raise
            cause = "the workers cannot see the temporary folder: put it on shared storage"
            raise ResourceError(f"{self._folder}: {cause}") from error
        except Exception as error:
            if not is_cluster_failure(error):
                raise
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise ResourceError(f"the cluster failed while {phase}: {cause}") from error

    def serially(self, phase: str, step: Callable[[], Result]) -> Result:
        """Run a long step on another thread, so that this one answers Ctrl-C at once."""
        self._tidy()
        self.report(phase, 0, None)
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(step())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
        return future.result()
