"""The decorators that mark kernels, and the calls from Python into compiled code.

What needs LLVM is imported at the first compiled call, so that a small query never loads it.
"""

import ctypes
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from succinct_nk._base.forks import cached_property
from succinct_nk._base.native.arguments import (
    ARRAY_SLOTS,
    as_python,
    element_type,
    fields,
    flatten,
)

Parameters = ParamSpec("Parameters")
Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []  # those that the compiler has not yet made known to numba
STAGES: set[Callable[..., Any]] = set()
FAILED = -(1 << 63)  # what an entry's machine code returns in place of raising

_entry_modules: list[str] = []  # those that have entries, in the order in which they were imported


def kernel(function: Function) -> Function:
    """Let other kernels call `function`. It is inlined into them."""
    KERNELS.append(function)
    return function


def stage(function: Function) -> Function:
    """Make `function` a kernel that is not inlined.

    A long loop is faster with the registers to itself.
    """
    STAGES.add(function)
    return kernel(function)


def imported_entry_modules() -> list[str]:
    """Return the library's modules with entries that have been imported, the latest first.

    A job imports its own parts when it starts, so the first of these are the likeliest to be
    needed next.
    """
    return [module for module in reversed(_entry_modules) if module.startswith("succinct_nk.")]


class Entry(Generic[Parameters]):
    """A kernel that Python can call. The first call loads its machine code, or compiles it."""

    def __init__(self, function: Callable[Parameters, int | None]) -> None:
        self.function = function
        update_wrapper(self, function)

    def __reduce__(self) -> str:
        """Pickle the entry by its name, as a function is, so that it can be a task on a cluster."""
        return self.function.__name__

    @cached_property
    def _address(self) -> int:
        """Load the entry's machine code, and return its address."""
        from succinct_nk._base.native.loader import load_entry

        module = self.function.__module__
        return load_entry(module, self.function.__name__, likely_next=imported_entry_modules())

    @cached_property
    def _compiled(self) -> Callable[[bytes], int]:
        """Return the machine code as a function of an argument block, which releases the GIL.

        It has no declared argument types, whose conversion would slow each call.
        """
        return ctypes.CFUNCTYPE(ctypes.c_int64)(self._address)

    def __call__(self, *args: Parameters.args, **kwargs: Parameters.kwargs) -> int:
        """Run the machine code on positional `args`, and return its result, or 0 if it has none."""
        compiled = self._compiled
        block = flatten(self.function, args)
        return self._raise_if_failed(compiled(block.tobytes()))

    def _raise_if_failed(self, result: int) -> int:
        """Return the `result` of the machine code, unless it reports a failed bounds check."""
        if result == FAILED:
            raise IndexError(f"{self.function.__name__} went outside an array")
        return result

    def interpret(self, *args: Parameters.args, **kwargs: Parameters.kwargs) -> int:
        """Run the entry as plain Python: slowly, but with nothing to compile or load."""
        return self.function(*map(as_python, args), **kwargs) or 0

    def bind(self, *fixed: Any, frees_gil: bool = False) -> Callable[..., int]:
        """Return the entry as a built-in function, with its first arguments `fixed`.

        That is the cheapest kind of call. The other parameters must be arrays, and take any
        buffers, or a `str` for its UTF-8 bytes. Nothing checks that those hold the right type, or
        that an output can be written.
        """
        from succinct_nk._base.native.builtin import built_in
        from succinct_nk._base.native.target import checks_bounds

        array_annotations = list(fields(self.function).values())[len(fixed) :]
        # `flatten` wants every argument, so empty arrays stand in, and their slots are dropped.
        stand_ins = [np.empty(0, element_type(annotation)) for annotation in array_annotations]
        block = flatten(self.function, (*fixed, *stand_ins))
        fixed_block = block[: -ARRAY_SLOTS * len(stand_ins)]
        bound = built_in(
            self._address,
            fixed_block,
            item_sizes=tuple(stand_in.itemsize for stand_in in stand_ins),
            frees_gil=frees_gil,
            keeps_alive=fixed,
            likely_next=imported_entry_modules(),
        )
        if checks_bounds():
            return lambda *arrays: self._raise_if_failed(bound(*arrays))
        return bound


def entry(function: Callable[Parameters, int | None]) -> Entry[Parameters]:
    """Let Python call `function` compiled, with positional arguments."""
    if function.__module__ not in _entry_modules:
        _entry_modules.append(function.__module__)
    return Entry(function)
