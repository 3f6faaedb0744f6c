"""Hand a source to the parser of its format."""

from collections.abc import Iterator

import numpy as np

from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.parsed import FASTA, Parsed, Request
from succinct_nk._files.reading.recognizing import after_preamble, recognize
from succinct_nk._files.reading.sources import naming_errors
from succinct_nk._files.reading.text import text_chunks


def parse_source(request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of the request's source, whatever its format and compression."""
    with naming_errors(request.source):
        format, chunks = recognize(text_chunks(request.source, request.tally, request.verbatim))
        if request.verbatim and not format.is_verbatim:
            start, chunks = after_preamble(chunks)
            if start:
                raise InputError(f"only FASTA and FASTQ can be rewritten, not {format.name} input")
            format = FORMAT_BY_NUMBER[FASTA]  # without records, it may as well be that
        request.tally.files += 1
        parsed = format.parse(chunks, request)
        yield from parsed if request.with_extras else _counting_short_records(parsed, request)


def _counting_short_records(chunks: Iterator[Parsed], request: Request) -> Iterator[Parsed]:
    """Yield the chunks, and add to the request's tally the records with fewer than k letters."""
    k = request.k
    # Where the last record starts, counted from the start of the next chunk's text. Before the
    # first record, that is too far back to make a short one.
    last_start = -(k + 1)
    for chunk in chunks:
        if len(starts := chunk.text_starts):
            # A record's text is a line feed and its letters.
            is_short = starts[1:] - starts[:-1] <= k
            last_was_short = bool(starts[0] - last_start <= k)
            request.tally.short += int(np.count_nonzero(is_short)) + last_was_short
            last_start = int(starts[-1])
        last_start -= len(chunk.text)
        yield chunk
    last_text_bytes = -last_start
    request.tally.short += last_text_bytes <= k
