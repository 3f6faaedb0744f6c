"""Connect to a Dask cluster, check that it can run our tasks, and wait for them."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from typing import Any

from succinct_nk._errors import ResourceError

_CONNECT_SECONDS = 10
_PING_SECONDS = 2
_PATIENCE_SECONDS = 30  # without any worker, once there has been one; a nanny restarts it sooner
_PACKAGE = "succinct_nk"


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Connect to the Dask scheduler at `address`, and yield its client."""
    try:
        from distributed import Client
    except ImportError:
        raise ResourceError("a cluster needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # of many types: lacking certificates is a TypeError
        cause = str(error).strip().partition("\n")[0]
        if address.startswith(("tls:", "wss:")):
            cause += "; TLS needs the certificates in Dask's setting distributed.comm.tls"
        raise ResourceError(f"{address}: cannot reach a Dask scheduler there ({cause})") from error
    with client:
        if not client.nthreads():
            logging.getLogger(_PACKAGE).warning("%s has no workers yet: waiting.", address)
        yield client


def _release() -> str:
    """Return the version of this package in this process."""
    return sys.modules[_PACKAGE].__version__


def _release_finder() -> Callable[[], str | None]:
    """Return a function that gives the version of this package, or None where that is missing.

    It is nested so that Dask sends its code, and not its name, which would need the package.
    """
    package = _PACKAGE

    def find_release() -> str | None:
        try:
            return __import__(package).__version__
        except Exception:
            return None

    return find_release


def _refuse_other_release(machine: str, found: str | None, wanted: str) -> None:
    """Raise unless the release that was `found` on a machine of the cluster is the `wanted` one."""
    if found != wanted:
        state = f"has succinct-nk {found}" if found else f"cannot import {_PACKAGE}"
        raise ResourceError(f"{machine} {state}: install succinct-nk {wanted} there")


def _run_in_release(wanted: str, function: Callable[[Any], Any], item: Any) -> Any:
    """Return `function(item)`, on a worker that may have joined since the last were checked."""
    _refuse_other_release("a Dask worker", _release(), wanted)
    return function(item)


class _DaskExecutor:
    """Submits tasks to a Dask client, and notices what would keep them from ever ending."""

    def __init__(self, client: Any) -> None:
        """Raise ResourceError if the scheduler or a worker lacks this release of the package."""
        self.client = client
        self._checked_workers: set[str] = set()
        self._last_seen_a_worker: float | None = None
        with _as_cluster_failure():
            found = client.run_on_scheduler(_release_finder())
            _refuse_other_release("the Dask scheduler", found, _release())
            self.check_workers()

    def submit(self, function: Callable[[Any], Any], item: Any) -> "_DaskTask":
        """Start `function(item)` on some worker, and return its future."""
        with _as_cluster_failure():
            # It is not pure, since equal arguments are not one task.
            future = self.client.submit(_run_in_release, _release(), function, item, pure=False)
        return _DaskTask(self, future)

    def check_workers(self) -> None:
        """Raise if a new worker lacks this release, or if the last one has been gone for long."""
        workers = set(self.client.nthreads())  # raises if the scheduler cannot be reached
        now = time.monotonic()
        if workers:
            self._last_seen_a_worker = now
        elif self._last_seen_a_worker and now - self._last_seen_a_worker > _PATIENCE_SECONDS:
            raise BrokenExecutor(f"it has had no worker for {_PATIENCE_SECONDS} seconds")
        if new := sorted(workers - self._checked_workers):
            # One that has just died gives no answer.
            found = self.client.run(_release_finder(), workers=new, on_error="ignore")
            for worker, release in found.items():
                _refuse_other_release(f"the Dask worker {worker}", release, _release())
            self._checked_workers.update(found)

    def note_a_result(self) -> None:
        """Note that some worker has just finished a task."""
        self._last_seen_a_worker = time.monotonic()


@contextmanager
def _as_cluster_failure() -> Iterator[None]:
    """Turn whatever Dask raises when it has lost its scheduler into a BrokenExecutor."""
    try:
        yield
    except (ResourceError, BrokenExecutor):
        raise
    except Exception as lost:
        raise BrokenExecutor(f"the scheduler does not answer: {lost}") from lost


class _DaskTask:
    """A future that fails if the cluster cannot finish it. Dask's own may then wait for ever."""

    def __init__(self, executor: _DaskExecutor, future: Any) -> None:
        self._executor = executor
        self._future = future

    def _wait(self) -> BaseException | None:
        """Wait until the task has ended, and return the exception that it raised, or None."""
        while True:
            with suppress(TimeoutError):
                return self._future.exception(timeout=_PING_SECONDS)
            self._executor.check_workers()

    def result(self) -> Any:
        """Return the task's result or raise its error. A lost cluster raises BrokenExecutor."""
        with _as_cluster_failure():
            error = self._wait()
            self._executor.note_a_result()
            while error is None:
                # The result is lost with its worker, and must then be waited for again.
                with suppress(TimeoutError):
                    return self._future.result(timeout=_PING_SECONDS)
                error = self._wait()
            self._executor.check_workers()  # one of another release may be the cause
        raise error

    def done(self) -> bool:
        return self._future.done()

    def cancel(self) -> None:
        self._future.release()


def as_executor(executor: Any) -> Any:
    """Return an object with `submit`: a wrapper for a Dask client, or else `executor` itself."""
    if not hasattr(executor, "get_executor"):
        return executor
    try:
        return _DaskExecutor(executor)
    except BrokenExecutor as error:
        raise cluster_failure(error, "starting") from error


def is_cluster_failure(error: BaseException) -> bool:
    """Return whether `error` comes from the executor, and not from a task."""
    return type(error).__module__.startswith(("distributed", "concurrent.futures"))


def cluster_failure(error: BaseException, phase: str) -> ResourceError:
    """Return the error of one line for a failure of the executor in the named phase of a job."""
    cause = str(error).partition("\n")[0] or type(error).__name__
    return ResourceError(f"the cluster failed while {phase}: {cause}")
