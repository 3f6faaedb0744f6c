"""Masked superstrings: an upper-case letter says that the k-mer starting there is in the set."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.dna.text import Labelled
from succinct_nk._base.native import Bytes, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Chunks, peek
from succinct_nk._files.reading.text import whole_lines

_log = logging.getLogger("succinct_nk")

_LF, _FIRST_UPPER, _LAST_UPPER = b"\nAZ"
_TAIL_BYTES = 256  # more than any k in use
_STATED_K = re.compile(rb">(?:[^\r\n>]*?[ \t,;|])?[kK] ?[=:] ?(\d{1,9})(?![^\s,;|])")
_MASKED_HEADER = re.compile(rb">(?:maskedsuperstring |superstring k=)")
_MASKED_HEADER_BYTES = 32


def checking_k(chunks: Chunks, k: int) -> Chunks:
    """Read with another k, a mask would give k-mers that were never in the set."""
    for block in whole_lines(chunks):
        for stated in map(int, _STATED_K.findall(block)):
            if stated != k:
                raise InputError(f"its header says that the mask is for k={stated}, but k is {k}")
        yield block


def warn_if_masked(chunks: Chunks, source_name: str) -> Chunks:
    head, chunks = peek(chunks, _MASKED_HEADER_BYTES)
    if _MASKED_HEADER.match(head):
        message = "%s: looks like a masked superstring; only --masked leaves out its false k-mers"
        _log.warning(message, source_name)
    return chunks


@entry
def _copy_marked(text: Bytes, k: int, output: Bytes) -> int:
    """One string for each run of marked k-mers that lie wholly in `text`. Returns their size."""
    written, start, windows = 0, 0, len(text) - k + 1
    while start < windows:
        stop = start
        while stop < windows and _FIRST_UPPER <= text[stop] <= _LAST_UPPER:
            stop += 1
        if stop > start:
            output[written] = _LF
            copy_bytes(output, written + 1, text, start, stop - start + k - 1)
            written += stop - start + k
        start = stop + 1
    return written


def unmask(pieces: Iterator[Labelled], k: int, source_name: str) -> Iterator[Labelled]:
    """Strings that hold the marked k-mers of `pieces`, and no others. Each has one label."""
    tail = np.empty(0, np.uint8)
    for text, label in pieces:
        joined = np.concatenate([tail[-(k - 1) :], text])
        output = np.empty((len(joined) // 2 + 1) * (k + 1), np.uint8)  # every other one marked
        yield Labelled(output[: _copy_marked(joined, k, output)], label)
        tail = np.concatenate([tail, text[-_TAIL_BYTES:]])[-_TAIL_BYTES:]
    # The file need not state its k, but it normally ends with k-1 unmarked letters.
    if (end := re.search(rb"[A-Z]([a-z]*)\Z", tail.tobytes())) and len(end[1]) != k - 1:
        message = "%s: ends with %d lower-case letters, but a masked superstring for k=%d has %d"
        _log.warning(message, source_name, len(end[1]), k, k - 1)
