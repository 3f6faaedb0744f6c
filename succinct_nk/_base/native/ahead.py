"""Compile every kernel of the library ahead of its use, as `nkindex compile` does."""

import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path

from succinct_nk._base.native import builtin, cache, cache_key, compiler_pool
from succinct_nk._base.native.kernels import imported_entry_modules

_PACKAGE = "succinct_nk"


def all_modules() -> list[str]:
    """Import the whole library, and return the names of its modules that have machine code."""
    folders = importlib.import_module(_PACKAGE).__path__
    for found in pkgutil.walk_packages(folders, f"{_PACKAGE}."):
        if not found.name.startswith(f"{__package__}."):  # some modules here import numba
            importlib.import_module(found.name)
    return [*imported_entry_modules(), builtin.__name__]


def compile_all(report: Callable[[str, int, int | None], None]) -> Path:
    """Compile each module that the cache lacks, and return the cache's folder.

    Unlike a job, this does not fall back on a temporary folder: it raises if the cache cannot take
    the files. `report` gets the name of the step, the modules done, and their total.
    """
    folder = cache.own_folder()
    files = {module: folder / cache_key.file_name(module) for module in all_modules()}
    missing = [module for module, file in files.items() if not cache.read(file)]
    try:
        for done, module in enumerate(missing):
            report("compiling", done, len(missing))
            cache.make_writable(folder)
            code = compiler_pool.compile_into(folder, module, likely_next=missing[done:])
            if not cache.read(files[module]):  # a compiler keeps quiet about a full disk
                cache.write(files[module], code)
    finally:
        compiler_pool.stop_if_idle()
    return folder
