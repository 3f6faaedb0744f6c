"""The table of input formats, and the way from a source to the parser of its format."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._errors import InputError
from succinct_nk._files.reading.alignments.shared import (
    find_bam_flags,
    find_bam_names,
    join_bam_headers,
    join_sam_headers,
)
from succinct_nk._files.reading.annotated import flat_as_fasta, gff_as_fasta
from succinct_nk._files.reading.fasta import parse_fasta
from succinct_nk._files.reading.graphs import parse_gfa, spell_necklaces
from succinct_nk._files.reading.lines import find_first_words, parse_lines, parse_rewritten
from succinct_nk._files.reading.parsed import (
    BAM,
    FASTA,
    FASTQ,
    GFA,
    LINES,
    MAX_HEADER_BYTES,
    SAM,
    Parsed,
    Request,
)
from succinct_nk._files.reading.sources import HEAD_BYTES, Chunks, naming_errors, peek
from succinct_nk._files.reading.text import text_chunks

# The white space and comments before a file's first record.
_PREAMBLE = re.compile(rb"(?:\s++|[#;][^\r\n]*+)*+")
# A name, flags, a reference, a position, a quality, a CIGAR, and the mate's reference and position.
_SAM_ALIGNMENT = (
    rb"[!-?A-~][^\t\r\n]*+\t\d++\t[^\t\r\n]++\t\d++\t\d++\t"
    rb"(?:(?:\*|(?:\d++[MIDNSHP=X])++)\t[^\t\r\n]++\t\d++\t|(?:\d++[MIDNSHP=X]){20})"
)


class Format(NamedTuple):
    """All that the reader knows about one format of input."""

    name: str
    parse: Callable[[Chunks, Request], Iterator[Parsed]]

    # A file is recognized by a pattern for its very first bytes, or else by a pattern for the first
    # bytes that are neither blank nor comment.
    signatures: tuple[bytes, ...] = ()
    first_lines: tuple[bytes, ...] = ()

    # The rest describes records. A format that is parsed into another's records leaves it out.
    # The functions that find are given the records' data, and where each record starts in it.
    number: int | None = None  # what `Parsed.format` and `Records.format` hold
    find_names: Callable[[Bytes, Words], tuple[Words, Words]] | None = None  # starts and stops
    find_flags: Callable[[Bytes, Words], Words] | None = None  # if records are alignments
    join_headers: Callable[[Iterable[bytes]], bytes] | None = None  # for those of several files


def _late(module: str, function: str) -> Callable[..., Any]:
    """Return a function of a module in this package, which is imported only when that is called.

    That is for modules with kernels of their own, which idle cores would otherwise compile.
    """
    return lambda *arguments: getattr(import_module(module, __package__), function)(*arguments)


# Where the patterns of two formats match, the earlier format is taken.
FORMATS = (
    Format(
        name="FASTA",
        parse=parse_fasta,
        first_lines=(rb">",),
        number=FASTA,
        find_names=find_first_words,
    ),
    Format(
        name="SAM",
        parse=_late(".alignments.sam", "parse_sam"),
        signatures=(
            rb"\s*+(?:@CO\t[^\r\n]*+[\r\n]++)*+@(?:HD|SQ|RG|PG)\t[A-Za-z]\w:",
            rb"\s*+(?:@CO\t[^\r\n]*+[\r\n]++)*+%b" % _SAM_ALIGNMENT,
        ),
        number=SAM,
        find_names=_late(".alignments.sam", "find_sam_names"),
        find_flags=_late(".alignments.sam", "find_sam_flags"),
        join_headers=join_sam_headers,
    ),
    Format(
        name="FASTQ",
        parse=partial(parse_lines, FASTQ),
        first_lines=(rb"@",),
        number=FASTQ,
        find_names=find_first_words,
    ),
    Format(
        name="GenBank or EMBL",
        parse=partial(parse_rewritten, flat_as_fasta, FASTA),
        first_lines=(
            rb"LOCUS\s[^\r\n]*\d +(?i:bp|aa|rc)\b",
            rb"LOCUS {7}\S+\s*[\r\n][A-Z]",  # with a name and no length
            rb"\S+ +Genetic Sequence Data",  # the title of a file of a GenBank release
            rb"ID   [^\r\n]*(?:;|\d (?:BP|AA)\b)",  # EMBL
        ),
    ),
    Format(
        name="GFF3",
        parse=partial(parse_rewritten, gff_as_fasta, FASTA),
        signatures=(rb"\s*+##gff-version",),
        first_lines=(rb"(?:[^\t\r\n]+\t){3}\d+\t\d+\t[^\t\r\n]+\t[-+.?]\t[012.]\t",),  # a feature
    ),
    Format(
        name="table",  # also whatever is not recognized
        parse=_late(".tables.reader", "parse_table"),
        # A header whose first column has a name of one letter, such as P, would pass for GFA.
        first_lines=(rb"[^S]\t(?:[^\t\r\n]*\t)*(?i:k-?mer|sequence)s?[\t\r\n]",),
        number=LINES,
    ),
    Format(
        name="GFA",
        parse=parse_gfa,
        first_lines=(rb"[HSLPWJEFOU]\t", rb"[CG]\t[^\t\r\n]+\t"),
        number=GFA,
        find_names=find_first_words,
    ),
    Format(
        name="BAM",
        parse=_late(".alignments.bam", "parse_bam"),
        signatures=(rb"BAM\x01",),
        number=BAM,
        find_names=find_bam_names,
        find_flags=find_bam_flags,
        join_headers=join_bam_headers,
    ),
    Format(
        name="CRAM",
        parse=_late(".alignments.cram", "parse_cram"),
        signatures=(rb"CRAM[\x01-\x04]",),
    ),
    Format(
        name="2bit",
        parse=partial(parse_rewritten, _late(".two_bit", "two_bit_as_fasta"), FASTA),
        signatures=(rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43",),
    ),
    Format(
        name="KFF",
        parse=_late(".kff", "parse_kff"),
        signatures=(rb"KFF[\0-\x08]",),
    ),
    Format(
        name="necklaces",
        parse=partial(parse_rewritten, spell_necklaces, LINES),
        signatures=(rb"\s*+#necklace[ \t]+k=",),
    ),
)

FORMAT_BY_NUMBER = {format.number: format for format in FORMATS if format.number is not None}


def _recognize(chunks: Chunks) -> tuple[Format, Chunks]:
    """Return the format, and the stream from its start again. What is unknown may be a table."""
    head, chunks = peek(chunks, HEAD_BYTES)
    for format in FORMATS:
        if any(re.match(pattern, head) for pattern in format.signatures):
            return format, chunks
    start, chunks = _after_preamble(chunks)
    for format in FORMATS:
        if any(re.match(pattern, start) for pattern in format.first_lines):
            return format, chunks
    return FORMAT_BY_NUMBER[LINES], chunks


def _after_preamble(chunks: Chunks) -> tuple[bytes, Chunks]:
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


def parse_source(request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of the request's source, whatever its format and compression."""
    with naming_errors(request.source):
        format, chunks = _recognize(text_chunks(request.source, request.tally))
        if request.verbatim and format.number not in (FASTA, FASTQ):
            start, chunks = _after_preamble(chunks)
            if start:
                raise InputError(f"only FASTA and FASTQ can be rewritten, not {format.name} input")
            format = FORMAT_BY_NUMBER[FASTA]  # without records, it may as well be that
        request.tally.files += 1
        parsed = format.parse(chunks, request)
        yield from parsed if request.with_extras else _counting_short_records(parsed, request)


def _counting_short_records(chunks: Iterator[Parsed], request: Request) -> Iterator[Parsed]:
    """Yield the chunks, and add to the request's tally the records with fewer than k letters."""
    k = request.k
    # Where the last record starts, counted from the start of the next chunk's text. Before the
    # first record, that is too far back to make a short one.
    last_start = -(k + 1)
    for chunk in chunks:
        if len(starts := chunk.text_starts):
            # A record's text is a line feed and its letters.
            is_short = starts[1:] - starts[:-1] <= k
            last_was_short = bool(starts[0] - last_start <= k)
            request.tally.short += int(np.count_nonzero(is_short)) + last_was_short
            last_start = int(starts[-1])
        last_start -= len(chunk.text)
        yield chunk
    last_text_bytes = -last_start
    request.tally.short += last_text_bytes <= k
