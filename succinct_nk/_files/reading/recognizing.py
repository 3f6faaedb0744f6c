"""Recognize a source's format by how it begins, and tell sequence files from other files."""

import re

from succinct_nk._base.compression.chunks import Chunks, peek
from succinct_nk._errors import InputError
from succinct_nk._files.reading.evidence import Evidence
from succinct_nk._files.reading.formats import (
    BLANK,
    FORMAT_BY_NUMBER,
    FORMATS,
    Format,
    is_named_as_sequence,
)
from succinct_nk._files.reading.parsed import LINES, MAX_HEADER_BYTES
from succinct_nk._files.reading.sources import HEAD_BYTES, Source, content_chunks, naming_errors
from succinct_nk._files.reading.tally import Tally
from succinct_nk._files.reading.text import in_utf8

INDEX_SIGNATURE = b"\x89NKI"
ZIP, TAR = "zip", "tar"

# The white space and comments before a file's first record.
_PREAMBLE = re.compile(rb"(?:%b++|[#;][^\r\n]*+)*+" % BLANK)

_ZIP_SIGNATURE = re.compile(rb"(?:PK\x07\x08)?PK(?:\x03\x04|\x05\x06)")
_TAR_SIGNATURE = re.compile(rb"(?s:.{257})ustar(?:\0|  \0)")
# Office documents are zip archives too. The name of their first member gives them away.
_OFFICE_ZIP = (
    rb"PK\x03\x04(?s:.{26})"
    rb"(?:\[Content_Types\]\.xml|_rels/|docProps/|xl/|word/|mimetypeapplication/)"
)

# What people give by mistake: a pattern for the very first bytes, and what to tell them.
_REFUSED = {
    INDEX_SIGNATURE: "an nkindex index, not sequence; `nkindex export` writes out its k-mers",
    rb"NCBI\.sra": "an SRA archive; convert it with `fasterq-dump`",
    rb"\x8bPOD\r\n|\x89HDF\r\n": "POD5 or HDF5, not sequence; raw signal must be basecalled first",
    rb"\xd0\xcf\x11\xe0|" + _OFFICE_ZIP: "an office document; save it as text",
    _ZIP_SIGNATURE.pattern: "a zip archive; unpack it first",
    _TAR_SIGNATURE.pattern: "a tar archive; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive other than zip or tar; unpack it first",
    rb"%b*<" % BLANK: "HTML or XML, not sequence; did a download fail?",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"%PDF": "a PDF document, not sequence",
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"%b*(?:CLUSTAL|# STOCKHOLM|#(?i:NEXUS|MEGA\s)|##maf)" % BLANK: (
        "an alignment format; convert it to FASTA"
    ),
    rb"##fileformat=VCF": "VCF, which holds variants, not sequence",
}


def archive_kind(head: bytes) -> str | None:
    """Return ZIP or TAR if content that begins with `head` is such an archive, or else None."""
    if _ZIP_SIGNATURE.match(head) and not re.match(_OFFICE_ZIP, head):
        return ZIP
    return TAR if _TAR_SIGNATURE.match(head) else None


def recognize(chunks: Chunks) -> tuple[Format, Chunks]:
    """Return the format, and the stream from its start again. What is unknown may be a table."""
    head, chunks = peek(chunks, HEAD_BYTES)
    for format in FORMATS:
        if any(re.match(pattern, head) for pattern in format.signatures):
            return format, chunks
    for pattern, description in _REFUSED.items():
        if re.match(pattern, head):
            raise InputError(f"is {description}")
    start, chunks = after_preamble(chunks)
    for format in FORMATS:
        if any(re.match(pattern, start) for pattern in format.first_lines):
            return format, chunks
    return FORMAT_BY_NUMBER[LINES], chunks


def after_preamble(chunks: Chunks) -> tuple[bytes, Chunks]:
    """Return the first bytes that are neither blank nor comment, and the stream from its start."""
    size = HEAD_BYTES
    while True:
        head, chunks = peek(chunks, size)
        preamble = _PREAMBLE.match(head)
        start = preamble.end() if preamble else 0
        if start > MAX_HEADER_BYTES:
            raise InputError(f"has no record in its first {MAX_HEADER_BYTES >> 20} MiB")
        is_whole_file = len(head) < size
        if is_whole_file or len(head) - start >= HEAD_BYTES:
            return head[start : start + HEAD_BYTES], chunks
        size = 2 * len(head)


def examine(source: Source) -> tuple[bytes, Format, Evidence]:
    """Open a source apart from reading it, and return its first bytes, format and what it holds.

    Raise InputError only if its first bytes cannot be read or decompressed.
    """
    with naming_errors(source):
        head, chunks = peek(content_chunks(source, Tally(), is_quiet=True), HEAD_BYTES)
    try:
        format, chunks = recognize(in_utf8(chunks))
    except InputError:
        return head, FORMAT_BY_NUMBER[LINES], Evidence.UNCLEAR
    try:
        return head, format, format.evidence(chunks)
    except InputError:  # it is damaged, which reading it will tell
        return head, format, Evidence.NUCLEOTIDES


def is_sequence_file(path: str, evidence: Evidence) -> bool:
    """Return whether a file in a folder or an archive is to be read.

    Where the content is unclear, the name decides. So a failed download is refused or warned of,
    and not passed over.
    """
    if evidence is Evidence.UNCLEAR:
        return is_named_as_sequence(path)
    return evidence is Evidence.NUCLEOTIDES


def is_hidden(path: str) -> bool:
    """Return whether a part of a relative path begins with a dot, as what macOS adds does."""
    return any(part.startswith(".") and part not in (".", "..") for part in path.split("/"))
