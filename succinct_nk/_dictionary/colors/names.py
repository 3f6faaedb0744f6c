"""The names of colors: how they are stored, and how those that a user gives are found."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from succinct_nk._base.escaping import unescape_name
from succinct_nk._base.native import Words

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace

COLOR_BITS = 21
MAX_COLORS = 1 << COLOR_BITS

_BYTES_PER_COLOR = 300  # in strings, dicts and lists, and the arrays that find and code the colors
_COPIES_OF_A_NAME = 3  # itself, and as text and as bytes while the names are packed

_SUGGESTIONS = 3  # for a name that is not found
_CLOSELY_COMPARED = 50  # names, from which the suggestions are chosen
_COMPARED_CHARACTERS = 200  # at the start of a name
_PIECE_CHARACTERS = 4  # of the pieces of a name that a rough comparison looks for


def check_names_fit(color_count: int, name_bytes: int, workspace: "Workspace") -> None:
    """Raise ResourceError unless a job has the memory for colors whose names have so many bytes."""
    size = _BYTES_PER_COLOR * color_count + _COPIES_OF_A_NAME * name_bytes
    workspace.check_room(size, f"the names of {color_count:,} colors or more")


def pack_names(names: Sequence[str]) -> Words:
    """Return the names as they are stored: a JSON array, padded with spaces to whole words."""
    import json  # not at the top, where it would delay the start of every query

    text = json.dumps(list(names), ensure_ascii=False, separators=(",", ":")).encode()
    return np.frombuffer(text + b" " * (-len(text) % 8), np.int64)


def unpack_names(words: Words) -> tuple[str, ...]:
    """Return the names that `pack_names` stored in `words`."""
    import json

    return tuple(json.loads(words.tobytes()))


def color_numbers_of(wanted: Sequence[str], names: Sequence[str], owner: str) -> list[int]:
    """Return the position among `names` of each `wanted` color, or raise ValueError.

    A name may also be given escaped, as a table shows it, unless that is itself a color's name.
    `owner` names the index in the message.
    """
    numbers = {name: number for number, name in enumerate(names)}
    found = []
    for name in wanted:
        number = numbers.get(name, numbers.get(unescape_name(name)))
        if number is None:
            raise ValueError(f"{owner} has no color {name!r}; the nearest: {_nearest(name, names)}")
        found.append(number)
    return found


def _nearest(name: str, names: Sequence[str]) -> str:
    """Return for a message the few of `names` that are most like `name`, ignoring case.

    A close comparison is slow, so it is made only with the names that have most pieces of `name`.
    """
    from difflib import get_close_matches
    from heapq import nlargest

    wanted = name.casefold()[:_COMPARED_CHARACTERS]
    pieces = {wanted[start : start + _PIECE_CHARACTERS] for start in range(len(wanted))}

    def count_pieces_in(other: str) -> int:
        """Return how many of the pieces of `name` occur in `other`."""
        return sum(map(other.casefold().__contains__, pieces))

    likely = nlargest(_CLOSELY_COMPARED, names, key=count_pieces_in)
    folded = {each.casefold()[:_COMPARED_CHARACTERS]: each for each in reversed(likely)}
    near = get_close_matches(wanted, folded, _SUGGESTIONS)
    near = near or get_close_matches(wanted, folded, _SUGGESTIONS, cutoff=0)
    return ", ".join(repr(folded[each]) for each in near)
