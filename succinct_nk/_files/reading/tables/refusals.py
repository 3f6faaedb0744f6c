"""Files that are taken for a table because no format is recognized, but that are none."""

import os
import re
from collections.abc import Iterable

from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import COMPRESSION_ENDINGS, FORMAT_ENDINGS
from succinct_nk._files.reading.tables.sample import Row
from succinct_nk._files.reading.tables.words import is_sequence
from succinct_nk._files.reading.text import quoted

_CONTROL_BYTE = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")  # those that no text file has
_RECORD_STARTS = (b">", b"@", b'">', b'"@', b"LOCUS  ", b"ORIGIN")

# The endings that make a word a file's name. Some are too rare or too general to be taken for that.
_FILE_ENDINGS = {*FORMAT_ENDINGS, *COMPRESSION_ENDINGS, "ffa", "fnn"}.difference(
    ("fsa", "genbank", "kff", "msfa", "necklace", "seq", "txt")
)
# The beginning of a path on Unix or Windows, or one of those endings.
_FILE_NAME = re.compile(
    rb"^([.~]?/|[A-Z]:\\)\w|\.(%b)$" % "|".join(_FILE_ENDINGS).encode(), re.IGNORECASE
)


def not_a_table(first_line: bytes, remark: str) -> InputError:
    """Return the error for a file of no known format. `remark` is put at the end of its message."""
    return InputError(
        "is not FASTA, FASTQ, GenBank, EMBL, GFF3, GFA, BAM or a table with a column of k-mers: "
        f"it begins with {quoted(first_line)}{remark}"
    )


def refuse_binary_data(lines: list[bytes]) -> None:
    """Raise if any of a file's first `lines` holds a control character."""
    if any(map(_CONTROL_BYTE.search, lines)):
        raise not_a_table(lines[0], ", and holds binary data")


def refuse_stray_records(rows: Iterable[Row]) -> None:
    """Raise if a row begins a FASTA, FASTQ or GenBank record, which other text has hidden."""
    for row in rows:
        if row.line.lstrip().startswith(_RECORD_STARTS):
            raise InputError(
                f"has other text or quotes before the record at {quoted(row.line)}: remove them"
            )


def refuse_list_of_files(lines: list[bytes]) -> None:
    """Raise if one of a file's first two `lines`, or one of their first fields, names a file."""
    for line in lines[:2]:  # the first may be a header
        whole_line = line.strip(b' \t"\xef\xbb\xbf')
        fields = re.split(rb'"?[\t,;]"?', whole_line)
        for name in (whole_line, *fields[:4]):
            if _FILE_NAME.search(name) or (not is_sequence(name) and os.path.isfile(name)):
                raise InputError(
                    f"looks like a list of files, such as {quoted(name)}, not sequence; "
                    "`build` and `verify` take one with --inputs-from"
                )
