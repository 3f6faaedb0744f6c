"""GFF3: the FASTA that follows the annotation."""

import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import whole_lines

# The ##FASTA line is optional. A feature's line cannot begin with '>'.
_SEQUENCE_START = re.compile(rb">(?<![^\r\n]>)")
_ANNOTATION_START = re.compile(rb"##gff-version")  # of the next file, where several are joined


def gff_as_fasta(chunks: Chunks, _request: Request) -> Chunks:
    in_sequence = False
    for block in whole_lines(chunks):
        start = 0
        while turn := (_ANNOTATION_START if in_sequence else _SEQUENCE_START).search(block, start):
            if in_sequence:
                yield block[start : turn.start()]
            start, in_sequence = turn.start(), not in_sequence
        if in_sequence:
            yield block[start:]
    if not in_sequence:
        raise InputError(
            "is GFF annotation without sequence: it has no ##FASTA section; "
            "give the genome's FASTA file instead"
        )
