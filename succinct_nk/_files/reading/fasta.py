"""Parse FASTA, and notice what else comes in its form: masks, counts, and lists of k-mers."""

import logging
import re
from collections.abc import Iterator

from succinct_nk._files.reading.fasta_counts import parse_counted_fasta
from succinct_nk._files.reading.lines.parser import parse_lines
from succinct_nk._files.reading.masks import refuse_other_k, warn_if_masked
from succinct_nk._files.reading.parsed import FASTA, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, peek

_log = logging.getLogger("succinct_nk")

_SAMPLE_BYTES = 1 << 13
_USUAL_WIDTHS = 50, 60, 64, 70, 72, 75, 80, 100, 120  # at which programs wrap sequence
_USUAL_K = range(15, 50, 2)


def parse_fasta(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Return the parsed chunks of a FASTA, having warned if it seems to be meant in another way."""
    if request.masked:
        return parse_lines(FASTA, refuse_other_k(chunks, request.k), request)
    head, chunks = peek(warn_if_masked(chunks, request.source.name), _SAMPLE_BYTES)
    width = _width_of_listed_kmers(head[:_SAMPLE_BYTES])
    may_be_kmers = width in (request.k, *_USUAL_K) and width not in _USUAL_WIDTHS
    if may_be_kmers and not request.verbatim:
        _log.warning(
            "%s: every line under a header has %d letters, and those lines are joined into one "
            "sequence. If each is a k-mer, remove the headers.",
            request.source.name,
            width,
        )
    if request.counted:
        return parse_counted_fasta(chunks, request)
    return parse_lines(FASTA, chunks, request)


def _width_of_listed_kmers(sample: bytes) -> int:
    """Return the one length of the lines in the records of `sample` that have several, or else 0.

    Wrapped sequence has a shorter last line, unless its length happens to fit.
    """
    if len(sample) == _SAMPLE_BYTES:  # the last line may be cut
        sample = sample[: max(sample.rfind(b"\n"), sample.rfind(b"\r"), 0)]
    records = (text.split() for text in re.split(rb"[>;#][^\r\n]*", sample))
    widths = {len(line) for lines in records if len(lines) > 1 for line in lines}
    return widths.pop() if len(widths) == 1 else 0
