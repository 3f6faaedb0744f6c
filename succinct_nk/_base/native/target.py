"""What machine code is compiled for: which processor, and whether it checks bounds."""

import os
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from succinct_nk._base.forks import no_fork


@cache
def settings() -> dict[str, str]:
    """Return the environment variables that change the machine code.

    They are read once, so that the code always agrees with its name in the cache.
    """
    defaults = {"NKINDEX_CPU": "", "NKINDEX_BOUNDSCHECK": "0"}
    return {name: os.environ.get(name, default) for name, default in defaults.items()}


def checks_bounds() -> bool:
    """Return whether kernels are compiled to check their array indexes."""
    return settings()["NKINDEX_BOUNDSCHECK"] != "0"


@cache
def processor() -> tuple[str, str]:
    """Return LLVM's name for the processor to compile for, and its features if they are known."""
    if name := settings()["NKINDEX_CPU"]:
        return name, ""
    with no_fork:
        try:
            return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on this platform
            return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    """Return a new LLVM `TargetMachine` for `processor()`, to make or link machine code with."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)
