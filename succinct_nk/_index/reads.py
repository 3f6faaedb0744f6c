"""The calls on many sequences, and on files of reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from succinct_nk._base.arrays import IntArray
from succinct_nk._base.paths import Path, Paths
from succinct_nk._base.tasks.progress import Progress, progress_or_silent
from succinct_nk._base.values import (
    Names,
    Sequence,
    Sequences,
    as_path,
    as_sequence,
    each_sequence,
    name_list,
    optional_path,
    path_list,
)
from succinct_nk._index.core import IndexBase, paths_of_mates

if TYPE_CHECKING:
    from succinct_nk._jobs.profile.job import Profile
    from succinct_nk._jobs.screening import counting


class ReadCalls(IndexBase):
    """The methods of `Index` that scan many sequences or reads."""

    def hits(
        self,
        sequences: Sequences,
        *,
        depth: bool = False,
        min_complexity: float = 0.0,
        threads: int | None = 1,
    ) -> counting.Hits:
        """Return each sequence's number of k-mers (`.kmers`), and of those indexed (`.found`).

        A k-mer below `min_complexity` counts as absent, here and in the other calls that take it.
        With `depth`, `.depth` has the median count of each one's k-mers. That needs counts.
        """
        from succinct_nk._jobs.screening.counting import hits_of_sequences

        if depth:
            self._queries.require_counts()
        view = self._view(min_complexity)
        return hits_of_sequences(view, each_sequence(sequences), bool(depth), threads)

    def query(
        self,
        paths: Paths,
        *,
        reference: Path | None = None,
        depth: bool = False,
        min_complexity: float = 0.0,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Iterator[counting.Batch]:
        """Yield the `hits` of the records of files, a batch at a time, each with its `.names`."""
        from succinct_nk._jobs.screening.counting import hits_of_files

        if depth:
            self._queries.require_counts()
        view = self._view(min_complexity)
        return hits_of_files(
            view,
            path_list(paths),
            optional_path(reference),
            depth,
            threads,
            progress_or_silent(progress),
        )

    def regions(
        self,
        sequence: Sequence,
        absent: bool = False,
        *,
        min_complexity: float | None = None,
        threads: int | None = 1,
    ) -> IntArray:
        """Return the start and the end of each longest run of found k-mers, or of `absent` ones.

        The shape is (n, 2), and the rows are those of `nkindex query --bed`. So they can overlap,
        and a run of found k-mers also ends where their colors change. Without `min_complexity`, a
        run of only simple k-mers is left out, unless hits cover most of the sequence.
        """
        from succinct_nk._jobs.screening.bed_rows import regions_of_sequence

        view = self._view(min_complexity)
        return regions_of_sequence(view, as_sequence(sequence), bool(absent), threads)

    def mask(
        self,
        reads: Path,
        *,
        output: Path,
        soft: bool = False,
        min_complexity: float | None = None,
        compression_level: int | None = None,
        force: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> dict[str, int]:
        """Write a FASTA or FASTQ file as it is, but with N for each base in one of the `regions`.

        With `soft`, such a base is written in lower case instead. `force` is as for `save`.
        Returns how many `reads` and `bases` there were, and the `bases_masked`.
        """
        from succinct_nk._jobs.screening.masking import mask_reads

        return mask_reads(
            self._view(min_complexity),
            as_path(reads),
            as_path(output),
            soft=bool(soft),
            force=force,
            compression_level=compression_level,
            threads=threads,
            report=progress_or_silent(progress),
        )

    def filter(
        self,
        reads: Path,
        mates: Path | None = None,
        *,
        output: Path,
        mates_output: Path | None = None,
        dropped: Path | None = None,
        dropped_mates: Path | None = None,
        interleaved: bool = False,
        single: bool = False,
        name_check: bool = True,
        deplete: bool = False,
        keep_short: bool = False,
        min_hits: int | None = None,
        min_fraction: float | None = None,
        min_complexity: float | None = None,
        colors: Names = (),
        count_hits: bool = False,
        reference: Path | None = None,
        compression_level: int | None = None,
        force: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> dict[str, Any]:
        """Write the reads that match, or with `deplete` the others, unchanged and in order.

        A read matches if hits that are not simple cover 1% of it or 200 bases, or hits of any kind
        80%. `min_hits` and `min_fraction` of its k-mers take the place of the 1%. A k-mer counts as
        found only if it has `min_complexity`, and one of `colors` if any. A read without a k-mer is
        not kept, and a run with mostly such reads is refused. With `keep_short`, they are taken for
        reads that do not match.

        Mates are judged together, unless they are to be `single`. Without `mates_output` they are
        interleaved in `output`. Their names must agree, unless `name_check` is False. The reads
        that are not kept go to `dropped` and `dropped_mates` in the same way, if those are given.
        `force` is as for `save`.

        Returns how many reads and bases were read and kept; with `count_hits`, also all the
        `kmers` and how many were `found`, which takes longer: a read's lookups otherwise stop once
        its fate is known.
        """
        from succinct_nk._files.fragments.batch import Reads
        from succinct_nk._jobs.screening.filtering import FilterOutputs, Keeping, filter_reads
        from succinct_nk._jobs.screening.rule import Rule

        if dropped is None and dropped_mates is not None:
            raise ValueError("an output for the dropped mates needs one for the dropped reads")
        dropped_paths = [] if dropped is None else paths_of_mates(dropped, dropped_mates)
        kept_paths = paths_of_mates(output, mates_output)
        return filter_reads(
            Rule(self._view(min_complexity, name_list(colors)), min_hits, min_fraction),
            Reads(
                paths_of_mates(reads, mates),
                interleaved,
                single,
                name_check,
                optional_path(reference),
            ),
            Keeping(bool(deplete), bool(keep_short)),
            FilterOutputs(kept_paths, dropped_paths, compression_level, force),
            count_all_hits=count_hits,
            threads=threads,
            report=progress_or_silent(progress),
        )

    def occurrences(
        self,
        paths: Paths,
        *,
        reference: Path | None = None,
        min_complexity: float = 0.0,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> IntArray:
        """Return how often the k-mer with each id occurs in the records of these files."""
        from succinct_nk._jobs.screening.occurrences import count_occurrences

        view = self._view(min_complexity)
        return count_occurrences(
            view, path_list(paths), optional_path(reference), threads, progress_or_silent(progress)
        )

    def profile(
        self,
        paths: Paths | None = None,
        *,
        samples: Mapping[str, Paths] | None = None,
        single: bool = False,
        min_ani: float = 0.95,
        min_complexity: float = 0.0,
        reference: Path | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> dict[str, Any]:
        """Return the colors that are in the sample of these files: reads, or an assembly.

        The dict has the columns of `nkindex profile`, by falling depth: `color`, its `kmers`, those
        `found`, its `depth`, its `share` of the depths, the sample's identity to it (`ani`), its
        `reads` and its `coverage`. An index without colors is one color. Mates are paired by their
        names and flags, unless they are to be `single`.

        In place of `paths`, `samples` maps several names to their files. The first column is then
        `sample`.
        """
        from succinct_nk._jobs.profile.job import joined_columns

        if (paths is None) == (samples is None):
            raise ValueError("give either the files of one sample, or `samples`")
        given = {"": paths} if samples is None else samples
        profiles = self._profiles(
            given, single, min_ani, min_complexity, reference, threads, progress
        )
        return profiles[""].columns if samples is None else joined_columns(profiles)

    def _profiles(
        self,
        samples: Mapping[str, Any],
        single: bool,
        min_ani: float,
        min_complexity: float,
        reference: Path | None,
        threads: int | None,
        progress: Progress | None,
    ) -> dict[str, Profile]:
        """Return each sample's columns, with the figures of the command's summary."""
        from succinct_nk._jobs.profile.job import Profiler

        view = self._view(min_complexity)
        profiler = Profiler(
            view,
            min_ani,
            bool(single),
            optional_path(reference),
            threads,
            progress_or_silent(progress),
        )
        return profiler.profile_all(
            {name: path_list(paths) for name, paths in dict(samples).items()}
        )

    @staticmethod
    def _clean_sequence(argument: str) -> str:
        """Return a sequence from the command line of `nkindex query`, with white space removed.

        Raise InputError if it has a letter that cannot be part of DNA or RNA.
        """
        from succinct_nk._jobs.screening.query import clean_sequence

        return clean_sequence(argument)

    def _write_query_table(
        self,
        sequences: list[str],
        paths: list[str],
        *,
        output: str,
        reference: str | None,
        min_complexity: float | None,
        force: bool,
        threads: int | None,
        progress: Progress | None,
        **layout: bool,
    ) -> None:
        """Write the table of `nkindex query`, for clean `sequences` and the records of `paths`.

        `layout` has the command's flags.
        """
        from succinct_nk._jobs.screening.query import Layout, write_table

        view = self._view(min_complexity)
        report = progress_or_silent(progress)
        write_table(
            view, sequences, paths, reference, output, Layout(**layout), force, threads, report
        )
