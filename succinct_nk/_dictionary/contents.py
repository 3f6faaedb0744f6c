"""All the structures of one index."""

from typing import NamedTuple

from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.counts import Counts
from succinct_nk._dictionary.locator.kind import Dictionary, Table
from succinct_nk._dictionary.locator.kinds import KINDS, NO_LOCATOR
from succinct_nk._dictionary.necklace.string import Necklaces


class Contents(NamedTuple):
    """The k-mers of an index, and its optional counts, colors and locator."""

    necklaces: Necklaces
    canonical: bool
    counts: Counts | None = None
    colors: Colors | None = None
    locator: str = NO_LOCATOR  # the name of the one that the index is saved with
    table: Table | None = None  # that locator's table; also missing if it was another release's

    @property
    def dictionary(self) -> Dictionary:
        """All that a lookup reads. There must be a table."""
        assert self.table
        return KINDS[self.locator].dictionary_type(self.necklaces, self.table, self.canonical)
