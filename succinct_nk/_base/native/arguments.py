"""How arguments cross into machine code: as one block of 64-bit integers.

A number takes one slot, an array two (address, length), and a NamedTuple those of its fields.
`Numbers` have a third, which says whether they are wide.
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

NARROW_LIMIT = 1 << 31


def numbers_below(limit: int) -> type:
    return np.int32 if limit <= NARROW_LIMIT else np.int64


@cache
def fields(owner: Any) -> dict[str, Any]:
    """The annotations of a NamedTuple's fields or a function's parameters, in order."""
    hints = get_type_hints(owner, include_extras=True)
    hints.pop("return", None)
    return hints


def element_type(annotation: Any) -> np.dtype | None:
    """What an array annotation holds; None for any other annotation."""
    return getattr(annotation, "__metadata__", (None,))[0]


class Flat:
    """A NamedTuple that is passed to many calls, flattened once."""

    def __init__(self, value: tuple[Any, ...]) -> None:
        self.value = value  # keeps the arrays alive
        self.block = flatten(type(value), value)


def flatten(owner: Any, values: tuple[Any, ...]) -> array:
    """The block for `values`, which are checked against the annotations of `owner`."""
    block = array("q")
    for (name, annotation), value in zip(fields(owner).items(), values, strict=True):
        if annotation is int or annotation is bool:
            block.append(value)
        elif annotation is Numbers:
            is_wide = getattr(value, "itemsize", 8) == 8
            block.extend((*_span(owner, name, value, np.dtype("i8" if is_wide else "i4")), is_wide))
        elif (dtype := element_type(annotation)) is None:
            block += value.block if isinstance(value, Flat) else flatten(annotation, value)
        else:
            block.extend(_span(owner, name, value, dtype))
    return block


def _span(owner: Any, name: str, value: Any, dtype: np.dtype) -> tuple[int, int]:
    if isinstance(value, np.ndarray) and value.dtype == dtype and value.flags.c_contiguous:
        return value.ctypes.data, value.size
    raise TypeError(f"{owner.__name__}: {name} must be a contiguous {dtype} array")


def as_python(value: Any) -> Any:
    """`value` with its arrays as memoryviews, whose items are Python's exact integers."""
    if isinstance(value, np.ndarray):
        return value.reshape(-1).data
    if isinstance(value, tuple):
        return type(value)(*map(as_python, value))
    return value
