"""The calls on colors. Each raises InputError for an index without any."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import compress
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from succinct_nk._base.paths import Path
from succinct_nk._base.tasks.progress import Progress, reporter
from succinct_nk._base.values import (
    Sequence,
    Sequences,
    as_path,
    each_sequence,
    name_list,
    path_list,
)
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._dictionary.queries import Queries
from succinct_nk._index.core import workspace_of
from succinct_nk._index.kmers import KmerCalls

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Names = str | Iterable[str]


class ColorCalls(KmerCalls):
    @property
    def colors(self) -> tuple[str, ...]:
        """The names of the colors, in the order of the input; empty if there are none."""
        return self._queries.color_names if self._queries.has_colors else ()

    def colors_of(self, kmer: Sequence) -> tuple[str, ...]:
        """The colors that have `kmer`; empty if it is absent."""
        flags = self.color_matrix([self.lookup(kmer)])[0]
        return tuple(compress(self.colors, flags.tolist()))

    def color_matrix(self, ids: ArrayLike) -> NDArray[np.bool_]:
        """Whether each id (a row) has each color (a column). The id -1 has none."""
        from succinct_nk._dictionary.colors.reader import flags_of

        checked_ids = self._checked_ids(ids, ABSENT)
        return flags_of(self._queries.colors.sets, self._queries.color_set_ids(checked_ids))

    def color_sizes(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The k-mers of each color, and how many of them no other color has."""
        from succinct_nk._jobs.colors.sizes import color_sizes

        return color_sizes(self._queries)

    def color_overlaps(self, colors: Names | None = None) -> NDArray[np.int64]:
        """The k-mers that each color, or each of `colors`, (a row) shares with each color."""
        from succinct_nk._jobs.colors.sizes import color_overlaps

        names = self._queries.color_names if colors is None else name_list(colors)
        return color_overlaps(self._queries, self._queries.color_numbers(names))

    def color_hits(self, sequences: Sequences, *, threads: int | None = 1) -> NDArray[np.int64]:
        """How many k-mers of each sequence (a row) have each color (a column)."""
        from succinct_nk._jobs.screening.classifying import color_hits
        from succinct_nk._jobs.screening.voting import Classifier

        return color_hits(Classifier(self._queries, 0, 1), each_sequence(sequences), threads)

    def classify(
        self,
        sequences: Sequences,
        threshold: float = 1.0,
        min_hits: int = 1,
        *,
        threads: int | None = 1,
    ) -> list[tuple[str, ...]]:
        """For each sequence, the colors that pass.

        A color passes if it has `min_hits` of the sequence's k-mers, and `threshold` of those that
        are in the index.
        """
        from succinct_nk._jobs.screening.classifying import classify
        from succinct_nk._jobs.screening.voting import Classifier

        return classify(
            Classifier(self._queries, threshold, min_hits), each_sequence(sequences), threads
        )

    def classify_reads(
        self,
        reads: Path,
        mates: Path | None = None,
        *,
        output: Path,
        interleaved: bool = False,
        name_check: bool = True,
        threshold: float = 1.0,
        min_hits: int = 1,
        hits: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> dict[str, Any]:
        """Write the table of `nkindex classify`, or with `hits` that of `--hits`.

        Mates are paired as in `filter`, and count as one read. Returns the number of `queries` and
        of those `classified`; and two arrays with a value for each color: its `reads`, and the
        `unique` ones, in which no other color passes.
        """
        from succinct_nk._files.fragments.mates import Reads
        from succinct_nk._jobs.screening.classifying import classify_reads
        from succinct_nk._jobs.screening.voting import Classifier

        voter = Classifier(self._queries, threshold, min_hits)
        paths = path_list([reads] if mates is None else [reads, mates])
        inputs = Reads(paths, interleaved, name_check)
        return classify_reads(voter, inputs, as_path(output), hits, threads, reporter(progress))

    def select(
        self,
        all: Names = (),
        any: Names = (),
        none: Names = (),
        min_colors: int = 1,
        max_colors: int | None = None,
        *,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """An index of the k-mers whose colors meet every demand, with their counts and colors.

        They have `all` of some colors, `any` of others, `none` of others again, and a number of
        colors from `min_colors` to `max_colors`.
        """
        from succinct_nk._jobs.colors.choosing import Choice
        from succinct_nk._jobs.sets import select

        choice = Choice(name_list(all), name_list(any), name_list(none), min_colors, max_colors)
        with workspace_of(threads, memory, tmp_dir, progress) as workspace:
            return self._of(Queries(select(self._queries, choice, workspace)))
