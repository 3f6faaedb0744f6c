"""Escape users' text, so that it stays one field of a tab-separated table, and stays text."""

import re
from functools import cache

_ESCAPE = r"\\x([0-7][0-9a-f])"
_UNSAFE = (
    r"[\x00-\x1f\x7f]",
    r'^"',  # an opening quote makes table readers swallow the next rows
    r"^[=@]|^[+-](?=.*[][(){}|!])",  # a spreadsheet would run it as a formula
    r"\\(?=x[0-7][0-9a-f])",  # it would pass for an escape, and so for another name
)


def escape_name(name: str, separators: str = "") -> str:
    r"""Return `name` with each unsafe character written as `\x` and two hexadecimal digits.

    The ASCII `separators` are unsafe too, as commas are in a field that joins several names.
    """
    return _unsafe_pattern(separators).sub(lambda match: f"\\x{ord(match[0]):02x}", name)


@cache
def _unsafe_pattern(separators: str) -> re.Pattern[str]:
    return re.compile("|".join([*_UNSAFE, *map(re.escape, separators)]), re.DOTALL)


def unescape_name(text: str) -> str:
    """Return the name that `escape_name` has written as `text`."""
    return re.sub(_ESCAPE, lambda match: chr(int(match[1], 16)), text)
