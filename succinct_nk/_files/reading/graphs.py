"""Graphs as text: the segments of a GFA, and a necklace export, which is read whole."""

import re
from collections.abc import Iterator

from succinct_nk._base.compression.chunks import check_held_bytes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.lines import parse_lines
from succinct_nk._files.reading.parsed import GFA, Parsed, Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import whole_lines

# A link of GFA 1 with its overlap, and an edge of GFA 2 with its bounds on the first segment.
_LINK = re.compile(rb"L(?<![^\r\n]L)\t(?:[^\t\r\n]*+\t){3}[^\t\r\n]*+\t?([^\s]*+)")
_EDGE = re.compile(rb"E(?<![^\r\n]E)\t(?:[^\t\r\n]*+\t){3}(\d{1,18})\$?\t(\d{1,18})")
_MATCHED_BASES = re.compile(rb"(\d{1,18})[M=X]")  # in a CIGAR
_ABUNDANCE = re.compile(rb"\t(?:[KRF]C:i|(?:k[am]|[dD][pP]):[fi]):")


_NECKLACE_HEADER = re.compile(rb"[^=]*=(\d{1,9})[ \t]+strands=(both|forward)[ \t]*(?:[\r\n]|\Z)")


def parse_gfa(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of a GFA, with a record for each segment."""
    for chunk in parse_lines(GFA, whole_lines(chunks), request):
        lines = chunk.data.data
        overlaps = set(map(_length_of, set(_LINK.findall(lines))))
        overlaps.update(int(stop) - int(start) for start, stop in set(_EDGE.findall(lines)))
        if overlaps and min(overlaps) < request.k - 1:
            raise InputError(
                f"links overlap by {min(overlaps) or '0 or do not say'}, not by k-1, so the k-mers "
                "that span them would be lost: give its paths or contigs as FASTA, or for the "
                "segments alone `grep ^S` it"
            )
        counts_twice = max(overlaps, default=0) >= request.k
        if request.needs_counts and (counts_twice or _ABUNDANCE.search(lines)):
            cause = "has abundances, or overlaps of k or more, and so gives no true counts"
            raise InputError(f"{cause}: build it without counts, or give the reads")
        yield chunk


def _length_of(cigar: bytes) -> int:
    """Return how many bases the overlap of a link aligns, which is 0 if it is not stated."""
    return sum(map(int, _MATCHED_BASES.findall(cigar)))


def spell_necklaces(chunks: Chunks, request: Request) -> Chunks:
    """Yield lines of sequence that hold the k-mers of a necklace export for `request.k`."""
    from succinct_nk._dictionary.necklace.text import parse_necklaces
    from succinct_nk._dictionary.necklace.unroll import spell_blocks

    text = bytearray()
    for chunk in chunks:
        text += chunk
        check_held_bytes(len(text), request.source.settings.memory // 4)
    header = _NECKLACE_HEADER.match(text)
    if not header:
        raise InputError("line 1: expected a header like '#necklace k=31 strands=both'")
    stated_k = int(header[1])
    if stated_k != request.k:
        raise InputError(f"line 1: holds necklaces for k={stated_k}, but k is {request.k} here")
    if header[2] == b"both":
        request.tally.one_strand = request.source.name
    for block in spell_blocks(parse_necklaces(bytes(memoryview(text)[header.end() :]), request.k)):
        yield block.tobytes()
