"""Whether mates are in step, judged by their names.

Two names agree if they are equal or end in the usual 1 and 2, or else if they differ just as those
of the first pair do. Files that are out of step differ in a read's number, which keeps changing.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, entry, kernel
from succinct_nk._errors import InputError
from succinct_nk._files.reading.names import Ranges, item

_ONE, _TWO, _SLASH, _POINT, _UNDERSCORE = b"12/._"
_SHOWN_BYTES = 100


class Marks(NamedTuple):
    """What each mate's name has that the other's lacks."""

    left: Bytes
    right: Bytes


@kernel
def shared_start(left: Bytes, right: Bytes) -> int:
    size, most = 0, min(len(left), len(right))
    while size < most and left[size] == right[size]:
        size += 1
    return size


@kernel
def _agree_as_usual(left: Bytes, right: Bytes) -> bool:
    """The same name, but for a last /1 and /2, .1 and .2, or _1 and _2."""
    last, shared = len(left) - 1, shared_start(left, right)
    if len(left) != len(right) or shared < last:
        return False
    if shared > last:
        return True
    numbered = left[last] in (_ONE, _TWO) and right[last] in (_ONE, _TWO)
    return numbered and last > 0 and left[last - 1] in (_SLASH, _POINT, _UNDERSCORE)


@kernel
def _differ_in_letters(left: Bytes, right: Bytes, marks: Marks) -> bool:
    """Names of one length, with the letters of the marks in one place or in several."""
    seen = 0
    for place in range(len(left)):
        if left[place] != right[place]:
            if seen == len(marks.left):
                return False
            if left[place] != marks.left[seen] or right[place] != marks.right[seen]:
                return False
            seen += 1
    return seen == len(marks.left)


@kernel
def _has_at(name: Bytes, place: int, part: Bytes) -> bool:
    return shared_start(name[place : len(name)], part) == len(part)


@kernel
def _differ_in_a_part(left: Bytes, right: Bytes, marks: Marks) -> bool:
    """The marks may begin like what follows them, and so lie before the first difference."""
    for place in range(min(shared_start(left, right), len(left) - len(marks.left)), -1, -1):
        rest = left[place + len(marks.left) : len(left)]
        if not _has_at(right, place + len(marks.right), rest):
            return False
        if _has_at(left, place, marks.left) and _has_at(right, place, marks.right):
            return True
    return False


@kernel
def _differ_by(left: Bytes, right: Bytes, marks: Marks) -> bool:
    if len(left) - len(right) != len(marks.left) - len(marks.right):
        return False
    if len(left) == len(right):
        return _differ_in_letters(left, right, marks)
    return _differ_in_a_part(left, right, marks)


@entry
def count_in_step(lefts: Ranges, rights: Ranges, marks: Marks) -> int:
    """How many pairs of names come before the first that are not mates."""
    for pair in range(len(lefts.starts)):
        left, right = item(lefts, pair), item(rights, pair)
        if not _agree_as_usual(left, right) and not _differ_by(left, right, marks):
            return pair
    return len(lefts.starts)


def _difference(left: bytes, right: bytes) -> tuple[bytes, bytes]:
    if len(left) == len(right):
        places = [place for place in range(len(left)) if left[place] != right[place]]
        return bytes(left[place] for place in places), bytes(right[place] for place in places)
    start = shared_start(_array(left), _array(right))
    end = shared_start(_array(left)[start:][::-1], _array(right)[start:][::-1])
    return left[start : len(left) - end], right[start : len(right) - end]


def _array(text: bytes) -> Bytes:
    return np.frombuffer(text, np.uint8)


def _show(names: tuple[bytes, bytes]) -> str:
    return " and ".join(ascii(name[:_SHOWN_BYTES].decode(errors="replace")) for name in names)


class NameCheck:
    """Is given the names of all pairs, a batch at a time."""

    def __init__(self, files: str) -> None:
        self._files = files
        self._pairs = 0
        self._first = self._marks = b"", b""

    def check(self, lefts: Ranges, rights: Ranges) -> None:
        def names(pair: int) -> tuple[bytes, bytes]:
            return item(lefts, pair).tobytes(), item(rights, pair).tobytes()

        size = len(lefts.starts)
        if size and not self._pairs:
            self._learn(*names(0))
        marks = Marks(*map(_array, self._marks))
        if (agreeing := count_in_step(lefts, rights, marks)) < size:
            raise self._error(self._pairs + agreeing, names(agreeing))
        self._pairs += size

    def _learn(self, left: bytes, right: bytes) -> None:
        self._first, marks = (left, right), _difference(left, right)
        if marks != self._first and not _agree_as_usual(_array(left), _array(right)):
            self._marks = marks

    def finish(self) -> None:
        """No second pair has confirmed the marks of a lone one, and a mate's number is a digit."""
        digits = max(sum(byte in b"0123456789" for byte in mark) for mark in self._marks)
        if self._pairs == 1 and digits > 1:
            raise self._error(0, self._first)

    def _error(self, pair: int, names: tuple[bytes, bytes]) -> InputError:
        unlike = f" do not differ as {_show(self._first)} do" if pair and any(self._marks) else ""
        return InputError(
            f"{self._files}: mates are out of step at pair {pair + 1}: {_show(names)}{unlike}; "
            "--no-name-check pairs them by their order alone"
        )
