"""When to prefetch: a loop does it for a *wave* of its items at once, one wave ahead of its work.

On a large index most prefetches need a walk of the page tables, and the processor overlaps only
those walks that are close together in the code. So one prefetch in each turn of a long loop is
slow. So are hundreds at once, since the processor has room for only some tens, and drops others.
"""

from succinct_nk._base.native import kernel

WAVE_ITEMS = 16  # a power of two


@kernel
def coming_wave(index: int, count: int) -> range:
    """Return which of a list's `count` items to prefetch before the work on the one at `index`.

    That is the next wave if `index` starts one, and otherwise none. At index 0 it is two waves.
    """
    if index & (WAVE_ITEMS - 1):
        return range(0, 0)
    start = index + WAVE_ITEMS if index else 0
    return range(start, min(index + 2 * WAVE_ITEMS, count))
