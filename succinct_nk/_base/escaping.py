"""Escape users' text, so that it stays one field of a tab-separated table."""

import re

_UNSAFE = r'^"|[\x00-\x1f\x7f]'  # an opening quote makes table readers swallow the next rows


def escape_name(name: str, in_list: bool = False) -> str:
    r"""Return `name` with each unsafe character written as `\x` and two hexadecimal digits.

    With `in_list` commas are escaped too, for a field that joins several names with commas.
    """
    unsafe = f"{_UNSAFE}|," if in_list else _UNSAFE
    return re.sub(unsafe, lambda match: f"\\x{ord(match[0]):02x}", name)
