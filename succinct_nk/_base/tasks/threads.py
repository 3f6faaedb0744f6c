"""Run a function over items on a pool, and get the results in order."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from itertools import chain, islice
from typing import Any, NamedTuple, Self, TypeVar

from succinct_nk._base.limits import cores, free_address_space
from succinct_nk._base.values import check_whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")

PIECE_ITEMS = 1 << 19  # items for one call of a kernel, so few that Ctrl-C is soon answered

_END = object()  # what `next` returns for an iterator that is exhausted
_PIPE_THREADS = 2  # threads beside those of a pool, which serve pipes
_BYTES_PER_THREAD = 64 << 20  # for the batches that one thread holds

_this_thread = threading.local()


def thread_count(threads: int | None) -> int:
    """Return `threads` if it is valid, or for None as many as this process's limits allow."""
    if threads is None:
        count = cores()
        while count > 1 and free_address_space(count + _PIPE_THREADS) < count * _BYTES_PER_THREAD:
            count -= 1
        return count
    check_whole_number("threads", threads, least=1)
    return int(threads)


def results_in_order(futures: Iterable[Any], window: int) -> Iterator[Any]:
    """Yield the results of `futures` in order, taking at most `window` futures ahead of the caller.

    If the caller stops early or a result raises, the futures that were taken are cancelled.
    """
    pending: deque[Any] = deque()
    try:
        for future in futures:
            pending.append(future)
            while pending and (len(pending) >= window or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def with_first_ready(items: Iterator[Item]) -> Iterator[Item]:
    """Return the same items, having made the first on this thread. The others are made if taken.

    So a task does the work of its usual single result, and an unusual lot does not fill the memory.
    """
    return chain(list(islice(items, 1)), items)


class FinishedFuture(NamedTuple):
    """A result that is already computed, with the methods of a future."""

    value: Any

    def done(self) -> bool:
        return True

    def result(self) -> Any:
        return self.value

    def cancel(self) -> None:
        pass


def _join_pool(threads: int) -> None:
    """Note on a new thread that it belongs to a pool of `threads` threads."""
    _this_thread.pool_size = threads


def threads_of_job(threads: int | None) -> int | None:
    """Return the size of the pool that the calling thread belongs to, or else `threads`.

    A task asks for one thread. But work for which all tasks must wait can have the whole job's.
    """
    return getattr(_this_thread, "pool_size", threads)


class Pool:
    """Threads that all steps of a job share.

    A pool of one works in the calling thread, unless it is `always_threaded`. That is for
    calls that may be long, and would keep the calling thread from answering Ctrl-C.
    """

    def __init__(self, threads: int | None = 1, always_threaded: bool = False) -> None:
        self.threads = thread_count(threads)
        self._executor = None
        if self.threads > 1 or always_threaded:
            from concurrent.futures import ThreadPoolExecutor

            self._executor = ThreadPoolExecutor(
                self.threads, initializer=_join_pool, initargs=(self.threads,)
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._executor:
            is_interrupted = error_type is not None and not issubclass(error_type, Exception)
            self._executor.shutdown(wait=not is_interrupted, cancel_futures=True)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start `function(*arguments)`, and return its future.

        It runs in a copy of the caller's context, so that a memory limit applies to it too.
        """
        if self._executor:
            return self._executor.submit(copy_context().run, function, *arguments)
        return FinishedFuture(function(*arguments))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Yield `function(item)` for each item in order, working a few items ahead."""
        futures = (self.submit(function, item) for item in items)
        return results_in_order(futures, window=2 * self.threads)

    def prefetched(self, items: Iterator[Item]) -> Iterator[Item]:
        """Yield the items, making the next one on the pool while the caller uses the current one.

        Making an item must not wait for a pipe.
        """
        if not self._executor:
            yield from items
            return
        next_item = self.submit(next, items, _END)
        while (item := next_item.result()) is not _END:
            next_item = self.submit(next, items, _END)
            yield item


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int | None,
    always_threaded: bool = False,
) -> Iterator[Result]:
    """Yield `function(item)` for each item in order, from a new `Pool` with these settings."""
    with Pool(threads, always_threaded) as pool:
        yield from pool.map(function, items)


def in_pieces(work: Callable[[int, int], object], count: int, threads: int | None) -> None:
    """Cut `range(count)` into pieces, and call `work(start, stop)` for each, on `threads`."""
    pieces = [(start, min(start + PIECE_ITEMS, count)) for start in range(0, count, PIECE_ITEMS)]
    for _ in ordered_map(lambda piece: work(*piece), pieces, threads):
        pass
