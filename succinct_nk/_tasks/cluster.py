"""Connect to a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from succinct_nk._errors import ResourceError

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise ResourceError("a cluster needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ResourceError(f"{address}: cannot reach a Dask scheduler there ({error})") from error
    with client:
        yield client


def as_executor(executor: Any) -> Any:
    """A Dask client's futures forget a result when its worker dies; its executor's do not.

    Tasks are not `pure`: Dask must not take two with equal arguments for one.
    """
    return executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


def is_cluster_failure(error: BaseException) -> bool:
    """Whether `error` comes from the executor, and not from a task."""
    return type(error).__module__.startswith(("distributed", "concurrent.futures"))
