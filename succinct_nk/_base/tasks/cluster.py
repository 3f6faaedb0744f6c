"""Connect to a Dask cluster, and wait for its tasks."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from succinct_nk._errors import ResourceError

_CONNECT_SECONDS = 10
_PING_SECONDS = 2


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Connect to the Dask scheduler at `address`, and yield its client."""
    try:
        from distributed import Client
    except ImportError:
        raise ResourceError("a cluster needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ResourceError(f"{address}: cannot reach a Dask scheduler there ({error})") from error
    with client:
        if not client.nthreads():
            logging.getLogger("succinct_nk").warning("%s has no workers yet: waiting.", address)
        yield client


class _DaskTask:
    """A future that fails if the scheduler goes away. Dask's own may then wait for ever."""

    def __init__(self, client: Any, function: Callable[[Any], Any], item: Any) -> None:
        self._client = client
        self._future = client.submit(function, item, pure=False)  # equal arguments are not one task

    def _wait(self) -> BaseException | None:
        """Wait until the task has ended, and return the exception that it raised, or None."""
        while True:
            with suppress(TimeoutError):
                return self._future.exception(timeout=_PING_SECONDS)
            self._client.nthreads()  # raises if the scheduler cannot be reached

    def result(self) -> Any:
        """Return the task's result or raise its error. A lost scheduler raises BrokenExecutor."""
        try:
            error = self._wait()
            if error is None:
                return self._future.result()
        except Exception as lost:
            raise BrokenExecutor(f"the scheduler does not answer: {lost}") from lost
        raise error

    def done(self) -> bool:
        return self._future.done()

    def cancel(self) -> None:
        self._future.release()


def as_executor(executor: Any) -> Any:
    """Return an object with `submit`: a wrapper for a Dask client, or else `executor` itself."""
    if not hasattr(executor, "get_executor"):
        return executor
    return SimpleNamespace(submit=partial(_DaskTask, executor))


def is_cluster_failure(error: BaseException) -> bool:
    """Return whether `error` comes from the executor, and not from a task."""
    return type(error).__module__.startswith(("distributed", "concurrent.futures"))
