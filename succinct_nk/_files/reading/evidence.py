"""Whether a file that begins like some format really holds DNA or RNA, judged without parsing it.

Each function is given the file's text, and reads no more of it than it needs.
"""

import re
from enum import Enum, auto

from succinct_nk._base.compression.chunks import Chunks, peek
from succinct_nk._files.reading.text import whole_lines

_SAMPLE_BYTES = 1 << 16
_NUCLEOTIDES = b"ACGTUNacgtun"
_TELLING_NOTHING = b" \t\v\f-.~?Xx\xef\xbb\xbf"  # spaces, gaps and masks
# The line before a GenBank or EMBL record's sequence, unless the record's end follows at once.
_FLAT_SEQUENCE = re.compile(rb"(?<![^\r\n])(?:ORIGIN|SQ )[^\r\n]*+[\r\n]++(?!//)")


class Evidence(Enum):
    """What a file holds."""

    NUCLEOTIDES = auto()
    OTHER_RECORDS = auto()  # proteins, or annotation without sequence
    UNCLEAR = auto()  # nothing, or text that only happens to begin like the format


def _first_lines(chunks: Chunks) -> list[bytes]:
    """Return the lines at the beginning of a text that are neither blank nor comment."""
    lines = peek(chunks, _SAMPLE_BYTES)[0][:_SAMPLE_BYTES].splitlines()
    stripped = (line.strip(b" \t\xef\xbb\xbf") for line in lines)
    return [line for line in stripped if line and not line.startswith((b"#", b";"))]


def of_letters(lines: list[bytes]) -> Evidence:
    """Return what some lines of sequence are. In protein and prose, under half are nucleotides."""
    letters = b"".join(lines).translate(None, _TELLING_NOTHING)
    others = letters.translate(None, _NUCLEOTIDES)
    if letters and 2 * len(others) <= len(letters):
        return Evidence.NUCLEOTIDES
    is_protein = bool(letters) and all(re.fullmatch(rb"[A-Za-z*.-]+", line) for line in lines)
    return Evidence.OTHER_RECORDS if is_protein else Evidence.UNCLEAR


def by_signature(_chunks: Chunks) -> Evidence:
    """Return NUCLEOTIDES, for a format that nothing else begins like, and that holds only those."""
    return Evidence.NUCLEOTIDES


def in_fasta(chunks: Chunks) -> Evidence:
    """Return what the first records of a FASTA hold."""
    return of_letters([line for line in _first_lines(chunks) if not line.startswith(b">")])


def in_fastq(chunks: Chunks) -> Evidence:
    """Return NUCLEOTIDES if the first record of a FASTQ has those, or has its '+' line."""
    lines = _first_lines(chunks)[1:3]
    has_plus_line = any(line.startswith(b"+") for line in lines)
    has_bases = of_letters(lines[:1]) is Evidence.NUCLEOTIDES
    return Evidence.NUCLEOTIDES if has_plus_line or has_bases else Evidence.UNCLEAR


def in_table(chunks: Chunks) -> Evidence:
    """Return NUCLEOTIDES for a plain list or dump of k-mers. A sample sheet has sequences too."""
    lines = _first_lines(chunks)
    is_dump = lines and re.fullmatch(rb"(?i)[ACGTUN]{12,}(?:[\t ,]\d+)?", lines[0])
    return Evidence.NUCLEOTIDES if is_dump else Evidence.UNCLEAR


def _has_line(chunks: Chunks, beginning: bytes) -> bool:
    """Return whether some line of a text begins as the pattern `beginning` says."""
    pattern = re.compile(rb"\n" + beginning)
    texts = (b"\n" + lines.replace(b"\r", b"\n") for lines in whole_lines(chunks))
    return any(map(pattern.search, texts))


def in_gfa(chunks: Chunks) -> Evidence:
    """Return NUCLEOTIDES if a GFA has a segment with sequence."""
    has_segment = _has_line(chunks, rb"S\t[^\t\n]+\t(?:\d+\t)?[ACGTUNacgtun]+[\t\n]")
    return Evidence.NUCLEOTIDES if has_segment else Evidence.UNCLEAR


def in_sam(chunks: Chunks) -> Evidence:
    """Return NUCLEOTIDES if a SAM has an alignment. A genome's .dict is a header alone."""
    return Evidence.NUCLEOTIDES if _has_line(chunks, rb"[!-?A-~]") else Evidence.UNCLEAR


def in_gff(chunks: Chunks) -> Evidence:
    """Return whether a GFF3 has sequence, or only annotation."""
    return Evidence.NUCLEOTIDES if _has_line(chunks, rb">") else Evidence.OTHER_RECORDS


def in_flat_file(chunks: Chunks) -> Evidence:
    """Return whether a GenBank or EMBL file has DNA or RNA. One that is cut short is unclear."""
    head, chunks = peek(chunks, _SAMPLE_BYTES)
    if re.search(rb"(?:LOCUS|ID) [^\r\n]*\d (?i:aa)\b", head[:_SAMPLE_BYTES]):
        return Evidence.OTHER_RECORDS
    last_lines = b""
    for lines in whole_lines(chunks):
        if _FLAT_SEQUENCE.search(lines):
            return Evidence.NUCLEOTIDES
        last_lines = lines.strip() or last_lines
    return Evidence.OTHER_RECORDS if last_lines.endswith(b"//") else Evidence.UNCLEAR
