"""The table of input formats: how each is recognized, parsed, paired and written back out."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from succinct_nk._base.native import Bytes, Words
from succinct_nk._files.reading import evidence
from succinct_nk._files.reading.alignments.bam_fields import find_bam_flags, find_bam_names
from succinct_nk._files.reading.alignments.headers import join_bam_headers, join_sam_headers
from succinct_nk._files.reading.evidence import Evidence, by_signature
from succinct_nk._files.reading.fasta import parse_fasta
from succinct_nk._files.reading.flat import flat_as_fasta
from succinct_nk._files.reading.gfa import parse_gfa
from succinct_nk._files.reading.gff import gff_as_fasta
from succinct_nk._files.reading.lines.names import find_first_words
from succinct_nk._files.reading.lines.parser import parse_lines, parse_rewritten
from succinct_nk._files.reading.necklaces import spell_necklaces
from succinct_nk._files.reading.parsed import BAM, FASTA, FASTQ, GFA, LINES, SAM, Parsed, Request
from succinct_nk._files.reading.sources import Chunks

BLANK = rb"[\s\xef\xbb\xbf]"  # a pattern for white space, or a byte of the UTF-8 byte-order mark
# A name, flags, a reference, a position, a quality, a CIGAR, and the mate's reference and position.
_SAM_ALIGNMENT = (
    rb"[!-?A-~][^\t\r\n]*+\t\d++\t[^\t\r\n]++\t\d++\t\d++\t"
    rb"(?:(?:\*|(?:\d++[MIDNSHP=X])++)\t[^\t\r\n]++\t\d++\t|(?:\d++[MIDNSHP=X]){20})"
)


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
    # Whether a file that begins like this holds sequence, where it is one of a folder's files.
    evidence: Callable[[Chunks], Evidence] = by_signature

    # The rest describes records. A format that is parsed into another's records leaves it out.
    # The functions that find are given the records' data, and where each record starts in it.
    number: int | None = None  # what `Parsed.format` and `Records.format` hold
    find_names: Callable[[Bytes, Words], tuple[Words, Words]] | None = None  # starts and stops
    find_flags: Callable[[Bytes, Words], Words] | None = None  # if records are alignments
    join_headers: Callable[[Iterable[bytes]], bytes] | None = None  # for those of several files
    binary_output: BinaryOutput | None = None  # text is compressed as the output's name says
    is_graph: bool = False  # its records are no reads, and have links and paths between them
    is_verbatim: bool = False  # whether its records are the file's bytes, with the letters as text


def _late(module: str, function: str) -> Callable[..., Any]:
    """Return a function of a module in this package, which is imported only when that is called.

    That is for modules with kernels of their own, which idle cores would otherwise compile.
    """
    return lambda *arguments: getattr(import_module(module, __package__), function)(*arguments)


# Where the patterns of two formats match, the earlier format is taken.
FORMATS = (
    Format(
        name="FASTA",
        endings=("fa", "fna", "fas", "ffn", "fsa", "fasta", "msfa"),
        parse=parse_fasta,
        first_lines=(rb">",),
        evidence=evidence.in_fasta,
        number=FASTA,
        is_verbatim=True,
        find_names=find_first_words,
    ),
    Format(
        name="SAM",
        endings=("sam",),
        parse=_late(".alignments.sam", "parse_sam"),
        signatures=(
            rb"%b*+(?:@CO\t[^\r\n]*+[\r\n]++)*+@(?:HD|SQ|RG|PG)\t[A-Za-z]\w:" % BLANK,
            rb"%b*+(?:@CO\t[^\r\n]*+[\r\n]++)*+%b" % (BLANK, _SAM_ALIGNMENT),
        ),
        evidence=evidence.in_sam,
        number=SAM,
        find_names=_late(".alignments.sam", "find_sam_names"),
        find_flags=_late(".alignments.sam", "find_sam_flags"),
        join_headers=join_sam_headers,
    ),
    Format(
        name="FASTQ",
        endings=("fq", "fastq"),
        parse=partial(parse_lines, FASTQ),
        first_lines=(rb"@",),
        evidence=evidence.in_fastq,
        number=FASTQ,
        is_verbatim=True,
        find_names=find_first_words,
    ),
    Format(
        name="GenBank",
        endings=("gb", "gbk", "gbff", "genbank"),
        parse=partial(parse_rewritten, flat_as_fasta, FASTA),
        first_lines=(
            rb"LOCUS\s[^\r\n]*\d +(?i:bp|aa|rc)\b",
            rb"LOCUS {7}\S+\s*[\r\n][A-Z]",  # with a name and no length
            rb"\S+ +Genetic Sequence Data",  # the title of a file of a GenBank release
        ),
        evidence=evidence.in_flat_file,
    ),
    Format(
        name="EMBL",
        endings=("embl",),
        parse=partial(parse_rewritten, flat_as_fasta, FASTA),
        first_lines=(rb"ID   [^\r\n]*(?:;|\d (?:BP|AA)\b)",),
        evidence=evidence.in_flat_file,
    ),
    Format(
        name="GFF3",
        endings=("gff", "gff3"),
        parse=partial(parse_rewritten, gff_as_fasta, FASTA),
        signatures=(rb"%b*+##gff-version" % BLANK,),
        first_lines=(rb"(?:[^\t\r\n]+\t){3}\d+\t\d+\t[^\t\r\n]+\t[-+.?]\t[012.]\t",),  # a feature
        evidence=evidence.in_gff,
    ),
    Format(
        name="table",  # also whatever is not recognized
        endings=("txt", "seq"),
        parse=_late(".tables", "parse_table"),
        # A header whose first column has a name of one letter, such as P, would pass for GFA.
        first_lines=(rb"[^S]\t(?:[^\t\r\n]*\t)*(?i:k-?mer|sequence)s?[\t\r\n]",),
        evidence=evidence.in_table,
        number=LINES,
    ),
    Format(
        name="GFA",
        endings=("gfa",),
        parse=parse_gfa,
        first_lines=(rb"[HSLPWJEFOU]\t", rb"[CG]\t[^\t\r\n]+\t"),
        evidence=evidence.in_gfa,
        number=GFA,
        find_names=find_first_words,
        is_graph=True,
    ),
    Format(
        name="BAM",
        endings=("bam",),
        parse=_late(".alignments.bam", "parse_bam"),
        signatures=(rb"BAM\x01",),
        number=BAM,
        find_names=find_bam_names,
        find_flags=find_bam_flags,
        join_headers=join_bam_headers,
        binary_output=BinaryOutput(
            compression="bgzf",
            refused_names=r"(?i)(\.(f(ast|n)?[aq]|sam|cram)(\.b?gz)?|\.zst|\.bz2|\.xz)$",
            converter="samtools",
        ),
    ),
    Format(
        name="CRAM",
        endings=("cram",),
        parse=_late(".alignments.cram", "parse_cram"),
        signatures=(rb"CRAM[\x01-\x04]",),
    ),
    Format(
        name="2bit",
        endings=("2bit",),
        parse=partial(parse_rewritten, _late(".two_bit", "two_bit_as_fasta"), FASTA),
        signatures=(rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43",),
    ),
    Format(
        name="KFF",
        endings=("kff",),
        parse=_late(".kff", "parse_kff"),
        signatures=(rb"KFF[\0-\x08]",),
    ),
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
ARCHIVE_ENDINGS = ("zip", "tar", "tgz", "tbz2", "txz")

_FORMAT_BY_ENDING = {ending: format for format in FORMATS for ending in format.endings}
_COMPRESSION_ENDING = re.compile(rf"(?i)\.({'|'.join(COMPRESSION_ENDINGS)})$")


def ending_of(path: str) -> str:
    """Return a file name's last ending other than one for compression, in lower case, or ''."""
    _, ending = os.path.splitext(_COMPRESSION_ENDING.sub("", path))
    return ending[1:].lower()


def format_named(path: str) -> Format | None:
    """Return the format that a file's name suggests, or None."""
    return _FORMAT_BY_ENDING.get(ending_of(path))


def is_named_as_sequence(path: str) -> bool:
    """Return whether a file's ending is that of a format, and not a general one such as .txt."""
    return format_named(path) not in (None, FORMAT_BY_NUMBER[LINES])


def stem_of(path: str) -> str:
    """Return the name of a file or a folder, without its endings for format and compression."""
    name = os.path.basename(os.path.abspath(path))
    endings = "|".join(FORMAT_ENDINGS + ARCHIVE_ENDINGS)
    return re.sub(rf"(?i)\.({endings})$", "", _COMPRESSION_ENDING.sub("", name)) or name
