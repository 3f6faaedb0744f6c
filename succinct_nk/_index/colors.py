"""The calls on colors. Each raises InputError for an index without any."""

from itertools import compress
from typing import Any

from succinct_nk._base.arrays import BoolArray, Ids, IntArray
from succinct_nk._base.paths import Path
from succinct_nk._base.tasks.progress import Progress, progress_or_silent
from succinct_nk._base.values import (
    Names,
    Sequence,
    Sequences,
    as_path,
    each_sequence,
    name_list,
    optional_path,
)
from succinct_nk._dictionary.ids import ABSENT
from succinct_nk._index.core import paths_of_mates
from succinct_nk._index.kmers import KmerCalls


class ColorCalls(KmerCalls):
    """The methods of `Index` that read or use its colors."""

    @property
    def colors(self) -> tuple[str, ...]:
        """The names of the colors, in the order of the input; empty if there are none."""
        return self._queries.color_names if self._queries.has_colors else ()

    def colors_of(self, kmer: Sequence) -> tuple[str, ...]:
        """Return the names of the colors that have `kmer`; none if it is absent."""
        flags = self.color_matrix([self.lookup(kmer)])[0]
        return tuple(compress(self.colors, flags.tolist()))

    def color_matrix(self, ids: Ids) -> BoolArray:
        """Return whether each id (a row) has each color (a column). The id -1 has none."""
        from succinct_nk._dictionary.colors.reader import flags_of

        checked_ids = self._checked_ids(ids, ABSENT)
        return flags_of(self._queries.colors.sets, self._queries.color_set_ids(checked_ids))

    def color_sizes(self) -> tuple[IntArray, IntArray]:
        """Return how many k-mers each color has, and how many of them no other color has."""
        from succinct_nk._jobs.colors.sizes import color_sizes

        return color_sizes(self._queries)

    def color_overlaps(self, colors: Names | None = None) -> IntArray:
        """Return how many k-mers each two colors share, as a matrix with a column for each color.

        It has a row for each color too, or only for each of `colors`.
        """
        from succinct_nk._jobs.colors.sizes import color_overlaps

        names = self._queries.color_names if colors is None else name_list(colors)
        return color_overlaps(self._queries, self._queries.color_numbers(names))

    def color_hits(
        self, sequences: Sequences, *, min_complexity: float = 0.0, threads: int | None = 1
    ) -> IntArray:
        """Return how many k-mers of each sequence (a row) have each color (a column)."""
        from succinct_nk._jobs.screening.classifier import Classifier
        from succinct_nk._jobs.screening.classifying import color_hits
        from succinct_nk._jobs.screening.rule import Rule

        any_hit = Rule(self._view(min_complexity or 0), min_hits=1)
        classifier = Classifier(any_hit, threshold=0)
        return color_hits(classifier, each_sequence(sequences), threads)

    def classify(
        self,
        sequences: Sequences,
        threshold: float | None = None,
        min_hits: int | None = None,
        *,
        min_fraction: float | None = None,
        min_complexity: float | None = None,
        threads: int | None = 1,
    ) -> list[tuple[str, ...]]:
        """Return for each sequence the names of the colors that pass.

        A sequence that matches, as for `filter`, gets the colors with the most hits. With a
        `threshold`, it gets all that have that fraction of its found k-mers. A color also needs
        `min_hits` of the sequence's k-mers, and `min_fraction` of them.
        """
        from succinct_nk._jobs.screening.classifier import Classifier
        from succinct_nk._jobs.screening.classifying import classify
        from succinct_nk._jobs.screening.rule import Rule

        classifier = Classifier(Rule(self._view(min_complexity), min_hits, min_fraction), threshold)
        return classify(classifier, each_sequence(sequences), threads)

    def classify_reads(
        self,
        reads: Path,
        mates: Path | None = None,
        *,
        output: Path,
        interleaved: bool = False,
        single: bool = False,
        name_check: bool = True,
        threshold: float | None = None,
        min_hits: int | None = None,
        min_fraction: float | None = None,
        min_complexity: float | None = None,
        hits: bool = False,
        reference: Path | None = None,
        force: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> dict[str, Any]:
        """Write the table of `nkindex classify`, or with `hits` that of `--hits`.

        Mates are paired as in `filter`, and count as one read. Returns the number of `queries` and
        of those `classified`; and two arrays with a value for each color: its `reads`, and the
        `unique` ones, in which no other color passes. `force` is as for `save`.
        """
        from succinct_nk._files.fragments.batch import Reads
        from succinct_nk._jobs.screening.classifier import Classifier
        from succinct_nk._jobs.screening.classifying import classify_reads
        from succinct_nk._jobs.screening.rule import Rule

        classifier = Classifier(Rule(self._view(min_complexity), min_hits, min_fraction), threshold)
        inputs = Reads(
            paths_of_mates(reads, mates), interleaved, single, name_check, optional_path(reference)
        )
        return classify_reads(
            classifier, inputs, as_path(output), hits, force, threads, progress_or_silent(progress)
        )
