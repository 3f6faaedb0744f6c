"""Import each compression library only when it is first used. A Python may be built without one."""

import sys
from importlib import import_module
from typing import Any

from succinct_nk._errors import ResourceError

_MODULES = {
    "gzip": "isal.isal_zlib",  # Intel's deflate, which is several times as fast as zlib's
    "bzip2": "bz2",
    "xz": "lzma",
    "zstd": "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
}


def library_for(method: str) -> Any:
    """Return the module for "gzip", "bzip2", "xz" or "zstd"."""
    try:
        return import_module(_MODULES[method])
    except ImportError as error:
        cause = f"{method} needs the module {_MODULES[method]}, which this Python lacks"
        raise ResourceError(f"{cause}: use the program {method} in a pipe") from error
