"""What a job on reads is given: its files, their fragments in batches, and their progress."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.paths import STDIN, is_pipe, same_file
from succinct_nk._base.tasks.progress import Progress
from succinct_nk._base.tasks.threads import Item
from succinct_nk._errors import InputError
from succinct_nk._files.reading.records import Records
from succinct_nk._files.reading.sources import Tally, check_inputs, display_name


class Reads(NamedTuple):
    """The files of reads that a job is given, and how the mates are arranged in them."""

    paths: Sequence[str]  # one file, or two of mates
    interleaved: bool  # whether the one file has each read followed by its mate
    single: bool  # whether each read is judged alone, whatever its name, flags and file
    name_check: bool  # whether to refuse mates whose names do not agree
    reference: str | None = None  # of a CRAM
    are_copied: bool = False  # whether the job writes records out, with their extra alignments

    @property
    def is_paired(self) -> bool:
        """Return whether the caller says that there are mates. Names and flags make pairs too."""
        return not self.single and (self.interleaved or len(self.paths) == 2)

    def check(self) -> None:
        """Raise if the files cannot be read as they are given, without opening them."""
        if self.interleaved and len(self.paths) == 2:
            raise ValueError("mates are in a second file or interleaved, not both")
        if self.interleaved and self.single:
            raise ValueError("reads are single or interleaved, not both")
        check_inputs(self.paths)
        if len(self.paths) == 2:
            _check_distinct(*self.paths)


def _check_distinct(first: str, second: str) -> None:
    """Raise if the two paths of mates are one file or one pipe."""
    if same_file(first, second, STDIN):
        both = f"{display_name(first)} and {display_name(second)}"
        if is_pipe(first, STDIN):
            raise InputError(f"{both}: one pipe cannot be read twice; is it --interleaved?")
        raise InputError(f"{both} are the same file: name the mates' own file, or give it once")


class AsRead(NamedTuple):
    """The alignments of a batch in the order of their file, where that is not by fragment."""

    records: Records
    fragments: Words  # the fragment that each belongs to
    own_fragments: Words  # the same; but an extra alignment with bases of its own is a fragment
    is_second: np.ndarray  # whether each is a second mate, or an extra alignment of one


class FragmentBatch(NamedTuple):
    """Some consecutive *fragments*: each a single read or a pair of mates, judged as one.

    Fragment i is made of the records from bounds[i] up to bounds[i + 1], in each of `sides`.
    """

    sides: list[Records]  # the records from one file, or from each of two files of mates
    bounds: Words  # the first record of each fragment, and then the number of records on a side
    as_read: AsRead | None = None  # what to copy in place of `sides`
    repeats: int = 0  # the last fragments, which are here only for `as_read`, and do not count
    counts: Words | None = None  # how often each fragment occurs, if it is a row of a table

    @property
    def size(self) -> int:
        """Return the number of fragments."""
        return len(self.bounds) - 1

    @property
    def letters(self) -> int:
        """Return the length of all the reads' text, which has a line feed before each read."""
        return sum(int(side.text_bounds[-1] - side.text_bounds[0]) for side in self.sides)

    def parts(self, size: int) -> Iterator["FragmentBatch"]:
        """Return the same fragments in batches of at most `size`."""
        return (self.cut(first, first + size) for first in range(0, self.size, size))

    def cut(self, start: int, stop: int) -> "FragmentBatch":
        """Return the fragments from number `start` up to `stop`, or as far as there are any."""
        bounds = self.bounds[start : stop + 1]
        sides = [side.cut(bounds[0], bounds[-1]) for side in self.sides]
        return FragmentBatch(sides, bounds - bounds[0])


def batch_of_records(*sides: Records, by: int = 1) -> FragmentBatch:
    """Return the batch in which each fragment has `by` consecutive records from each of `sides`."""
    return FragmentBatch(list(sides), np.arange(0, sides[0].size + 1, by))


class PairingProgress(NamedTuple):
    """The progress of the three passes over the batches that `flagged_mates` describes."""

    tally: Tally
    total_bytes: int | None  # of all the job's input; unknown if there is a pipe
    report: Progress

    def storing(self, batches: Iterable[Item]) -> Iterator[Item]:
        """Yield batches that are being read, and then note that the bytes they took are waiting."""
        bytes_before = self.tally.bytes
        for batch in batches:
            yield batch
            self.report("pairing", self.tally.bytes, self.total_bytes)
        self.tally.waiting_bytes = self.tally.bytes - bytes_before

    def searching(self, batches: Iterable[Item], count: int) -> Iterator[Item]:
        """Yield the results of searching `count` batches for wanted reads, and report each."""
        for done, batch in enumerate(batches, 1):
            yield batch
            self.report("finding mates", done, count)

    def replaying(self, batches: Iterable[Item], count: int) -> Iterator[Item]:
        """Yield the `count` stored batches, taking an equal share of the waiting bytes for each.

        The job's own step reports them, as it does the bytes of batches that have not waited.
        """
        stored_bytes = self.tally.waiting_bytes
        for done, batch in enumerate(batches, 1):
            self.tally.waiting_bytes = stored_bytes * (count - done) // count
            yield batch
        self.tally.waiting_bytes = 0  # also if those bytes held no batch
