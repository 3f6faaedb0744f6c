"""Import each compression library only when it is first used."""

import sys
from typing import Any


def isal() -> Any:
    """Return the module of ISA-L, Intel's deflate, which is several times as fast as zlib's."""
    from isal import igzip_lib

    return igzip_lib


def zstd() -> Any:
    """Return the standard library's Zstandard module, or its backport before Python 3.14."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd
