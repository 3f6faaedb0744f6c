"""Whether mates are in step, judged by their names.

Two names agree if they are equal or end in the usual 1 and 2, or else if they differ just as those
of the first pair do. Files that are out of step differ in a read's number, which keeps changing.
Those of two runs differ before that number.
"""

import re
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, entry, kernel
from succinct_nk._errors import InputError
from succinct_nk._files.reading.records import Ranges, Records, range_bytes
from succinct_nk._files.reading.text import quoted

_INNER_NUMBER = re.compile(rb"\d{2,}+(?=\D+\d)")  # one that another number follows
_WORD_FOR_MATE = re.compile(
    rb"(?i)(?<![a-z])(?:(?:r|read|mate|end|[des]rr\d+_)_?[12](?!\d)|(?:left|fwd|forward|f)(?![a-z]))"
)
# The start of a header that names its mate, as Illumina and the archives write it.
_SAYS_WHICH_MATE = re.compile(rb"[@>]([^\r\n]*?(?:/[12](?=\s)| [12]:[YN]:|RR\d+\.\d+\.[12](?=\s)))")
_ONE, _TWO, _SLASH, _POINT, _UNDERSCORE = b"12/._"
_SHOWN_BYTES = 100


class Difference(NamedTuple):
    """What each mate's name has that the other's lacks, such as F and R for r7_F and r7_R."""

    left: Bytes
    right: Bytes


class NameCheck:
    """A check that mates are in step. It is given the names of all pairs, a batch at a time."""

    def __init__(self, file_names: str, advice: str) -> None:
        self._file_names = file_names  # for messages
        self._advice = advice  # which ends a message
        self._pairs = 0
        self._first_names = (b"", b"")
        self._difference = (b"", b"")  # of the first names, if it is unusual

    def check(self, lefts: Ranges, rights: Ranges) -> None:
        """Raise unless each name in `lefts` agrees with that of its mate in `rights`."""

        def names_of_pair(pair: int) -> tuple[bytes, bytes]:
            return range_bytes(lefts, pair).tobytes(), range_bytes(rights, pair).tobytes()

        pairs = len(lefts.starts)
        if pairs and not self._pairs:
            self._learn_difference(*names_of_pair(0))
        difference = Difference(*map(as_array, self._difference))
        in_step = _count_in_step(lefts, rights, difference)
        if in_step < pairs:
            raise self._error(self._pairs + in_step, names_of_pair(in_step))
        if self._pairs <= 1 < self._pairs + pairs:
            second_name, _ = names_of_pair(1 - self._pairs)
            self._refuse_runs_before_numbers(second_name)
        self._pairs += pairs

    def finish(self) -> None:
        """Raise if there was only one pair, and its names differ in what may be a read's number.

        No second pair has confirmed that difference, and a mate's number has only one digit.
        """
        digits = max(sum(byte in b"0123456789" for byte in part) for part in self._difference)
        if self._pairs == 1 and digits > 1:
            raise self._error(0, self._first_names)

    def _learn_difference(self, left: bytes, right: bytes) -> None:
        """Allow later pairs to differ as the first pair's names do, if those share anything."""
        self._first_names = (left, right)
        difference = _difference_of(left, right)
        share_something = difference != self._first_names
        if share_something and not _agree_as_usual(as_array(left), as_array(right)):
            self._difference = difference
            if _differ_within_a_number(left, right):
                raise self._refusal("differ as those of two runs do")

    def refuse_one_mate_twice(self, lefts: Records, rights: Records) -> None:
        """Raise if the first records of two files say that they are the same mate."""
        starts = (each.data[each.data_bounds[0] :][:_SHOWN_BYTES] for each in (lefts, rights))
        left, right = (_SAYS_WHICH_MATE.match(start.tobytes()) for start in starts)
        if left and right and left[0] == right[0]:
            self._first_names = left[1], right[1]
            raise self._refusal("are those of one mate, twice")

    def _refuse_runs_before_numbers(self, second_name: bytes) -> None:
        """Raise if the first pair's names differ before their read's number, as those of runs do.

        That number is where the first read's name differs from `second_name`, the second read's.
        """
        left, right = self._first_names
        number_start = common_prefix_length(as_array(left), as_array(second_name))
        differ_before = any(self._difference) and left[:number_start] != right[:number_start]
        words = [_WORD_FOR_MATE.findall(name[: number_start + 1]) for name in (left, right)]
        if differ_before and left != second_name and words[0] == words[1]:
            raise self._refusal("differ as those of two runs do")

    def _refusal(self, cause: str) -> InputError:
        """Return the error that the first pair are no mates, since their names have this fault."""
        names = _show(self._first_names)
        return InputError(
            f"{self._file_names}: no mates, as the names {names} {cause}; {self._advice}"
        )

    def _error(self, pair: int, names: tuple[bytes, bytes]) -> InputError:
        """Return the error for pair number `pair`, from 0, whose `names` do not agree."""
        shown = _show(names)
        if pair and any(self._difference):
            shown += f" do not differ as {_show(self._first_names)} do"
        return InputError(
            f"{self._file_names}: mates are out of step at pair {pair + 1}: {shown}; {self._advice}"
        )


