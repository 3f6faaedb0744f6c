"""Decimal numbers in the text that kernels write."""

from succinct_nk._base.native.arguments import Bytes
from succinct_nk._base.native.kernels import kernel

_ZERO = ord("0")


@kernel
def put_number(data: Bytes, start: int, number: int) -> int:
    """Write `number` >= 0 in decimal from `data[start]` on, and return the position after it."""
    stop = start + 1
    higher_digits = number // 10
    while higher_digits:
        stop += 1
        higher_digits //= 10
    for position in range(stop - 1, start - 1, -1):
        data[position] = _ZERO + number % 10
        number //= 10
    return stop
