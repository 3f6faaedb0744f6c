import os

# `make test` runs some tests a second time with "0", which is what users get.
os.environ.setdefault("NKINDEX_BOUNDSCHECK", "1")


def pytest_make_parametrize_id(val, argname):
    """Compressed bytes hold the time, and parallel workers must agree on the names of tests."""
    return argname if isinstance(val, bytes) and not val.isascii() else None
