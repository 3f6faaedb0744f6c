"""Search a plain array of ascending numbers."""

from succinct_nk._base.native import Words, kernel
from succinct_nk._base.native.ops import choose


@kernel
def is_among(values: Words, wanted: int) -> bool:
    """Return whether the ascending `values` have `wanted`, by a binary search without branches."""
    first = 0  # the last value that is at most `wanted` is among the `count` from here on
    count = len(values)
    while count > 1:
        half = count >> 1
        first = choose(values[first + half] <= wanted, first + half, first)
        count -= half
    return count == 1 and values[first] == wanted
