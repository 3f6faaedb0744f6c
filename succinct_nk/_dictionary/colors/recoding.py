"""Store colors in the smaller of the two codings.

The sets are first written plainly, since an order of the colors can only be found from all of them.
"""

from collections.abc import Iterable, Sequence

from succinct_nk._base.succinct.packed import pack
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.bitmaps import ColoredRuns
from succinct_nk._dictionary.colors.names import pack_names
from succinct_nk._dictionary.colors.ordering import order_of_colors
from succinct_nk._dictionary.colors.renumbering import renumbered_runs
from succinct_nk._dictionary.colors.sets import Sets, is_ordered
from succinct_nk._dictionary.colors.writer import write_sets
from succinct_nk._dictionary.runs import each_batch_of_runs

# Earlier releases cannot read the ordered coding, so it must save more than a trifle.
_LEAST_SAVED_BYTES = 1024
_LEAST_SAVED_SHARE = 0.05
# Sets that take less than this have little to gain from an order, and finding one takes time.
_TRIED_BYTES_PER_COLOR = 24


def write_colors(
    batches: Iterable[ColoredRuns], names: Sequence[str], size: int, workspace: Workspace
) -> Colors:
    """Return the stored colors of an index of `size` k-mers, given all its runs in id order."""
    sets, run_list = write_sets(batches, len(names), size, workspace)
    runs = run_list.runs(size)
    del run_list
    return smallest_coding(Colors(runs, sets, pack_names(names)), size, workspace)


def smallest_coding(colors: Colors, size: int, workspace: Workspace) -> Colors:
    """Return the same colors of `size` k-mers, with their sets ordered if that is worthwhile."""
    sets = colors.sets
    hoped_for_bytes = _TRIED_BYTES_PER_COLOR * sets.colors
    if is_ordered(sets) or not is_worthwhile(hoped_for_bytes, sets.bits.nbytes):
        return colors
    workspace.report("ordering colors", 0, None)
    order = order_of_colors(sets)
    plain_runs = ((bounds[:-1], codes) for bounds, codes in each_batch_of_runs(colors.runs, size))
    ranks = order.argsort()
    runs = renumbered_runs(plain_runs, sets, ranks, sets.colors)
    ordered, run_list = write_sets(runs, sets.colors, size, workspace, by_intervals=True)
    ordered = ordered._replace(order=pack(order).words)
    is_smaller = is_worthwhile(_bytes_of(ordered), _bytes_of(sets))
    return Colors(run_list.runs(size), ordered, colors.names) if is_smaller else colors


def is_worthwhile(new_bytes: int, old_bytes: int) -> bool:
    """Return whether sets of `new_bytes` save enough over those of `old_bytes`."""
    return old_bytes - new_bytes >= max(_LEAST_SAVED_BYTES, _LEAST_SAVED_SHARE * old_bytes)


def _bytes_of(sets: Sets) -> int:
    """Return how many bytes the arrays of `sets` take."""
    return sets.offsets.words.nbytes + sets.bits.nbytes + sets.order.nbytes
