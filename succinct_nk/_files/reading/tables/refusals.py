"""Files that are taken for a table because no format is recognized, but that are none."""

import os
import re
from collections.abc import Iterable

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._errors import InputError
from succinct_nk._files.reading.formats import COMPRESSION_ENDINGS, FORMAT_ENDINGS
from succinct_nk._files.reading.tables.fields import SURE_BASES
from succinct_nk._files.reading.tables.sample import Row
from succinct_nk._files.reading.tables.words import LETTER, SURE_SEQUENCE, WORD, is_sequence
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

# A name and a part of its sequence, perhaps between their positions, as in an alignment.
_ALIGNMENT_ROW = re.compile(
    rb"(\S+)[ \t]+(?:\d+ +)?(%b+(?: %b+)*)(?:[ \t]+\d+)?" % (LETTER, LETTER)
)
_ALIGNMENT_SAMPLE_LINES = 50_000
_MOST_TITLE_LINES = 200
_NARROWEST_BLOCK = 20
_USUAL_BLOCK_WIDTHS = 50, 60, 70, 80, 100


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


def refuse_kmers_within_words(lines: list[bytes]) -> None:
    """Raise if a row has its sequence joined to other text, as in ACGT..._12, but not at its start.

    There the reader itself finds the first wrong letter.
    """
    for line in lines:
        for word in WORD.finditer(line):
            if word.start() and SURE_SEQUENCE.search(word[0]):
                raise InputError(
                    f"the sequence in {word[0][:MAX_K].decode('latin-1')!a} is joined to other "
                    "text: give the k-mers a column of their own"
                )


def refuse_alignment_in_blocks(sample: bytes, k: int) -> None:
    """Raise if a text has a block of named sequences, and then a block with the same names.

    Reading it line by line would lose the k-mers that span two blocks. The rows of a table may
    repeat their names too, so it takes two more signs: a gap, a usual width, or several names.
    """
    widths: dict[bytes, int] = {}  # of the sequence of each name in the first block
    second_block: list[bytes] = []
    is_set_apart = False
    for number, line in enumerate(sample.splitlines()[:_ALIGNMENT_SAMPLE_LINES]):
        row = _ALIGNMENT_ROW.fullmatch(line.strip())
        if row and (row[1] in widths or second_block):
            second_block.append(row[1])
            if len(second_block) == len(widths):
                break
        elif row and len(row[2]) >= _NARROWEST_BLOCK and not is_sequence(row[1], SURE_BASES):
            widths[row[1]] = len(row[2])
            is_set_apart = False
        elif widths:
            is_set_apart = is_set_apart or not second_block
        elif number > _MOST_TITLE_LINES:
            return
    if second_block == list(widths) and len(set(widths.values())) == 1:
        width = max(widths.values())
        signs = [is_set_apart, width in _USUAL_BLOCK_WIDTHS, len(widths) > 1]
        if sum(signs) >= 2 and width != k:
            raise InputError("is an alignment in blocks; convert it to FASTA")
