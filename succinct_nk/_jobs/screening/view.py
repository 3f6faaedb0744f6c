"""An index as a job on reads sees it: with the k-mers that are not wanted taken for absent.

Every job looks up its k-mers through a `View`, so that probing, scanning and classifying cannot
disagree about which k-mers are hits. What hides k-mers is imported only if it is asked for, since a
typed query must start quickly.
"""

from collections.abc import Sequence

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.queries import Queries
from succinct_nk._errors import InputError


class View:
    """An index in which a k-mer is absent if it is too simple, or has none of some colors."""

    def __init__(
        self, index: Queries, min_complexity: float | None = None, colors: Sequence[str] = ()
    ) -> None:
        """Raise ValueError for a complexity outside 0 to 1, or a color that the index lacks."""
        self.index = index
        self.k = index.k
        self.min_complexity = min_complexity  # None if the user has given none
        self._complexity = None
        if min_complexity is not None and min_complexity != 0:
            from succinct_nk._jobs.complexity import complexity_of_at_least

            self._complexity = complexity_of_at_least(min_complexity, self.k)
        self._is_set_hidden = None
        if colors:
            from succinct_nk._jobs.colors.choosing import Choice, chosen_sets

            # The extra last item is for the color-set id -1, of a window that has no id to hide.
            self._is_set_hidden = np.append(~chosen_sets(index, Choice(any=colors)), False)

    def require_kmers(self) -> None:
        """Raise InputError if there is no k-mer to find, so that all input would pass as clean."""
        advice = "so nothing can match it; was its input empty, or shorter than k?"
        if self.index.size == 0:
            raise InputError(f"{self.index.name} has no k-mers, {advice}")
        if self._is_set_hidden is not None and self._is_set_hidden[:-1].all():
            raise InputError(f"the chosen color of {self.index.name} has no k-mers, {advice}")

    def scan(self, text: Bytes, ids: Words, no_kmer: int) -> None:
        """Write into `ids` the id of the k-mer at each offset of `text`, ABSENT, or `no_kmer`."""
        self.index.scan(text, ids, threads=1, no_kmer=no_kmer)
        self._hide_in_text(text, ids)

    def scan_bytes(self, sequence: bytes, threads: int | None) -> Words:
        """Return the id or ABSENT for each whole window of an ASCII sequence."""
        ids = self.index.scan_bytes(sequence, threads)
        self._hide_in_text(np.frombuffer(sequence, np.uint8), ids)
        return ids

    def lookup(self, packed: Words) -> Words:
        """Return the id of each packed k-mer, or ABSENT."""
        ids = self.index.lookup(packed)
        self._hide_other_colors(ids)
        if self._complexity:
            from succinct_nk._jobs.complexity import hide_simple_packed

            hide_simple_packed(self._complexity, packed, ids)
        return ids

    def _hide_in_text(self, text: Bytes, ids: Words) -> None:
        """Overwrite with ABSENT the id of each unwanted k-mer of an ASCII text."""
        self._hide_other_colors(ids)
        if self._complexity:
            from succinct_nk._jobs.complexity import hide_simple_in_text

            hide_simple_in_text(self._complexity, text, ids)

    def _hide_other_colors(self, ids: Words) -> None:
        """Overwrite with ABSENT each id whose k-mer has none of the chosen colors, if any."""
        if self._is_set_hidden is not None:
            ids[self._is_set_hidden[self.index.color_set_ids(ids)]] = ABSENT
