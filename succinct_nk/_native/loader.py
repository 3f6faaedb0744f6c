"""Load a module's machine code, from the cache or the compiler. This needs LLVM, but not numba."""

import functools
import logging
import os
import sys
import threading
from typing import Any

import llvmlite.binding as llvm

from succinct_nk._errors import ResourceError
from succinct_nk._native import cache

_engines: dict[str, Any] = {}
_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = cache.processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


@functools.cache
def _announce() -> None:
    logging.getLogger("succinct_nk").warning(
        "Compiling for this processor. It happens once per install, and takes under a minute."
    )


def _compile(module: str) -> bytes:
    import subprocess

    _announce()
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    environment["NUMBA_OPT"] = "0"  # `compiler` optimizes once, after inlining
    environment["OPENBLAS_NUM_THREADS"] = "1"  # numpy would start threads that spin
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    command = [sys.executable, "-P", "-m", "succinct_nk._native.compiler", module]
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise ResourceError(f"cannot compile {module}: {done.stderr.decode(errors='replace')}")
    return done.stdout


def _load(module: str) -> Any:
    name = cache.file_name(module)
    code = cache.read(name)
    if code is None:
        code = _compile(module)
        cache.write(name, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def load_entry(module: str, name: str) -> int:
    """Where the entry `name` of `module` is in memory."""
    with _lock:
        if module not in _engines:
            _engines[module] = _load(module)
        return _engines[module].get_function_address(name)