def _difference_of(left: bytes, right: bytes) -> tuple[bytes, bytes]:
    """Return what each of two names has that the other lacks.

    For names of one length, that is their letters wherever they differ. For others, it is what lies
    between their common prefix and their common suffix.
    """
    if len(left) == len(right):
        unequal = [(one, other) for one, other in zip(left, right, strict=True) if one != other]
        return bytes(one for one, _ in unequal), bytes(other for _, other in unequal)
    prefix = common_prefix_length(as_array(left), as_array(right))
    suffix = common_prefix_length(as_array(left[prefix:][::-1]), as_array(right[prefix:][::-1]))
    return left[prefix : len(left) - suffix], right[prefix : len(right) - suffix]


def _differ_within_a_number(left: bytes, right: bytes) -> bool:
    """Return whether two names differ in a number of several digits, as SRR501.7 and SRR502.7 do.

    The number of a mate has one digit, or else ends the name.
    """
    numbers = zip(_INNER_NUMBER.findall(left), _INNER_NUMBER.findall(right), strict=False)
    return any(one != other for one, other in numbers)


def as_array(text: bytes) -> Bytes:
    """Return a name as a kernel takes it."""
    return np.frombuffer(text, np.uint8)


def _show(names: tuple[bytes, bytes]) -> str:
    """Return the beginnings of two names, in quotes, for a one-line message."""
    return " and ".join(quoted(name, _SHOWN_BYTES) for name in names)


@entry
def _count_in_step(lefts: Ranges, rights: Ranges, difference: Difference) -> int:
    """Return how many pairs of names agree, as usual or by `difference`, before one does not."""
    for pair in range(len(lefts.starts)):
        left = range_bytes(lefts, pair)
        right = range_bytes(rights, pair)
        if not _agree_as_usual(left, right) and not _differ_by(left, right, difference):
            return pair
    return len(lefts.starts)


@kernel
def common_prefix_length(left: Bytes, right: Bytes) -> int:
    """Return how many bytes `left` and `right` have in common at their start."""
    shorter = min(len(left), len(right))
    length = 0
    while length < shorter and left[length] == right[length]:
        length += 1
    return length


@kernel
def _agree_as_usual(left: Bytes, right: Bytes) -> bool:
    """Return whether two names are equal, except perhaps for a last 1 or 2 after a / . or _."""
    last = len(left) - 1
    prefix = common_prefix_length(left, right)
    if len(left) != len(right) or prefix < last:
        return False
    if prefix == len(left):
        return True
    are_numbered = left[last] in (_ONE, _TWO) and right[last] in (_ONE, _TWO)
    return are_numbered and last > 0 and left[last - 1] in (_SLASH, _POINT, _UNDERSCORE)


@kernel
def _differ_by(left: Bytes, right: Bytes, difference: Difference) -> bool:
    """Return whether two names differ by `difference`, and in nothing else."""
    if len(left) - len(right) != len(difference.left) - len(difference.right):
        return False
    if len(left) == len(right):
        return _differ_in_letters(left, right, difference)
    return _differ_in_a_part(left, right, difference)


@kernel
def _differ_in_letters(left: Bytes, right: Bytes, difference: Difference) -> bool:
    """Return whether the letters in which two names of one length differ are those of `difference`.

    They must come in its order, but need not be next to each other.
    """
    seen = 0
    for position in range(len(left)):
        if left[position] != right[position]:
            if seen == len(difference.left):
                return False
            if left[position] != difference.left[seen] or right[position] != difference.right[seen]:
                return False
            seen += 1
    return seen == len(difference.left)


@kernel
def _differ_in_a_part(left: Bytes, right: Bytes, difference: Difference) -> bool:
    """Return whether `left` becomes `right` if `difference.left` is replaced by `difference.right`.

    The two parts may begin like what follows them, and so lie before the first letter in which the
    names differ. So every position is tried, from that letter backwards.
    """
    latest = min(common_prefix_length(left, right), len(left) - len(difference.left))
    for position in range(latest, -1, -1):
        rest = left[position + len(difference.left) : len(left)]
        if not _has_at(right, position + len(difference.right), rest):
            return False
        if _has_at(left, position, difference.left) and _has_at(right, position, difference.right):
            return True
    return False


@kernel
def _has_at(name: Bytes, position: int, part: Bytes) -> bool:
    """Return whether `name` has `part` from `position` on."""
    return common_prefix_length(name[position : len(name)], part) == len(part)
