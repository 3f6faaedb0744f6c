"""Import each compression library only when it is first used. A Python may be built without one."""

import sys
from importlib import import_module
from typing import Any

from succinct_nk._errors import ResourceError


def _load(module: str, method: str) -> Any:
    """Return a module, or raise an error that says which `method` of compression needs it."""
    try:
        return import_module(module)
    except ImportError as error:
        cause = f"{method} needs the module {module}, which this Python lacks"
        raise ResourceError(f"{cause}: use the program {method} in a pipe") from error


def isal() -> Any:
    """Return the module of ISA-L, Intel's deflate, which is several times as fast as zlib's."""
    return _load("isal.igzip_lib", "gzip")


def isal_zlib() -> Any:
    """Return the module that offers ISA-L under the names of `zlib`."""
    return _load("isal.isal_zlib", "gzip")


def zstd() -> Any:
    """Return the standard library's Zstandard module, or its backport before Python 3.14."""
    return _load("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd", "zstd")


def bz2() -> Any:
    """Return the standard library's module for bzip2."""
    return _load("bz2", "bzip2")


def lzma() -> Any:
    """Return the standard library's module for xz."""
    return _load("lzma", "xz")


BY_METHOD = {"gzip": isal, "bgzf": isal, "zstd": zstd, "bzip2": bz2, "xz": lzma}
