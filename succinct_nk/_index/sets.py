"""The methods of `Index` that combine or compare indexes as sets of k-mers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

# `Index` inherits from the class below, so it does not exist yet. The annotations name it through
# the package, where `typing.get_type_hints` finds it later.
import succinct_nk._index
from succinct_nk._base.paths import Path
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.values import Names, as_name, name_list
from succinct_nk._dictionary.queries import Queries
from succinct_nk._index.core import IndexBase, new_workspace

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace
    from succinct_nk._jobs.sets import Operation


class SetCalls(IndexBase):
    """The set operations and comparisons of `Index`. All operands need the same k and strands."""

    def _combine(
        self,
        operation: Operation,
        others: Iterable[IndexBase],
        workspace: Workspace,
        merge_colors: bool = False,
    ) -> Self:
        """Return a new index with the result of `operation` on this index and `others`."""
        from succinct_nk._jobs.sets import combine

        with workspace:
            operands = [_queries_of(index) for index in (self, *others)]
            contents = combine(operation, operands, workspace, merge_colors)
            return self._from_queries(Queries(contents))

    def union(
        self,
        *others: succinct_nk.Index,
        merge_colors: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Return an index of the k-mers that are in this index or in any of `others`.

        If all have counts, they are added. Colors with one name become one. Unless `merge_colors`
        is true, that raises InputError if none of them has all the k-mers of the others.
        """
        workspace = new_workspace(threads, memory, tmp_dir, progress)
        return self._combine("union", others, workspace, merge_colors)

    def intersection(
        self,
        *others: succinct_nk.Index,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Return an index of the k-mers that are in this index and in all of `others`.

        If all have counts, the smallest is kept. The colors are those of this index.
        """
        return self._combine("intersect", others, new_workspace(threads, memory, tmp_dir, progress))

    def difference(
        self,
        *others: succinct_nk.Index,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Return an index of the k-mers that are in this index and in none of `others`.

        They keep their counts and colors.
        """
        return self._combine("subtract", others, new_workspace(threads, memory, tmp_dir, progress))

    def select(
        self,
        all: Names = (),
        any: Names = (),
        none: Names = (),
        min_colors: int = 1,
        max_colors: int | None = None,
        *,
        drop: Names = (),
        rename: Mapping[str, str] | None = None,
        min_count: int = 1,
        max_count: int | None = None,
        min_complexity: float = 0.0,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Return an index of the k-mers that meet every demand.

        They have `all` of some colors, `any` of others, `none` of others again, and a number of
        colors from `min_colors` to `max_colors`. Only those demands need an index with colors. The
        k-mers also have `min_complexity`, and a count from `min_count` to `max_count`, which needs
        an index with counts. They keep their counts and colors.

        First the colors in `drop` go, with the k-mers that only they have. And those in `rename`
        get their new names. Colors that get one name become one. If a k-mer that stays had a
        dropped color, the result has no counts, and a demand on counts raises InputError.
        """
        from succinct_nk._jobs.colors.carrying import check_colors_fit, renaming_of
        from succinct_nk._jobs.colors.choosing import Choice
        from succinct_nk._jobs.select import CountRange, select

        choice = Choice(name_list(all), name_list(any), name_list(none), min_colors, max_colors)
        counts = CountRange(min_count, max_count)
        dropped = name_list(drop)
        new_names = {} if rename is None else dict(rename)
        renamed = {as_name(old): as_name(new) for old, new in new_names.items()}
        with new_workspace(threads, memory, tmp_dir, progress) as workspace:
            check_colors_fit([self._queries], workspace)
            renaming = renaming_of(self._queries, dropped, renamed) if dropped or renamed else None
            chosen = select(self._queries, choice, counts, min_complexity, renaming, workspace)
            return self._from_queries(Queries(chosen))

    def __or__(self, other: succinct_nk.Index) -> Self:
        """Return the `union` of the two indexes."""
        return self.union(other) if isinstance(other, IndexBase) else NotImplemented

    def __and__(self, other: succinct_nk.Index) -> Self:
        """Return the `intersection` of the two indexes."""
        return self.intersection(other) if isinstance(other, IndexBase) else NotImplemented

    def __sub__(self, other: succinct_nk.Index) -> Self:
        """Return the `difference`: an index of the k-mers that `other` lacks."""
        return self.difference(other) if isinstance(other, IndexBase) else NotImplemented

    def __xor__(self, other: succinct_nk.Index) -> Self:
        """Return an index of the k-mers that only one of the two has.

        If both have counts, they are kept. Colors are joined, or refused, as by `|`.
        """
        if not isinstance(other, IndexBase):
            return NotImplemented
        return self._combine("symmetric", [other], new_workspace())

    def issubset(self, other: succinct_nk.Index, *, threads: int | None = 1) -> bool:
        """Return whether `other` has every k-mer of this index."""
        from succinct_nk._jobs.sets import is_subset

        return is_subset(self._queries, _queries_of(other), threads)

    def isdisjoint(self, other: succinct_nk.Index, *, threads: int | None = 1) -> bool:
        """Return whether the two indexes share no k-mer."""
        from succinct_nk._jobs.sets import are_disjoint

        return are_disjoint(self._queries, _queries_of(other), threads)

    def equals(self, other: succinct_nk.Index, *, threads: int | None = 1) -> bool:
        """Return whether the two have the same k-mers, whatever their ids, counts and colors."""
        return self.issubset(other, threads=threads) and len(self) == len(other)

    def similarity(self, other: succinct_nk.Index, *, threads: int | None = 1) -> dict[str, Any]:
        """Return the dict of `nkindex similarity --json`, with this index as a and `other` as b."""
        from succinct_nk._jobs.sets import similarity

        return similarity(self._queries, _queries_of(other), threads)

    def jaccard(self, other: succinct_nk.Index, *, threads: int | None = 1) -> float:
        """Return the shared k-mers as a fraction of the union, or 1 if both indexes are empty."""
        return self.similarity(other, threads=threads)["jaccard"]

    def containment(self, other: succinct_nk.Index, *, threads: int | None = 1) -> float:
        """Return the fraction of this index's k-mers that `other` has, or 1 if this is empty."""
        return self.similarity(other, threads=threads)["a_in_b"]


def _queries_of(index: object) -> Queries:
    """Return the `Queries` inside an operand, or raise TypeError if it is not an `Index`."""
    if not isinstance(index, IndexBase):
        raise TypeError(f"expected an Index, not {type(index).__name__}")
    return index._queries
