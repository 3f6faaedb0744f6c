"""Recognize a source's format by how it begins, and hand it to the parser of that format."""

import re
from collections.abc import Iterator

from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import BLANK, FORMAT_BY_NUMBER, FORMATS, Format
from succinct_nk._files.reading.parsed import FASTA, LINES, MAX_HEADER_BYTES, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, naming_errors, peek
from succinct_nk._files.reading.text import text_chunks

_HEAD_BYTES = 512  # what it takes to recognize a format
# The white space and comments before a file's first record.
_PREAMBLE = re.compile(rb"(?:%b++|[#;][^\r\n]*+)*+" % BLANK)

_AS_FASTQ = "; convert it with `samtools fastq`"
# What people give by mistake: a pattern for the very first bytes, and what to tell them.
_REFUSED = {
    rb"\x89NKI": "an nkindex index, not sequence; `nkindex export` writes out its k-mers",
    rb"CRAM[\x01-\x04]": "CRAM" + _AS_FASTQ,
    rb"@(?:HD\tVN|SQ\tSN|RG\tID|PG\tID):": "SAM" + _AS_FASTQ,
    rb"NCBI\.sra": "an SRA archive; convert it with `fasterq-dump`",
    rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43": "a 2bit file; convert it with `twoBitToFa`",
    rb"PK\x03\x04": "a zip archive or an office document; unpack it or save it as text",
    rb"(?s:.{257})ustar[\0 ]": "a tar archive; unpack it first",
    rb"%b*<" % BLANK: "HTML or XML, not sequence; did a download fail?",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"\xd0\xcf\x11\xe0": "an office document; save it as text",
    rb"%PDF": "a PDF document, not sequence",
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"CLUSTAL|# STOCKHOLM|#NEXUS|##maf": "an alignment format; convert it to FASTA",
    rb"##fileformat=VCF": "VCF, which holds variants, not sequence",
}


def parse_source(request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of the request's source, whatever its format and compression."""
    with naming_errors(request.source):
        format, chunks = _recognize(text_chunks(request.source, request.tally, request.verbatim))
        if request.verbatim and not format.is_verbatim:
            start, chunks = _after_preamble(chunks)
            if start:
                raise InputError(f"only FASTA and FASTQ can be rewritten, not {format.name} input")
            format = FORMAT_BY_NUMBER[FASTA]  # without records, it may as well be that
        request.tally.files += 1
        yield from format.parse(chunks, request)


def _recognize(chunks: Chunks) -> tuple[Format, Chunks]:
    """Return the format, and the stream from its start again. What is unknown may be a table."""
    head, chunks = peek(chunks, _HEAD_BYTES)
    for format in FORMATS:
        if any(re.match(pattern, head) for pattern in format.signatures):
            return format, chunks
    for pattern, description in _REFUSED.items():
        if re.match(pattern, head):
            raise InputError(f"is {description}")
    start, chunks = _after_preamble(chunks)
    for format in FORMATS:
        if any(re.match(pattern, start) for pattern in format.first_lines):
            return format, chunks
    return FORMAT_BY_NUMBER[LINES], chunks


def _after_preamble(chunks: Chunks) -> tuple[bytes, Chunks]:
    """Return the first bytes that are neither blank nor comment, and the stream from its start."""
    size = _HEAD_BYTES
    while True:
        head, chunks = peek(chunks, size)
        preamble = _PREAMBLE.match(head)
        start = preamble.end() if preamble else 0
        if start > MAX_HEADER_BYTES:
            raise InputError(f"has no record in its first {MAX_HEADER_BYTES >> 20} MiB")
        is_whole_file = len(head) < size
        if is_whole_file or len(head) - start >= _HEAD_BYTES:
            return head[start : start + _HEAD_BYTES], chunks
        size = 2 * len(head)
