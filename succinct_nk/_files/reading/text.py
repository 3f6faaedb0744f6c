"""From a source to its text in whole lines, unless its first bytes show it to be a foreign file."""

import codecs
import re

from succinct_nk._dictionary.container import MAGIC
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import (
    HEAD_BYTES,
    Chunks,
    Source,
    Tally,
    content_chunks,
    peek,
)

MAX_LINE_BYTES = 16 << 20  # the most that is held of one line
USUAL_WIDTHS = 50, 60, 64, 70, 72, 75, 80, 100, 120  # at which programs wrap sequence

ZIP_SIGNATURE = re.compile(rb"(?:PK\x07\x08)?PK(?:\x03\x04|\x05\x06)")
_TAR_SIGNATURE = re.compile(rb"(?s:.{257})ustar(?:\0|  \0)")
# Office documents are zip archives too. The name of their first member gives them away.
_OFFICE_ZIP = (
    rb"PK\x03\x04(?s:.{26})"
    rb"(?:\[Content_Types\]\.xml|_rels/|docProps/|xl/|word/|mimetypeapplication/)"
)

_WIDE_TEXT = "{0} text; convert it with `iconv -f {0} -t UTF-8`"
# What people give by mistake: a pattern for the very first bytes, and what to tell them.
_REFUSED = {
    MAGIC[:4]: "an nkindex index, not sequence; `nkindex export` writes out its k-mers",
    rb"NCBI\.sra": "an SRA archive; convert it with `fasterq-dump`",
    rb"\x8bPOD\r\n|\x89HDF\r\n": "POD5 or HDF5, not sequence; raw signal must be basecalled first",
    rb"\xd0\xcf\x11\xe0|" + _OFFICE_ZIP: "an office document; save it as text",
    ZIP_SIGNATURE.pattern: "a zip archive; unpack it first",
    _TAR_SIGNATURE.pattern: "a tar archive; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive other than zip or tar; unpack it first",
    rb"\s*<": "HTML or XML, not sequence; did a download fail?",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"\xff\xfe\0\0|\0\0\xfe\xff|(?:[\t-~]\0\0\0){2}": _WIDE_TEXT.format("UTF-32"),
    rb"\xff\xfe|\xfe\xff|(?:[\t-~]\0){2}": _WIDE_TEXT.format("UTF-16"),
    rb"(?:\0[\t-~]){2}": _WIDE_TEXT.format("UTF-16BE"),
    rb"%PDF": "a PDF document, not sequence",
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"\s*(?:CLUSTAL|# STOCKHOLM|#(?i:NEXUS|MEGA\s)|##maf)": (
        "an alignment format; convert it to FASTA"
    ),
    rb"##fileformat=VCF": "VCF, which holds variants, not sequence",
}


def is_archive(head: bytes) -> bool:
    """Return whether content that begins with `head` is a zip or a tar archive."""
    is_zip = ZIP_SIGNATURE.match(head) and not re.match(_OFFICE_ZIP, head)
    return bool(is_zip or _TAR_SIGNATURE.match(head))


def text_chunks(source: Source, tally: Tally) -> Chunks:
    """Return the source's bytes, decompressed and without a UTF-8 mark. Refuse a foreign file."""
    head, chunks = peek(content_chunks(source, tally), HEAD_BYTES)
    if head.startswith(codecs.BOM_UTF8):
        chunks = without_first_bytes(chunks, len(codecs.BOM_UTF8))
        head = head[len(codecs.BOM_UTF8) :]
    for pattern, description in _REFUSED.items():
        if re.match(pattern, head):
            raise InputError(f"is {description}")
    return chunks


def without_first_bytes(chunks: Chunks, size: int) -> Chunks:
    """Yield all but the first `size` bytes of `chunks`."""
    for chunk in chunks:
        if size < len(chunk):
            yield chunk[size:]
        size = max(size - len(chunk), 0)


def whole_lines(chunks: Chunks, most_bytes: int = MAX_LINE_BYTES) -> Chunks:
    """Yield the same text cut anew, so that each chunk ends with a line end. The last gets one.

    Only a line of more than `most_bytes` comes in several parts.
    """
    held: list[bytes] = []  # the parts of the unfinished line that have not been yielded
    line_bytes = 0  # the length of that line so far
    chunk = b""
    for chunk in chunks:
        last_cr = chunk.rfind(b"\r", 0, -1)  # not the last byte, since an LF may follow that
        end = max(chunk.rfind(b"\n"), last_cr) + 1
        if end:
            yield b"".join([*held, chunk[:end]])
            held = []
            line_bytes = 0
        held.append(chunk[end:])
        line_bytes += len(chunk) - end
        if line_bytes > most_bytes:
            yield from filter(None, held)
            held = []
    if line_bytes:
        line_end = b"" if chunk.endswith(b"\r") else b"\n"
        yield b"".join(held) + line_end


def quoted(text: bytes, most_bytes: int = 40) -> str:
    """Return the beginning of some of a file's text, in quotes, for a one-line message."""
    shown = text[:most_bytes].decode(errors="backslashreplace")
    return ascii(shown + "..." if len(text) > most_bytes else shown)
