"""Kernels that write the cells of a row: strings, numbers and lists of names.

Each writes into `output` from `end` on, and returns the new end. The caller provides the capacity.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from succinct_nk._base.escaping import escape_name
from succinct_nk._base.native import Bytes, Words, kernel
from succinct_nk._base.native.digits import put_number
from succinct_nk._base.native.ops import copy_bytes

NUMBER_BYTES = 20  # the most that a tab and a number take

_SHORT_BYTES = 16  # of a name that is copied in one step

TAB, _LINE_FEED, _COMMA, _MINUS = b"\t\n,-"


class Strings(NamedTuple):
    """Strings that are ready for a table. String i is text[bounds[i] : bounds[i + 1]]."""

    text: Bytes
    bounds: Words


def strings_of(texts: Iterable[str]) -> Strings:
    """Return `texts` as `Strings`. They must need no escaping."""
    encoded = [text.encode() for text in texts]
    return Strings(np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)]))


def escaped_strings(names: Iterable[str], in_list: bool = False) -> Strings:
    """Return `names` as a table shows them, for `write_list`.

    With `in_list`, their commas are escaped too.
    """
    separators = "," if in_list else ""
    text, bounds = strings_of(escape_name(name, separators) for name in names)
    return Strings(np.pad(text, (0, _SHORT_BYTES)), bounds)


def list_bytes(names: Strings) -> int:
    """Return the capacity that `write_list` needs for all of `names` and a line feed."""
    return len(names.text) + len(names.bounds) + 1


@kernel
def write_string(strings: Strings, number: int, output: Bytes, end: int) -> int:
    """Write one of `strings` into `output` at `end`, with no tab before it. Return the new end."""
    start = strings.bounds[number]
    length = strings.bounds[number + 1] - start
    copy_bytes(output, end, strings.text, start, length)
    return end + length


@kernel
def write_number(number: int, output: Bytes, end: int) -> int:
    """Write a tab and `number` in decimal into `output` at `end`. Return the new end."""
    output[end] = TAB
    output[end + 1] = _MINUS  # the first digit overwrites it, unless the number is negative
    return put_number(output, end + 1 + (number < 0), abs(number))


@kernel
def write_list(strings: Strings, numbers: Words, output: Bytes, end: int) -> int:
    """Write a tab, and the `strings` with these `numbers` joined by commas. Return the new end.

    The strings must be from `escaped_strings`, and `output` have the capacity of `list_bytes`. Both
    are padded, since a copy of a fixed length is several times as fast as an exact one.
    """
    output[end] = TAB
    for index in range(len(numbers)):
        number = numbers[index]
        start = strings.bounds[number]
        length = strings.bounds[number + 1] - start
        if length <= _SHORT_BYTES:
            copy_bytes(output, end + 1, strings.text, start, _SHORT_BYTES)
        else:
            copy_bytes(output, end + 1, strings.text, start, length)
        end += 1 + length
        output[end] = _COMMA
    return end + (len(numbers) == 0)


@kernel
def end_row(output: Bytes, end: int) -> int:
    """Write a line feed into `output` at `end`. Return the new end."""
    output[end] = _LINE_FEED
    return end + 1
