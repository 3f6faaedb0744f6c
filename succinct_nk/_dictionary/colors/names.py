"""The names of colors: how they are stored, found and written into a table."""

from collections.abc import Sequence

import numpy as np

from succinct_nk._base.escaping import escape_name
from succinct_nk._base.native import Words

COLOR_BITS = 21
MAX_COLORS = 1 << COLOR_BITS

_SUGGESTIONS = 3


def pack_names(names: Sequence[str]) -> Words:
    import json  # not at the top, where it would delay the start of every query

    text = json.dumps(list(names), ensure_ascii=False, separators=(",", ":")).encode()
    return np.frombuffer(text + b" " * (-len(text) % 8), np.int64)


def unpack_names(words: Words) -> tuple[str, ...]:
    import json

    return tuple(json.loads(words.tobytes()))


def numbers_of(wanted: Sequence[str], names: Sequence[str], owner: str) -> list[int]:
    """A name may also be given as a table shows it."""
    numbers = {name: number for number, name in enumerate(names)}
    if not all(name in numbers for name in wanted):
        shown = {
            escape_name(name, how): at for how in (True, False) for name, at in numbers.items()
        }
        numbers = shown | numbers
    for name in wanted:
        if name not in numbers:
            raise ValueError(f"{owner} has no color {name!r}; the nearest: {_nearest(name, names)}")
    return [numbers[name] for name in wanted]


def _nearest(name: str, names: Sequence[str]) -> str:
    from difflib import get_close_matches

    folded = {each.casefold(): each for each in names}
    near = get_close_matches(name.casefold(), folded, _SUGGESTIONS)
    near = near or get_close_matches(name.casefold(), folded, _SUGGESTIONS, cutoff=0)
    return ", ".join(repr(folded[each]) for each in near)
