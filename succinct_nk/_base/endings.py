"""What the endings of file names say: the one table for inputs, outputs and default names.

An ending never decides how a file is read. It chooses a folder's files, and guards outputs.
"""

import os
import re

ARCHIVE = "an archive"
TEXT = "text"  # which may be anything, and so also a table of k-mers

# The formats of input, under the names that the reader has for them.
SEQUENCE_ENDINGS = {
    "FASTA": "fa fna fas ffn frn fsa fasta mfa msfa fsa_nt",
    "FASTQ": "fq fastq",
    "SAM": "sam",
    "BAM": "bam ubam",
    "CRAM": "cram",
    "GenBank": "gb gbk gbf gbff genbank",
    "EMBL": "embl",
    "GFF3": "gff gff3",
    "GFA": "gfa",
    "2bit": "2bit",
    "KFF": "kff",
    "necklaces": "necklace",
}
_OTHER_ENDINGS = {
    TEXT: "txt seq",
    ARCHIVE: "zip tar tgz tbz2 txz",
    "an index": "nki",
    "TSV": "tsv",
    "CSV": "csv",
    "BED": "bed",
    "JSON": "json",
    "a plot": "png svg pdf",
    "other data": "xls xlsx parquet vcf bcf gtf faa sra pod5 fast5",
}
_KIND_BY_ENDING = {
    ending: kind
    for kind, endings in (SEQUENCE_ENDINGS | _OTHER_ENDINGS).items()
    for ending in endings.split()
}
_COMPRESSION_BY_ENDING = {
    "gz": "gzip",
    "bgz": "bgzf",
    "bgzf": "bgzf",
    "zst": "zstd",
    "bz2": "bzip2",
    "xz": "xz",
}


def compression_of(path: str) -> str | None:
    """Return the name of the compression that the last ending of `path` stands for, or None."""
    return _COMPRESSION_BY_ENDING.get(os.path.splitext(path)[1][1:].lower())


def without_compression(path: str) -> str:
    """Return a path without its last ending, if that is .gz or another compression's."""
    return os.path.splitext(path)[0] if compression_of(path) else path


def ending_of(path: str) -> str:
    """Return a file name's last ending other than one for compression, in lower case, or ''."""
    return os.path.splitext(without_compression(path))[1][1:].lower()


def kind_named(path: str) -> str | None:
    """Return what a file holds by its ending, such as "FASTA" or "a plot", or None."""
    return _KIND_BY_ENDING.get(ending_of(path))


def is_named_as_sequence(path: str) -> bool:
    """Return whether a file's ending is that of a format, and not a general one such as .txt."""
    return kind_named(path) in SEQUENCE_ENDINGS


def looks_like_a_file(text: str) -> bool:
    """Return whether `text` has a known ending, or begins as a path does."""
    is_path = re.match(r"[\w~][\w .-]*/\S|/\w|\.\.?/.|[A-Z]:\\\w", text)
    return bool(is_path or kind_named(text) or compression_of(text))


def stem_of(path: str) -> str:
    """Return the name of a file or a folder, without its endings for format and compression."""
    name = without_compression(os.path.basename(os.path.abspath(path)))
    is_of_input = kind_named(name) in (*SEQUENCE_ENDINGS, TEXT, ARCHIVE)
    return os.path.splitext(name)[0] if is_of_input else name
