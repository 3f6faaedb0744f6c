"""Parse GFA, of which only the segments are read, and warn of what that leaves out."""

import logging
import re
from collections.abc import Iterator

from succinct_nk._files.reading.lines.parser import parse_lines
from succinct_nk._files.reading.parsed import GFA, Parsed, Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import whole_lines

_log = logging.getLogger("succinct_nk")

# A link of GFA 1 with its overlap, and an edge of GFA 2 with its bounds on the first segment.
_LINK = re.compile(rb"L(?<![^\r\n]L)\t(?:[^\t\r\n]*+\t){3}[^\t\r\n]*+\t?([^\s]*+)")
_EDGE = re.compile(rb"E(?<![^\r\n]E)\t(?:[^\t\r\n]*+\t){3}(\d{1,18})\$?\t(\d{1,18})")
_MATCHED_BASES = re.compile(rb"(\d{1,18})[M=X]")  # in a CIGAR
_ABUNDANCE = re.compile(rb"\t(?:[KRF]C:i|(?:k[am]|[dD][pP]):[fi]):")


def parse_gfa(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of a GFA, with a record for each segment."""
    overlaps: set[int] = set()
    has_abundances = False
    for chunk in parse_lines(GFA, whole_lines(chunks), request):
        lines = chunk.data.data
        overlaps.update(map(_length_of, set(_LINK.findall(lines))))
        overlaps.update(int(stop) - int(start) for start, stop in set(_EDGE.findall(lines)))
        has_abundances = has_abundances or (request.counted and bool(_ABUNDANCE.search(lines)))
        yield chunk
    name = request.source.name
    if overlaps and min(overlaps) < request.k - 1:
        _log.warning(
            "%s: some links overlap by %s, and not by k-1 = %d, so the k-mers that span them are "
            "lost. Give the sequences of the graph's paths as FASTA.",
            name,
            min(overlaps) or "0 or do not say",
            request.k - 1,
        )
    if request.counted and overlaps and max(overlaps) >= request.k:
        _log.warning("%s: some links overlap by k or more, so their k-mers count twice", name)
    if has_abundances:
        _log.warning("%s: the abundances of the segments are not used as counts", name)


def _length_of(cigar: bytes) -> int:
    """Return how many bases the overlap of a link aligns, which is 0 if it is not stated."""
    return sum(map(int, _MATCHED_BASES.findall(cigar)))
