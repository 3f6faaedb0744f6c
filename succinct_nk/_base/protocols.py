"""The values of other libraries that the public calls accept, described by what they can do.

This lets a type checker accept Biopython, pandas, polars and Arrow without our importing them.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np


class Buffer(Protocol):
    """A value that `memoryview` accepts. Python has this as `collections.abc.Buffer` from 3.12."""

    def __buffer__(self, flags: int, /) -> memoryview: ...


class SizedBytes(Protocol):
    """A value that `bytes` converts, such as Biopython's `Seq`. The length rules out a `Path`."""

    def __bytes__(self) -> bytes: ...

    def __len__(self) -> int: ...


class ArrowScalar(Protocol):
    """One value of an Arrow column."""

    def as_py(self) -> object: ...


class HasSeq(Protocol):
    """A record with its letters in `.seq`, such as Biopython's `SeqRecord`."""

    @property
    def seq(self) -> object: ...


class HasSequence(Protocol):
    """A record with its letters in `.sequence`."""

    @property
    def sequence(self) -> object: ...


class LetterColumn(Protocol):
    """A list, array or column in which each item is one letter, or that letter's ASCII byte."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[str | bytes | int | np.uint8 | ArrowScalar]: ...
