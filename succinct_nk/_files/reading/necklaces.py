"""A necklace export, spelled out as one sequence per line. It is read whole."""

import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import Chunks

_HEADER = re.compile(rb"[^=]*=(\d{1,9})[ \t]+strands=(?:both|forward)[ \t]*(?:[\r\n]|\Z)")


def spell_necklaces(chunks: Chunks, request: Request) -> Chunks:
    """Yield lines of sequence that hold the k-mers of a necklace export for `request.k`."""
    from succinct_nk._dictionary.necklace.text import parse_necklaces
    from succinct_nk._dictionary.necklace.unroll import spell_blocks

    text = b"".join(chunks)
    header = _HEADER.match(text)
    if not header:
        raise InputError("line 1: expected a header like '#necklace k=31 strands=both'")
    stated_k = int(header[1])
    if stated_k != request.k:
        raise InputError(f"line 1: holds necklaces for k={stated_k}, but k is {request.k} here")
    for block in spell_blocks(parse_necklaces(text[header.end() :], request.k)):
        yield block.tobytes()
