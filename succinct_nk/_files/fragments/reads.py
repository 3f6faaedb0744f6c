"""The files of reads that a job is given, and what the user says of their mates."""

from collections.abc import Sequence
from typing import NamedTuple

from succinct_nk._base.paths import STDIN, is_pipe, same_file
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import check_inputs, display_name


class Reads(NamedTuple):
    """The files of reads that a job is given, and how the mates are arranged in them."""

    paths: Sequence[str]  # one file, or two of mates
    interleaved: bool  # whether the one file has each read followed by its mate
    single: bool  # whether each read is judged alone, whatever its name, flags and file
    name_check: bool  # whether to refuse mates whose names do not agree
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
