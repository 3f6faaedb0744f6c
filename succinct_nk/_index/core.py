"""The base class of `Index`, with the state and the checks that all its methods share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from succinct_nk._base.arrays import IntArray
from succinct_nk._base.paths import Path
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.values import as_path, path_list, refuse_masked
from succinct_nk._dictionary.queries import Queries

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace
    from succinct_nk._jobs.screening.view import View


class IndexBase:
    """The state of an `Index`, and the properties that describe it."""

    # Pickles name these attributes, so they cannot be renamed.
    _queries: Queries
    _k: int

    @classmethod
    def _from_queries(cls, queries: Queries) -> Self:
        """Return a new index around `queries`, without `__init__`, which users must not call."""
        index = cls.__new__(cls)
        index._queries = queries
        index._k = queries.k
        return index

    @property
    def k(self) -> int:
        """Return the length of the k-mers."""
        return self._k

    @property
    def canonical(self) -> bool:
        """Return whether a k-mer and its reverse complement are one k-mer."""
        return self._queries.canonical

    @property
    def has_counts(self) -> bool:
        """Return whether the index knows how often each k-mer occurred."""
        return self._queries.has_counts

    def __len__(self) -> int:
        """Return the number of distinct k-mers."""
        return self._queries.size

    def _view(self, min_complexity: float | None, colors: Sequence[str] = ()) -> View:
        """Return the index with the k-mers absent that are too simple, or have none of `colors`."""
        from succinct_nk._jobs.screening.view import View

        return View(self._queries, min_complexity, colors)

    def _checked_ids(self, ids: Any, lowest: int) -> IntArray:
        """Return a user's `Ids` as a contiguous array, or raise if one is no id of this index.

        `lowest` is the least value to allow: 0, or -1 where an absent k-mer's id is accepted.
        """
        refuse_masked(ids)
        given = np.asarray(list(ids) if isinstance(ids, Iterator) else ids)
        are_integers = given.size == 0 or given.dtype.kind in "iu"
        if given.ndim != 1 or not are_integers:
            raise TypeError("ids must be a one-dimensional list or array of integers")
        extremes = (given.min(), given.max()) if given.size else ()
        for extreme in extremes:
            if not lowest <= extreme < len(self):
                raise IndexError(f"no id {extreme} in an index of {len(self)} k-mers")
        return np.ascontiguousarray(given, np.int64)


def paths_of_mates(first: Path, second: Path | None) -> list[str]:
    """Return the path of a file of reads, and that of the file of their mates if there is one."""
    return path_list([first] if second is None else [first, second])


def new_workspace(
    threads: int | None = None,
    memory: int | str | None = None,
    tmp_dir: Path | None = None,
    progress: Progress | None = None,
    executor: Any = None,
) -> Workspace:
    """Return the workspace for a job, given the options of the public call that starts it."""
    from succinct_nk._base.tasks.workspace import Workspace

    folder = None if tmp_dir is None else as_path(tmp_dir)
    return Workspace(threads, memory, folder, executor, progress)
