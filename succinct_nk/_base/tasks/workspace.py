"""The resources of one job: its threads or cluster, its memory limit and its temporary folder."""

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
from succinct_nk._base.limits import check_system, free_address_space, free_memory
from succinct_nk._base.tasks.cluster import (
    as_executor,
    cluster_failure,
    connect,
    is_cluster_failure,
)
from succinct_nk._base.tasks.memory import (
    MIB,
    format_size,
    keep_freed_memory,
    parse_size,
    release_freed_memory,
)
from succinct_nk._base.tasks.progress import Progress, progress_or_silent
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.threads import (
    Item,
    Result,
    ordered_map,
    results_in_order,
    thread_count,
)
from succinct_nk._base.temporary import temporary_folder
from succinct_nk._errors import ResourceError

BASE_BYTES = 128 * MIB  # Python, numpy, LLVM and the reader
TASK_BYTES = 192 * MIB  # each task keeps under this
_UNTOUCHED_BYTES = 64 * MIB  # what a task maps beyond that, as capacity for the worst case
_MIN_SPARE_BYTES = 64 * MIB  # for the data that is held beside the tasks
_UNWATCHED_BYTES = 160 * MIB  # what the process starts with, and can gain between two checks
_CLUSTER_WINDOW = 1024  # tasks in flight


def _threads_and_memory_limit(threads: int, memory: int | str | None) -> tuple[int, int]:
    """Return how many of `threads` fit in `memory`, and the limit in bytes with that many.

    Without `memory`, the limit is what the system allows. Tasks get at most half of what is left
    beside BASE_BYTES: fewer threads are better than a refusal.
    """
    limit = free_memory() if memory is None else parse_size(memory)
    threads_that_fit = (limit - BASE_BYTES) // (2 * TASK_BYTES)
    threads = max(1, min(threads, threads_that_fit))
    while threads > 1 and _mappable_bytes(threads) < 2 * threads * TASK_BYTES:
        threads -= 1
    if memory is not None:
        return threads, limit
    # A small input maps far less than a task may, so it is tried even under the lowest `ulimit`.
    data_bytes = max(_mappable_bytes(threads), TASK_BYTES + _MIN_SPARE_BYTES)
    return threads, min(limit, BASE_BYTES + data_bytes)


def _mappable_bytes(threads: int) -> int:
    """Return the bytes that `ulimit` leaves for the job's data if it runs `threads` tasks."""
    all_threads = threads + 1  # serial steps have a thread of their own
    return free_address_space(all_threads) - threads * _UNTOUCHED_BYTES


def _warn_of_a_bad_tmpdir() -> None:
    """Warn at the start if $TMPDIR is unusable. Only a job that comes to need it will fail."""
    try:
        temporary_folder()
    except ResourceError as error:
        logging.getLogger("succinct_nk").warning("%s, so all must fit in memory.", error)


class Workspace:
    """Runs the tasks of one job on threads or a cluster, within a memory limit.

    The arguments are those of `Index.build`. Use it in a `with` block: the limit applies to the
    arrays of `spill` within it, and the temporary files are deleted at its end.
    """

    def __init__(
        self,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: str | os.PathLike[str] | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> None:
        check_system()
        self.tmp_dir = None if tmp_dir is None else temporary_folder(os.fsdecode(tmp_dir))
        self._folder: str | None = None  # the job's own, which is created on first use
        self.report = progress_or_silent(progress)
        self.threads, self.memory_limit = _threads_and_memory_limit(thread_count(threads), memory)
        self._spare_bytes = self.memory_limit - BASE_BYTES - self.threads * TASK_BYTES
        if tmp_dir is None and os.environ.get("TMPDIR"):
            _warn_of_a_bad_tmpdir()
        if self._spare_bytes < _MIN_SPARE_BYTES:
            minimum = format_size(BASE_BYTES + TASK_BYTES + _MIN_SPARE_BYTES)
            given = format_size(self.memory_limit)
            raise ResourceError(f"{given} of memory is too little: it needs at least {minimum}")
        self._folder_lock = threading.Lock()
        with ExitStack() as stack:
            if isinstance(executor, str):
                executor = stack.enter_context(connect(executor))
            self._executor = as_executor(executor)
            self._exit_stack = stack.pop_all()  # the cluster's connection, and the memory limit

    def __enter__(self) -> Self:
        keep_freed_memory()
        array_budget = self._spare_bytes // 3
        max_growth = self.memory_limit - _UNWATCHED_BYTES
        limit = spill.MemoryLimit(array_budget, max_growth, self._own_folder)
        self._exit_stack.enter_context(limit.in_force())
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder is not None:
            to_delete = self._folder + "-ended"  # so that tasks still running can add nothing
            try:
                os.rename(self._folder, to_delete)
            except OSError:  # a full disk may refuse even that; it must not hide the first error
                to_delete = self._folder
            shutil.rmtree(to_delete, ignore_errors=True)
        self._exit_stack.close()

    def _release_memory(self) -> None:
        """Give memory back to the system before a new phase, if the limit needs it.

        Under a quarter of the limit, what one phase has freed is kept to serve the next.
        """
        if 4 * spill.resident_bytes().total > self.memory_limit:
            release_freed_memory()
        spill.release()

    def _own_folder(self) -> str:
        """Return the job's own temporary folder, and create it on the first call."""
        with self._folder_lock:
            if self._folder is None:
                parent = temporary_folder(self.tmp_dir)
                self._folder = tempfile.mkdtemp(prefix="nkindex-", dir=parent)
            return self._folder

    def spill_store(self, size: int, share: int) -> SpillStore:
        """Return where tasks should put results that will take `size` bytes in all.

        That is memory if they fit in 1/`share` of the spare memory and the tasks run in this
        process. Otherwise it is the temporary folder.
        """
        if self._executor is None and size * share <= self._spare_bytes:
            return SpillStore(None)
        return SpillStore(self._own_folder())

    def check_room(self, size: int, what: str) -> None:
        """Raise ResourceError if `what`, which cannot be spilled, is too large at `size` bytes.

        It may have the spare memory that the large arrays leave, and half of a task's.
        """
        if size > 2 * self._spare_bytes // 3 + TASK_BYTES // 2:
            limit = format_size(self.memory_limit)
            raise ResourceError(f"{limit} of memory is too little for {what}: allow more")

    @property
    def is_distributed(self) -> bool:
        """Return whether tasks go to an executor, which may run them in other processes."""
        return self._executor is not None

    def map(
        self, phase: str, task: Callable[[Item], Result], items: Iterable[Item], total: int
    ) -> Iterator[Result]:
        """Yield `task(item)` for each item in order, and report progress under the name `phase`.

        `total` is the number of items. The tasks must be independent, and safe to run twice, as a
        cluster may do.
        """
        self._release_memory()
        self.report(phase, 0, total)
        if self._executor is None:
            threads = min(self.threads, max(total, 1))
            results = ordered_map(task, items, threads, always_threaded=True)
        else:
            futures = (self._executor.submit(task, item) for item in items)
            results = results_in_order(futures, _CLUSTER_WINDOW)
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
            raise cluster_failure(error, phase) from error

    def serially(self, phase: str, step: Callable[[], Result]) -> Result:
        """Return the result of one long `step`, which is reported under the name `phase`.

        It runs on another thread, so that this one answers Ctrl-C at once.
        """
        self._release_memory()
        self.report(phase, 0, None)
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(step())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
        return future.result()
