"""The class `Index`, whose methods check their arguments and then call a job or a kernel.

This module has the methods that make, save and check an index. The others come from the base
classes, one in each module of this package. A job's modules are imported only when it is called,
so that a small query starts quickly.
"""

from __future__ import annotations

from typing import Any, Self

from succinct_nk._base.paths import Path, Paths
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.values import (
    Coloring,
    Sequence,
    Sequences,
    as_path,
    optional_path,
    path_list,
)
from succinct_nk._dictionary import storage
from succinct_nk._dictionary.locator.kinds import check_locator
from succinct_nk._index.colors import ColorCalls
from succinct_nk._index.core import new_workspace
from succinct_nk._index.kmers import KmerCalls
from succinct_nk._index.reads import ReadCalls
from succinct_nk._index.sets import SetCalls


class Index(ColorCalls, KmerCalls, ReadCalls, SetCalls):
    """An exact, read-only set of k-mers, each with an id from 0 to len(index) - 1.

    Make one with `build`, `from_sequences`, `from_necklaces` or `load`. Letter case does not
    matter, U is T, and a window with any other letter is never found. Threads can share an index,
    and it can be pickled.

    Wherever a call takes them, `threads=None` is all cores, and `progress` is a function that gets
    the name of a step, the work done, and the total or None.
    """

    def __init__(self, *_: object) -> None:
        raise TypeError("make an Index with build, from_sequences, from_necklaces or load")

    @classmethod
    def build(
        cls,
        inputs: Paths,
        k: int = 31,
        *,
        canonical: bool = True,
        counts: bool = False,
        min_count: int = 1,
        masked: bool = False,
        colors: Coloring = None,
        merge_colors: bool = False,
        locator: str = "fast",
        reference: Path | None = None,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Self:
        """Index one sequence file or several.

        `canonical` makes a k-mer and its reverse complement one k-mer. `counts` keeps how often
        each occurs, and `min_count` drops the rarer ones. `masked` reads masked superstrings.
        `locator` is "fast", "fastest", "small" or "none": see `save`. `reference` is the FASTA of
        a CRAM, here and in the other calls that read files.

        `colors` keeps which k-mers each "file" or each "record" has. It can also give the name of
        each file's color, in a mapping from the paths or in a list. Records with one name are kept
        apart, as "name" and "name#2", unless `merge_colors` makes them one color.

        `threads` and `memory` (bytes, or a size such as "3G") default to what is available; what
        does not fit goes under `tmp_dir`. `executor` is a Dask `Client`, its scheduler's address,
        or any `concurrent.futures.Executor`, whose workers all see `tmp_dir`. `progress` is called
        with the name of a step, the work done, and the total or None.
        """
        from succinct_nk._construction import sources

        options = sources.checked_options(k, canonical, counts, min_count)
        with new_workspace(threads, memory, tmp_dir, progress, executor) as workspace:
            locator = check_locator(locator)
            return cls._from_queries(
                sources.from_files(
                    inputs,
                    options,
                    masked,
                    colors,
                    locator,
                    workspace,
                    merge_colors,
                    optional_path(reference),
                )
            )

    @classmethod
    def from_sequences(
        cls,
        sequences: Sequences,
        k: int = 31,
        canonical: bool = True,
        *,
        counts: bool = False,
        min_count: int = 1,
        colors: str | None = None,
        merge_colors: bool = False,
        locator: str = "fast",
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Index one sequence or several that are in memory. The options are those of `build`.

        `colors="record"` needs names: a mapping from them to the sequences, or records.
        """
        from succinct_nk._construction import sources

        options = sources.checked_options(k, canonical, counts, min_count)
        with new_workspace(threads, progress=progress) as workspace:
            locator = check_locator(locator)
            return cls._from_queries(
                sources.from_sequences(sequences, options, colors, locator, workspace, merge_colors)
            )

    @classmethod
    def from_necklaces(cls, text: Sequence, k: int, *, canonical: bool = False) -> Self:
        """Index a necklace cover in the form `closed|closed||open|open`, keeping it as written."""
        from succinct_nk._construction import sources

        return cls._from_queries(sources.from_necklaces(text, k, canonical))

    @classmethod
    def load(cls, path: Path, *, mmap: bool = True) -> Self:
        """Open a saved index. Its checksums are tested before any part is used.

        The file is mapped into memory. With `mmap=False` it is read, and may then be changed or
        deleted.
        """
        return cls._from_queries(storage.load(as_path(path), mmap))

    def save(
        self,
        path: Path,
        *,
        locator: str | None = None,
        force: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write the index. A file already at `path` is replaced only once the new one is whole.

        The file gets this index's locator, unless `locator` names another: "fast"; "fastest", for
        more memory and faster lookups; "small", for less memory and slower ones; or "none", for
        storing and sending. Naming one also recodes the colors of an earlier release, if that makes
        them smaller. The other options apply to that work.

        A file whose ending names another kind of data, such as .fa, is replaced only with `force`.
        """
        from succinct_nk._files.guards import INDEX, check_outputs, warn_if_misnamed

        check_outputs([as_path(path)], inputs=[], content=INDEX, force=force)
        warn_if_misnamed(as_path(path), INDEX)
        contents = self._queries.contents
        name = contents.locator if locator is None else check_locator(locator)
        if locator is not None or not contents.table:
            with new_workspace(threads, memory, tmp_dir, progress) as workspace:
                contents = self._queries.with_locator(name, workspace)
                if locator is not None and contents.colors:
                    from succinct_nk._dictionary.colors.recoding import smallest_coding

                    colors = smallest_coding(contents.colors, len(self), workspace)
                    contents = contents._replace(colors=colors)
        storage.save(contents, as_path(path))

    def __repr__(self) -> str:
        facts = [f"{len(self):,} k-mers", f"k={self.k}", f"canonical={self.canonical}"]
        if self.has_counts:
            facts.append("counts")
        if colors := self._queries.unchecked.colors:
            facts.append(f"colors={colors.sets.colors}")
        return f"<Index of {', '.join(facts)}>"

    def info(self) -> dict[str, Any]:
        """Return the dict of `nkindex info --json`: k, k-mers, necklaces, and each part's bytes."""
        return storage.describe(self._queries)

    def verify(
        self,
        inputs: Paths | None = None,
        *,
        masked: bool = False,
        colors: Coloring = None,
        reference: Path | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Check every byte and every id, or raise IndexFileError with the cause.

        Given `inputs`, also check that the index has exactly the k-mers of those files, and
        their colors. Those are named as `colors` says, or else as the index's names suggest.
        With `colors="none"`, only the k-mers are compared.
        """
        from succinct_nk._jobs.verify import verify

        paths = None if inputs is None else path_list(inputs)
        with new_workspace(threads, progress=progress) as workspace:
            verify(self._queries, paths, optional_path(reference), masked, colors, workspace)

    def export(
        self,
        path: Path,
        format: str,
        *,
        force: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: Path | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write the k-mers in a format of `nkindex export`, such as "kmers", "kff" or "unitigs".

        The text is compressed if the name says so. `memory` and `tmp_dir` are as for `build`, and
        `force` as for `save`.
        """
        from succinct_nk._jobs.export.formats import export

        with new_workspace(threads, memory, tmp_dir, progress) as workspace:
            export(self._queries, as_path(path), format, force, workspace)


def _unpickle(*state: Any) -> Index:
    """Return the index in a pickle of release 1.0.0.

    Those pickles name this function, so it must stay where it is.
    """
    return Index._from_queries(storage.unpickled(*state))
