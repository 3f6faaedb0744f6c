import os

import pytest

# `make test` runs some tests a second time with "0", which is what users get.
os.environ.setdefault("NKINDEX_BOUNDSCHECK", "1")


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Make `fsync` only check its descriptor. Commands in processes of their own still sync."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield


def pytest_make_parametrize_id(val, argname):
    """Compressed bytes hold the time, and parallel workers must agree on the names of tests."""
    return argname if isinstance(val, bytes) and not val.isascii() else None
