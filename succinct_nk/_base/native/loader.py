"""Load a module's machine code, from the cache or the compiler. This needs LLVM, but not numba."""

from collections.abc import Iterable
from typing import Any

import llvmlite.binding as llvm

from succinct_nk._base.forks import no_fork
from succinct_nk._base.limits import check_system
from succinct_nk._base.native import cache, cache_key
from succinct_nk._base.native.target import target_machine

_engines: dict[str, Any] = {}  # for each module that is loaded, the LLVM engine that owns its code


def _object_code(module: str, likely_next: Iterable[str]) -> bytes:
    """Return the object code of `module` from the cache, or else compile it."""
    if code := cache.find(cache_key.file_name(module)):
        return code
    from succinct_nk._base.native.compiler_pool import compile_into_cache  # most runs never need it

    return compile_into_cache(module, likely_next)


def _link(code: bytes) -> Any:
    """Link object `code` into this process, and return the LLVM engine that owns it."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def load_entry(module: str, name: str, likely_next: Iterable[str]) -> int:
    """Return the address of the machine code of the entry `name`, and load its `module` if need be.

    If the module must be compiled first, spare cores start on the `likely_next` modules meanwhile.
    """
    check_system()
    code = b"" if module in _engines else _object_code(module, likely_next)
    with no_fork:  # llvmlite has a lock of its own, which a fork would not free
        if module not in _engines:  # another thread may have linked it since
            _engines[module] = _link(code)
        return _engines[module].get_function_address(name)
