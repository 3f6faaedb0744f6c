"""GenBank and EMBL flat files, as FASTA.

A record opens with LOCUS or ID, has its numbered sequence after ORIGIN or SQ, and closes with //.
Its name is its accession and version, or else the name on its first line.
"""

import logging
import re
from dataclasses import dataclass

from succinct_nk._errors import InputError
from succinct_nk._files.reading.parsed import Request
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.text import quoted, whole_lines

_log = logging.getLogger("succinct_nk")

_KEY_LINE = re.compile(
    rb"\n(?:\xef\xbb\xbf)?(//|(?:LOCUS|ACCESSION|VERSION|ORIGIN|ID|AC|SV|SQ)(?=\s))([^\n]*)"
)
_LENGTH = re.compile(rb"\s(\d{1,18}) +(bp|aa)\b", re.IGNORECASE)
_EMBL_VERSION = re.compile(rb"; SV (\d+);")
_WORD = re.compile(rb"[^\s;]+")
_LAYOUT = b"0123456789 \t\n"


@dataclass
class _Record:
    name: bytes
    version: bytes  # from an EMBL record's first line
    length: int | None  # as its first line states
    has_accession: bool = False
    letters: int | None = None  # so far, once its sequence has begun


def flat_as_fasta(chunks: Chunks, request: Request) -> Chunks:
    reader = _Reader()
    for block in whole_lines(chunks):
        lines, start = b"\n" + block.replace(b"\r", b"\n"), 0
        for key_line in _KEY_LINE.finditer(lines):
            yield reader.read_between(lines[start : key_line.start()])
            yield reader.read_key(*key_line.groups())
            start = key_line.end()
        yield reader.read_between(lines[start:])
    if reader.record:
        raise reader.error("the file is truncated: it ends before this record's // line")
    if reader.bare == reader.records:
        raise InputError(
            "has annotation but no sequence; download the full record, or its FASTA file"
        )
    if reader.bare:
        _log.warning("%s: records without sequence: %d", request.source.name, reader.bare)


class _Reader:
    """Its methods return the next piece of FASTA."""

    def __init__(self) -> None:
        self.record: _Record | None = None
        self.records = self.bare = 0

    def read_between(self, lines: bytes) -> bytes:
        if self.record is None and (b"\n>" in lines or b"\n@" in lines):
            raise InputError(f"FASTA or FASTQ follows record {self.records}: give it separately")
        if self.record is None or self.record.letters is None:
            return b""
        letters = lines.translate(None, _LAYOUT)
        # In FASTA, these could begin a header or a comment.
        if any(mark in letters for mark in b">#;\xef\xbb\xbf"):
            raise self.error("the sequence holds other text")
        self.record.letters += len(letters)
        return letters

    def read_key(self, key: bytes, rest: bytes) -> bytes:
        record = self.record
        if key in (b"LOCUS", b"ID"):
            self._open(rest)
        elif record is None:
            if key != b"//":
                raise InputError(f"record {self.records + 1} lacks its LOCUS or ID line")
        elif key == b"//":
            return self._close(record)
        elif record.letters is not None:
            raise self.error("the // line that ends this record is missing")
        elif key in (b"ORIGIN", b"SQ"):
            record.letters = 0
            return b">%b\n" % record.name
        elif word := _WORD.search(rest):
            if key in (b"VERSION", b"SV"):
                record.name = word[0]
            elif not record.has_accession:
                record.name = word[0] + record.version
            record.has_accession = True
        return b""

    def _open(self, line: bytes) -> None:
        if self.record:
            raise self.error("the // line that ends this record is missing")
        name, version, length = (field.search(line) for field in (_WORD, _EMBL_VERSION, _LENGTH))
        suffix = b"." + version[1] if version else b""
        self.record = _Record(
            (name[0] if name else b"") + suffix, suffix, int(length[1]) if length else None
        )
        self.records += 1
        if length and length[2].lower() == b"aa":
            raise self.error("is protein")

    def _close(self, record: _Record) -> bytes:
        if record.letters and record.length and record.letters != record.length:
            raise self.error(
                f"its first line states {record.length:,} bases, but it has {record.letters:,}"
            )
        self.bare += not record.letters
        self.record = None
        return b">%b\n" % record.name if record.letters is None else b"\n"

    def error(self, cause: str) -> InputError:
        assert self.record
        return InputError(f"record {self.records} ({quoted(self.record.name)}): {cause}")
