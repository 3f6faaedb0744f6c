"""Masked superstrings: an upper-case letter says that the k-mer starting there is in the set."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from succinct_nk._base.dna.text import LabelledBlock
from succinct_nk._base.native import Bytes, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Chunks, peek
from succinct_nk._files.reading.text import whole_lines

_log = logging.getLogger("succinct_nk")

_LF, _FIRST_UPPER, _LAST_UPPER = b"\nAZ"
_TAIL_BYTES = 256  # more than any k in use
# A header with a word such as k=31 or K:31.
_STATED_K = re.compile(rb">(?:[^\r\n>]*?[ \t,;|])?[kK] ?[=:] ?(\d{1,9})(?![^\s,;|])")
_MASKED_HEADER = re.compile(rb">(?:maskedsuperstring |superstring k=)")
_MASKED_HEADER_BYTES = 32


def refuse_other_k(chunks: Chunks, k: int) -> Chunks:
    """Yield the text of a FASTA, but raise at a header that states another k.

    Read with another k, a mask would give k-mers that were never in the set.
    """
    for lines in whole_lines(chunks):
        for stated in map(int, _STATED_K.findall(lines)):
            if stated != k:
                raise InputError(f"its header says that the mask is for k={stated}, but k is {k}")
        yield lines


def warn_if_masked(chunks: Chunks, source_name: str) -> Chunks:
    """Warn if a FASTA's first header is that of a masked superstring. Return all of its text."""
    head, chunks = peek(chunks, _MASKED_HEADER_BYTES)
    if _MASKED_HEADER.match(head):
        message = "%s: looks like a masked superstring; only --masked leaves out its false k-mers"
        _log.warning(message, source_name)
    return chunks


def unmask(pieces: Iterator[LabelledBlock], k: int, source_name: str) -> Iterator[LabelledBlock]:
    """Yield strings that hold just those k-mers of `pieces` that begin with an upper-case letter.

    The pieces are consecutive parts of one file's text, and each has one label.
    """
    tail = np.empty(0, np.uint8)  # the last letters before this piece
    for text, label in pieces:
        joined = np.concatenate([tail[-(k - 1) :], text])
        most_strings = len(joined) // 2 + 1  # if every other letter is upper case
        output = np.empty(most_strings * (k + 1), np.uint8)
        written = _copy_upper_case_kmers(joined, k, output)
        yield LabelledBlock(output[:written], label)
        tail = np.concatenate([tail, text[-_TAIL_BYTES:]])[-_TAIL_BYTES:]
    # The file need not state its k, but it normally ends with k-1 lower-case letters.
    ending = re.search(rb"[A-Z]([a-z]*)\Z", tail.tobytes())
    if ending and len(ending[1]) != k - 1:
        message = "%s: ends with %d lower-case letters, but a masked superstring for k=%d has %d"
        _log.warning(message, source_name, len(ending[1]), k, k - 1)


@entry
def _copy_upper_case_kmers(text: Bytes, k: int, output: Bytes) -> int:
    """Write into `output` the k-mers of `text` that begin in upper case. Return the bytes written.

    Consecutive ones become one string, and each string has a line feed before it.
    """
    kmers = len(text) - k + 1
    written = 0
    start = 0
    while start < kmers:
        stop = start
        while stop < kmers and _FIRST_UPPER <= text[stop] <= _LAST_UPPER:
            stop += 1
        if stop > start:
            length = stop - start + k - 1
            output[written] = _LF
            copy_bytes(output, written + 1, text, start, length)
            written += 1 + length
        start = stop + 1
    return written
