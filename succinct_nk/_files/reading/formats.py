"""The table of input formats: how each is recognized, parsed, paired and written back out."""

import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from succinct_nk._base.native import Bytes, Words
from succinct_nk._files.reading.bam.fields import bam_paired_flags, find_bam_names
from succinct_nk._files.reading.flat import flat_as_fasta
from succinct_nk._files.reading.gff import gff_as_fasta
from succinct_nk._files.reading.lines.names import find_first_words
from succinct_nk._files.reading.lines.parser import parse_fasta, parse_lines, parse_rewritten
from succinct_nk._files.reading.necklaces import spell_necklaces
from succinct_nk._files.reading.parsed import BAM, FASTA, FASTQ, GFA, LINES, Parsed, Request
from succinct_nk._files.reading.sources import Chunks

BLANK = rb"[\s\xef\xbb\xbf]"  # a pattern for white space, or a byte of the UTF-8 byte-order mark


class BinaryOutput(NamedTuple):
    """How reads of a binary format are written. They refer to the header of their own file."""

    compression: str  # whatever the output is called
    refused_names: str  # a pattern for the names of outputs that promise something else
    converter: str  # the program to recommend to those who want something else


class Format(NamedTuple):
    """All that the reader knows about one format of input."""

    name: str
    endings: tuple[str, ...]  # of file names; they never decide how a file is read
    parse: Callable[[Chunks, Request], Iterator[Parsed]]

    # A file is recognized by a pattern for its very first bytes, or else by a pattern for the first
    # bytes that are neither blank nor comment.
    signatures: tuple[bytes, ...] = ()
    first_lines: tuple[bytes, ...] = ()

    # The rest describes records. A format that is parsed into another's records leaves it out.
    # The two functions are given the records' data, and where each record starts in it.
    number: int | None = None  # what `Parsed.format` and `Records.format` hold
    find_names: Callable[[Bytes, Words], tuple[Words, Words]] | None = None  # starts and stops
    paired_flags: Callable[[Bytes, Words], Bytes] | None = None  # if records say they have mates
    binary_output: BinaryOutput | None = None  # text is compressed as the output's name says
    is_graph: bool = False  # its records are no reads, and have links and paths between them
    is_verbatim: bool = False  # whether its records are the file's bytes, with the letters as text


# These three parsers have kernels of their own, so they are loaded only when needed.


def _parse_table(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    from succinct_nk._files.reading.tables import parse_table

    return parse_table(chunks, request)


def _parse_bam(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    from succinct_nk._files.reading.bam.parser import parse_bam

    return parse_bam(chunks, request.tally)


def _parse_kff(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    from succinct_nk._files.reading.kff import parse_kff

    return parse_kff(chunks, request)


# Where the patterns of two formats match, the earlier format is taken.
FORMATS = (
    Format(
        name="FASTA",
        endings=("fa", "fna", "fas", "ffn", "fsa", "fasta", "msfa"),
        parse=parse_fasta,
        first_lines=(rb">",),
        number=FASTA,
        is_verbatim=True,
        find_names=find_first_words,
    ),
    Format(
        name="FASTQ",
        endings=("fq", "fastq"),
        parse=partial(parse_lines, FASTQ),
        first_lines=(rb"@",),
        number=FASTQ,
        is_verbatim=True,
        find_names=find_first_words,
    ),
    Format(
        name="GenBank",
        endings=("gb", "gbk", "gbff", "genbank"),
        parse=partial(parse_rewritten, flat_as_fasta, FASTA),
        first_lines=(
            rb"LOCUS\s[^\r\n]*\d +(?i:bp|aa)\b",
            rb"LOCUS {7}\S+\s*[\r\n][A-Z]",  # with a name and no length
            rb"\S+ +Genetic Sequence Data",  # the title of a file of a GenBank release
        ),
    ),
    Format(
        name="EMBL",
        endings=("embl",),
        parse=partial(parse_rewritten, flat_as_fasta, FASTA),
        first_lines=(rb"ID   [^\r\n]*(?:;|\d (?:BP|AA)\b)",),
    ),
    Format(
        name="GFF3",
        endings=("gff", "gff3"),
        parse=partial(parse_rewritten, gff_as_fasta, FASTA),
        signatures=(rb"%b*+##gff-version" % BLANK,),
        first_lines=(rb"(?:[^\t\r\n]+\t){3}\d+\t\d+\t[^\t\r\n]+\t[-+.?]\t[012.]\t",),  # a feature
    ),
    Format(
        name="table",  # also whatever is not recognized
        endings=("txt", "seq"),
        parse=_parse_table,
        # A header whose first column has a name of one letter, such as P, would pass for GFA.
        first_lines=(rb"[^S]\t(?:[^\t\r\n]*\t)*(?i:k-?mer|sequence)s?[\t\r\n]",),
        number=LINES,
    ),
    Format(
        name="GFA",
        endings=("gfa",),
        parse=partial(parse_lines, GFA),
        first_lines=(rb"[HSLPWJEFOU]\t", rb"[CG]\t[^\t\r\n]+\t"),
        number=GFA,
        find_names=find_first_words,
        is_graph=True,
    ),
    Format(
        name="BAM",
        endings=("bam",),
        parse=_parse_bam,
        signatures=(rb"BAM\x01",),
        number=BAM,
        find_names=find_bam_names,
        paired_flags=bam_paired_flags,
        binary_output=BinaryOutput(
            compression="bgzf",
            refused_names=r"(?i)(\.(f(ast|n)?[aq]|sam|cram)(\.b?gz)?|\.zst|\.bz2|\.xz)$",
            converter="samtools",
        ),
    ),
    Format(name="KFF", endings=("kff",), parse=_parse_kff, signatures=(rb"KFF[\0-\x08]",)),
    Format(
        name="necklaces",
        endings=("necklace",),
        parse=partial(parse_rewritten, spell_necklaces, LINES),
        signatures=(rb"%b*+#necklace[ \t]+k=" % BLANK,),
    ),
)

FORMAT_BY_NUMBER = {format.number: format for format in FORMATS if format.number is not None}

FORMAT_ENDINGS = tuple(ending for format in FORMATS for ending in format.endings)
COMPRESSION_ENDINGS = ("gz", "bgz", "bz2", "xz", "zst")


def stem_of(path: str) -> str:
    """Return the file's name without its folder, and its endings for format and compression."""
    name = os.path.basename(path)
    endings = rf"(?i)(\.({'|'.join(FORMAT_ENDINGS)}))?(\.({'|'.join(COMPRESSION_ENDINGS)}))?$"
    return re.sub(endings, "", name) or name
