"""The two decorators, and calls into compiled code."""

import ctypes
from array import array
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

from succinct_nk._native.arguments import Words, address_of, as_python, flatten

Parameters = ParamSpec("Parameters")
Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []
FAILED = -(1 << 63)  # what an entry returns in place of raising

_SIGNATURE = (ctypes.c_int64, ctypes.c_void_p, ctypes.c_char_p)


def kernel(function: Function) -> Function:
    """Let other kernels call `function`. It is inlined into them."""
    KERNELS.append(function)
    return function


class Entry(Generic[Parameters]):
    """A kernel that Python can call."""

    def __init__(self, function: Callable[Parameters, int | None]) -> None:
        self.function = function
        update_wrapper(self, function)

    @cached_property
    def _address(self) -> int:
        from succinct_nk._native.loader import load_entry

        return load_entry(self.function.__module__, self.function.__name__)

    @cached_property
    def _compiled(self) -> Callable[[int, bytes | None], int]:
        return ctypes.CFUNCTYPE(*_SIGNATURE)(self._address)

    def __call__(self, *args: Parameters.args, **kwargs: Parameters.kwargs) -> int:
        return self._call(flatten(self.function, args), None)

    def _call(self, block: array, last: bytes | None) -> int:
        result = self._compiled(block.buffer_info()[0], last)
        if result == FAILED:
            raise IndexError(f"{self.function.__name__} went outside an array")
        return result

    def interpret(self, *args: Parameters.args, **kwargs: Parameters.kwargs) -> int:
        """Run as plain Python: slow, but with nothing to compile or load."""
        return self.function(*map(as_python, args), **kwargs) or 0

    def bind(self, *args: Any) -> Callable[[bytes], int]:
        """The cheapest call: fix all but the last argument, for which `args` holds an example.

        The result takes bytes of the example's length, unchecked, and keeps the GIL.
        """
        values = flatten(self.function, args)
        block = (ctypes.c_int64 * len(values))(*values)
        bound = partial(ctypes.PYFUNCTYPE(*_SIGNATURE)(self._address), ctypes.addressof(block))
        vars(bound)["keeps_alive"] = block, args
        return bound

    def bind_for_arrays(self, *args: Any) -> Callable[[Words, bytes], int]:
        """The same for the last two, an output array and bytes, of any length. Frees the GIL.

        The caller keeps the fixed arguments alive.
        """
        fixed = flatten(self.function, args)[:-4]
        return lambda output, data: self._call(
            fixed + array("q", (address_of(output), len(output), 0, len(data))), data
        )


def entry(function: Callable[Parameters, int | None]) -> Entry[Parameters]:
    """Let Python call `function` compiled, with positional arguments."""
    return Entry(function)
