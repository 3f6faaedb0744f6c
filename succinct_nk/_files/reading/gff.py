"""GFF3, of which only the FASTA after the annotation is read."""

import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import whole_lines

# A '>' that begins a line, which no feature does. The ##FASTA line before it is optional.
_SEQUENCE_START = re.compile(rb">(?<![^\r\n]>)")
_ANNOTATION_START = re.compile(rb"##gff-version")  # of the next file, where several are joined


def gff_as_fasta(chunks: Chunks, _request: Request) -> Chunks:
    """Yield the FASTA at the end of a GFF3 file, or of each of several that were joined."""
    in_sequence = False
    for lines in whole_lines(chunks):
        start = 0
        while True:
            next_part = _ANNOTATION_START if in_sequence else _SEQUENCE_START
            boundary = next_part.search(lines, start)
            if in_sequence:
                yield lines[start : boundary.start() if boundary else len(lines)]
            if not boundary:
                break
            start = boundary.start()
            in_sequence = not in_sequence
    if not in_sequence:
        raise InputError(
            "is GFF annotation without sequence: it has no ##FASTA section; "
            "give the genome's FASTA file instead"
        )
