"""Annotated genomes, rewritten as FASTA: GenBank, EMBL, and the end of a GFF3.

A flat record opens with LOCUS or ID, has its sequence after ORIGIN or SQ, and closes with //.
Its name is its accession and version, or else the name on its first line. A record that is yet to
be submitted to ENA has its name on a line `AC * _name`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import quoted, whole_lines

# A line that begins with one of the keywords that matter here. The groups are that, and the rest.
_KEYWORD_LINE = re.compile(rb"\n(//|(?:LOCUS|ACCESSION|VERSION|ORIGIN|ID|AC|SV|SQ)(?=\s))([^\n]*)")
_LENGTH = re.compile(rb"\s(\d{1,18}) +(bp|aa)\b", re.IGNORECASE)
_NAME_AND_LENGTH = re.compile(rb"\s*(\S+\d) +bp\b")  # a long name may touch the length
# What programs write where a record has no accession or no version yet.
_PLACEHOLDER = re.compile(rb"(?i)(?:<?unknown>?|x+|none|n/?a|[.?-]+)(?:\.\d*)?")
_EMBL_VERSION = re.compile(rb"; SV (\d+);")
_WORD = re.compile(rb"[^\s;]+")
_NUMBERING_AND_SPACE = b"0123456789 \t\n"
_SPECIAL_IN_FASTA = b">#;"  # these could begin a header or a comment there

# A '>' that begins a line, which no feature does. The ##FASTA line before it is optional.
_RECORD_START = re.compile(rb">(?<![^\r\n]>)")
# That, or the start of the next file, where several are joined.
_RECORD_END = re.compile(rb">(?<![^\r\n]>)|##gff-version")
_JUDGED_BYTES = 1 << 12  # of a record, to tell a protein


@dataclass
class _Record:
    """What is known so far of the record that is being read."""

    name: bytes
    version: bytes  # such as b".1", from an EMBL record's first line
    length: int | None  # as its first line states
    has_accession: bool = False
    letters: int | None = None  # so far, once its sequence has begun
    # If the name runs into the length, the sequence waits here until its length tells them apart.
    held_letters: list[bytes] | None = None


def flat_as_fasta(chunks: Chunks, _request: Request) -> Chunks:
    """Yield the records of a GenBank or EMBL file as FASTA, in pieces that may be empty."""
    reader = _FlatReader()
    for chunk in whole_lines(chunks):
        lines = b"\n" + chunk.replace(b"\r", b"\n")
        start = 0
        for keyword_line in _KEYWORD_LINE.finditer(lines):
            yield reader.read_other_lines(lines[start : keyword_line.start()])
            yield reader.read_keyword_line(*keyword_line.groups())
            start = keyword_line.end()
        yield reader.read_other_lines(lines[start:])
    if reader.record:
        raise reader.error("the file is truncated: it ends before this record's // line")


def _take_name(record: _Record, keyword: bytes, words: list[bytes]) -> None:
    """Name a record by the `words` on a line with its accession or version, if they say either."""
    is_submitters_name = len(words) == 2 and words[0] == b"*"
    if is_submitters_name:
        if not record.has_accession:
            record.name = words[1].removeprefix(b"_")
    elif words and not _PLACEHOLDER.fullmatch(words[0]):
        if keyword in (b"VERSION", b"SV"):
            record.name = words[0]
        elif not record.has_accession:  # the keyword is ACCESSION or AC
            record.name = words[0] + record.version
        record.has_accession = True
        record.held_letters = None


class _FlatReader:
    """The state of one flat file, which is given that file's lines in order."""

    def __init__(self) -> None:
        self.record: _Record | None = None  # None between records
        self.records = 0

    def read_other_lines(self, lines: bytes) -> bytes:
        """Take in the `lines` between two keyword lines. Return their sequence, if any."""
        if self.record is None and (b"\n>" in lines or b"\n@" in lines):
            raise InputError(f"FASTA or FASTQ follows record {self.records}: give it separately")
        if self.record is None or self.record.letters is None:
            return b""
        letters = lines.translate(None, _NUMBERING_AND_SPACE)
        if any(byte in letters for byte in _SPECIAL_IN_FASTA):
            raise self.error("the sequence holds other text")
        self.record.letters += len(letters)
        if self.record.held_letters is None:
            return letters
        self.record.held_letters.append(letters)
        return b""

    def read_keyword_line(self, keyword: bytes, rest: bytes) -> bytes:
        """Take in a line that is `keyword` and then `rest`. Return any FASTA that it adds."""
        record = self.record
        if keyword in (b"LOCUS", b"ID"):
            self._open_record(rest)
        elif record is None:
            if keyword != b"//":
                raise InputError(f"record {self.records + 1} lacks its LOCUS or ID line")
        elif keyword == b"//":
            return self._close_record(record)
        elif record.letters is not None:
            raise self.error("the // line that ends this record is missing")
        elif keyword in (b"ORIGIN", b"SQ"):
            record.letters = 0
            if record.held_letters is None:
                return b">%b\n" % record.name
        else:
            _take_name(record, keyword, _WORD.findall(rest))
        return b""

    def _open_record(self, line: bytes) -> None:
        """Begin a record, given what follows LOCUS or ID on its first line."""
        if self.record:
            raise self.error("the // line that ends this record is missing")
        name = _WORD.search(line)
        version = _EMBL_VERSION.search(line)
        length = _LENGTH.search(line)
        suffix = b"." + version[1] if version else b""
        self.record = _Record(
            name=(name[0] if name else b"") + suffix,
            version=suffix,
            length=int(length[1]) if length else None,
            held_letters=[] if not length and _NAME_AND_LENGTH.match(line) else None,
        )
        self.records += 1
        if length and length[2].lower() == b"aa":
            raise self.error("is protein")

    def _close_record(self, record: _Record) -> bytes:
        """End a record. Return the line end after its sequence, or all of it if none is out yet."""
        if record.letters and record.held_letters:
            stated_length = b"%d" % record.letters
            if not record.name.endswith(stated_length):
                raise self.error(f"its first line does not state its {record.letters:,} bases")
            record.name = record.name.removesuffix(stated_length)
        if record.letters and record.length and record.letters != record.length:
            raise self.error(
                f"its first line states {record.length:,} bases, but it has {record.letters:,}"
            )
        if not record.letters and record.length != 0:
            raise self.error("has no sequence; download the full record, or its FASTA file")
        self.record = None
        if record.letters is not None and record.held_letters is None:
            return b"\n"
        letters = b"".join(record.held_letters or ())
        return b">%b\n%b" % (record.name, letters + b"\n" if letters else b"")

    def error(self, cause: str) -> InputError:
        """Return an error that names the current record, and then gives `cause`."""
        assert self.record
        return InputError(f"record {self.records} ({quoted(self.record.name)}): {cause}")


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
    """Return whether the FASTA record with this `beginning` has more other letters than bases."""
    _header, *lines = beginning.splitlines()
    letters = b"".join(line for line in lines if line[:1] not in b"#;").translate(None, b" \t-.Xx")
    return 2 * len(letters.translate(None, b"ACGTUNacgtun")) > len(letters)


def _parts_of_records(chunks: Chunks) -> Iterator[tuple[bytes, bool]]:
    """Yield the FASTA records of a GFF3 file in parts, each with whether it ends its record."""
    is_in_record = False
    for lines in whole_lines(chunks):
        start = 0  # of what has not been yielded
        position = 0
        while boundary := (_RECORD_END if is_in_record else _RECORD_START).search(lines, position):
            if is_in_record:
                yield lines[start : boundary.start()], True
            start, position = boundary.span()
            is_in_record = boundary[0] == b">"
        if is_in_record:
            yield lines[start:], False
    if is_in_record:
        yield b"", True
