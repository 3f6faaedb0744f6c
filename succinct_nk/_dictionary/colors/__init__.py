"""The colors of an index: runs of ids that each have a color-set id, and the distinct sets.

`reader` gives the size and members of a set, and `writer` stores new sets. Only those two and
`coding` know how a set is coded. `recoding` chooses between the two codings. Many sets at once pass
in and out as plain `bitmaps`.
"""

from typing import NamedTuple

from succinct_nk._base.native import Words
from succinct_nk._dictionary.colors.sets import Sets
from succinct_nk._dictionary.runs import Runs


class Colors(NamedTuple):
    """All that an index stores about its colors."""

    runs: Runs  # from a k-mer's id to its color-set id
    sets: Sets
    names: Words  # as `pack_names` gives them
