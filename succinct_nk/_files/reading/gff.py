"""GFF3, of which only the FASTA after the annotation is read."""

import re
from collections.abc import Iterator

from succinct_nk._errors import InputError
from succinct_nk._files.reading.evidence import Evidence, of_letters
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import whole_lines

# A '>' that begins a line, which no feature does. The ##FASTA line before it is optional.
_RECORD_START = re.compile(rb">(?<![^\r\n]>)")
# That, or the start of the next file, where several are joined.
_RECORD_END = re.compile(rb">(?<![^\r\n]>)|##gff-version")
_JUDGED_BYTES = 1 << 12  # of a record, to tell a protein


def gff_as_fasta(chunks: Chunks, _request: Request) -> Chunks:
    """Yield the FASTA at the end of a GFF3 file, or of each of several that were joined.

    The translations of its genes may stand there too. They are left out.
    """
    has_nucleotides = False
    beginning = b""  # of the current record, until that is judged
    is_kept: bool | None = None  # None until then
    for part, is_last in _parts_of_records(chunks):
        if is_kept is None:
            beginning += part
            if len(beginning) < _JUDGED_BYTES and not is_last:
                continue
            is_kept = not _is_protein(beginning[:_JUDGED_BYTES])
            part = beginning
            beginning = b""
        if is_kept:
            has_nucleotides = True
            yield part
        if is_last:
            is_kept = None
    if not has_nucleotides:
        raise InputError(
            "is GFF annotation without sequence: it has no ##FASTA section with DNA or RNA; "
            "give the genome's FASTA file instead"
        )


def _is_protein(beginning: bytes) -> bool:
    """Return whether the FASTA record with this `beginning` holds amino acids."""
    _header, *lines = beginning.splitlines()
    letters = [line.strip() for line in lines if line.strip() and line[:1] not in b"#;"]
    return of_letters(letters) is Evidence.OTHER_RECORDS


def _next_boundary(lines: bytes, start: int, is_in_record: bool) -> re.Match[bytes] | None:
    """Return the first match from `start` on that begins a record or ends the current one."""
    pattern = _RECORD_END if is_in_record else _RECORD_START
    return pattern.search(lines, start)


def _parts_of_records(chunks: Chunks) -> Iterator[tuple[bytes, bool]]:
    """Yield the FASTA records of a GFF3 file in parts, each with whether it ends its record."""
    is_in_record = False
    for lines in whole_lines(chunks):
        start = 0  # of what has not been yielded
        search_from = 0
        while boundary := _next_boundary(lines, search_from, is_in_record):
            if is_in_record:
                yield lines[start : boundary.start()], True
            start, search_from = boundary.span()
            is_in_record = boundary[0] == b">"
        if is_in_record:
            yield lines[start:], False
    if is_in_record:
        yield b"", True
