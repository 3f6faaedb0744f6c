"""How arguments cross into machine code: as one *argument block* of 64-bit integers.

A number takes one slot, an array two (address, length), and a NamedTuple those of its fields.
`Numbers` have a third, which says whether their items are 64 bits wide.
"""

from array import array
from functools import cache
from typing import Annotated, Any, get_type_hints

import numpy as np

# The first part of each is for mypy, and the second for `element_type`.
Words = Annotated[np.ndarray[Any, np.dtype[np.int64]], np.dtype(np.int64)]
Ints = Annotated[np.ndarray[Any, np.dtype[np.int32]], np.dtype(np.int32)]
Bytes = Annotated[np.ndarray[Any, np.dtype[np.uint8]], np.dtype(np.uint8)]
Numbers = Annotated[np.ndarray, "int32 or int64"]  # as narrow as `numbers_below` allows

ARRAY_SLOTS = 2
NARROW_LIMIT = 1 << 31  # the first number that 32-bit `Numbers` cannot hold


def numbers_below(limit: int) -> type:
    """Return the narrowest dtype of `Numbers` that holds every number below `limit`."""
    return np.int32 if limit <= NARROW_LIMIT else np.int64


@cache
def fields(owner: Any) -> dict[str, Any]:
    """Return the annotations of a NamedTuple's fields or of a function's parameters, in order."""
    hints = get_type_hints(owner, include_extras=True)
    hints.pop("return", None)
    return hints


def element_type(annotation: Any) -> np.dtype | None:
    """Return the dtype of `Words`, `Ints` or `Bytes`, or None if `annotation` is not an array.

    `Numbers` have no one dtype, so a caller that may meet them tests for them first.
    """
    return getattr(annotation, "__metadata__", (None,))[0]


class Flattened:
    """A NamedTuple with its slots worked out once. Entries take it in place of the tuple."""

    def __init__(self, value: tuple[Any, ...]) -> None:
        self.value = value  # keeps the arrays alive
        self.block = flatten(type(value), value)


def flatten(owner: Any, values: tuple[Any, ...]) -> array:
    """Return the argument block for `values`, with each array checked against its annotation.

    `owner` is the function whose arguments they are, or the NamedTuple whose fields they are.
    """
    block = array("q")
    for (name, annotation), value in zip(fields(owner).items(), values, strict=True):
        if annotation is int or annotation is bool:
            block.append(value)
        elif annotation is Numbers:
            is_wide = getattr(value, "itemsize", 8) == 8
            block.extend(_array_slots(owner, name, value, np.dtype("i8" if is_wide else "i4")))
            block.append(is_wide)
        elif (dtype := element_type(annotation)) is not None:
            block.extend(_array_slots(owner, name, value, dtype))
        elif isinstance(value, Flattened):
            block += value.block
        else:  # a NamedTuple
            block += flatten(annotation, value)
    return block


def _array_slots(owner: Any, name: str, value: Any, dtype: np.dtype) -> tuple[int, int]:
    """Return the address and length of `value`, or raise unless it is a contiguous `dtype` array.

    `owner` and `name` say in the error whose argument or field it is.
    """
    if isinstance(value, np.ndarray) and value.dtype == dtype and value.flags.c_contiguous:
        return value.ctypes.data, value.size
    raise TypeError(f"{owner.__name__}: {name} must be a contiguous {dtype} array")


def as_python(value: Any) -> Any:
    """Return an argument as an uncompiled kernel needs it, with its arrays as flat memoryviews.

    The items of those are Python's exact integers, where numpy's would overflow.
    """
    if isinstance(value, np.ndarray):
        return value.reshape(-1).data
    if isinstance(value, tuple):
        return type(value)(*map(as_python, value))
    return value
