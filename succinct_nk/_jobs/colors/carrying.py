"""Carry the colors of an index over to a new one that has some of its k-mers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.names import check_names_fit
from succinct_nk._dictionary.colors.recoding import write_colors
from succinct_nk._dictionary.colors.renumbering import DROPPED, renumbered_runs
from succinct_nk._dictionary.queries import Queries
from succinct_nk._files.reading.colors import ColorNamer


class Renaming(NamedTuple):
    """What the colors of an index become in a new one."""

    names: list[str]  # of the new colors
    new_numbers: Words  # for each old color, that of its new one, or DROPPED


def check_colors_fit(indexes: Sequence[Queries], workspace: Workspace) -> None:
    """Raise ResourceError if one of `indexes` has too many colors for the memory."""
    for index in indexes:
        if index.has_colors:
            check_names_fit(index.colors.sets.colors, index.colors.names.nbytes, workspace)


def renaming_of(index: Queries, drop: Sequence[str], rename: Mapping[str, str]) -> Renaming:
    """Return the colors of `index` without those in `drop`, and with those in `rename` renamed.

    All are renamed at once, so two can swap names. Colors that get one name become one, in the
    place of the first. Raise ValueError for an unknown color, or one that is named twice with
    different effects.
    """
    changed: dict[int, str | None] = dict.fromkeys(index.color_numbers(drop))
    for color, new_name in zip(index.color_numbers(list(rename)), rename.values(), strict=True):
        if changed.setdefault(color, new_name) != new_name:
            name = index.color_names[color]
            raise ValueError(f"the color {name!r} can be dropped, or given one new name, not both")
    namer = ColorNamer()
    new_names = (changed.get(color, name) for color, name in enumerate(index.color_names))
    numbers = [DROPPED if name is None else namer.number(name) for name in new_names]
    return Renaming(namer.names(), np.array(numbers))


def carried_colors(
    index: Queries,
    renaming: Renaming,
    runs: Iterable[tuple[Words, Words]],
    size: int,
    workspace: Workspace,
) -> Colors:
    """Return the colors of a new index of `size` k-mers, which has those of `index` renamed.

    `runs` has in batches the first new id of each run, and its color-set id in `index`.
    """
    names, new_numbers = renaming
    batches = renumbered_runs(runs, index.colors.sets, new_numbers, len(names))
    return write_colors(batches, names, size, workspace)
