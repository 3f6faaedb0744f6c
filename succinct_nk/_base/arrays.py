"""The types of the arrays that the public calls take and return.

Import them at run time, so that `typing.get_type_hints` can find them. They are spelled without
`numpy.typing`, whose import would delay the start of every query.
"""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

IntArray = np.ndarray[Any, np.dtype[np.int64]]
BoolArray = np.ndarray[Any, np.dtype[np.bool_]]
PackedArray = np.ndarray[Any, np.dtype[np.uint64]]  # k-mers, at two bits for each letter


class SupportsArray(Protocol):
    """A value that numpy can convert to an array, such as a column of pandas, polars or Arrow."""

    def __array__(self) -> np.ndarray: ...


Ids = Iterable[int | np.integer] | SupportsArray  # a list, iterator, array or column of k-mer ids
