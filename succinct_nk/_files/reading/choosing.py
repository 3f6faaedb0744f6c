"""Which files of a folder or an archive are read: by their endings, and each genome or read once.

Some downloads have one thing in several forms. Each such file gets a *group* and a *rank* from its
path, and only those with the lowest rank in their group are read.
"""

import logging
import posixpath
import re

from succinct_nk._base.endings import TEXT, is_named_as_sequence, kind_named, without_compression
from succinct_nk._base.phrases import first_few, with_noun
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Source, Tally, look_into, naming_errors
from succinct_nk._files.reading.text import text_chunks, whole_lines

_log = logging.getLogger("succinct_nk")

_MOST_NAMED = 3  # of the files that are passed over

# FASTA, FASTQ, or a plain list or dump of k-mers. A sheet of samples has sequences too.
_SEQUENCE_AS_TEXT = re.compile(
    rb"[^\w#;>@]*(?:[#;].*\s+)*"
    rb"(?:[>@].*\s+(?i:[ACGTUNRYSWKMBDHV]{8})"
    rb"|(?:[ACGTUN]{3,}|[acgtun]{8,})(?:[\t ,]\d+)?[ \t]*(?:[\r\n]|\Z))"
)
# NCBI's names for the files of an assembly, from its whole genome to what repeats a part of that.
_ACCESSION = r".*(GC[AF]_\d{9}\.\d+|ncbi_dataset/data)"
_WHOLE = re.compile(rf"{_ACCESSION}(?:_[^/]*(?<!_from)_genomic|/genomic|/gene)\.fna")
_CHROMOSOME = re.compile(rf"{_ACCESSION}/(?:chr[^/]*|unplaced\.scaf)\.fna")
_GENBANK = re.compile(rf"{_ACCESSION}(?:_[^/]*_|/)genomic\.gbff")
_PARTS = "cds|rna|cds_from_genomic|rna_from_genomic|wgsmaster|without_product"
_PART = re.compile(rf"{_ACCESSION}(?:_[^/]*_|/)(?:(?:{_PARTS})\.(?:fna|gbff)|genomic\.gff)")
_SUBFOLDERS = "_assembly_structure|_alignment_pipelines[^/]*|Gnomon_models|_alignments"
_IN_SUBFOLDER = re.compile(rf".*?(GC[AF]_\d{{9}}\.\d+)[^/]*/[^/]*(?:{_SUBFOLDERS})/.*")
_RANKS = (_IN_SUBFOLDER, 3), (_WHOLE, 0), (_CHROMOSOME, 1), (_GENBANK, 2), (_PART, 3)
# The folders of a nanopore run, as MinKNOW and Guppy name them.
_NANOPORE_READS = re.compile(
    r"(?P<run>(?:.*?/)??)(?P<again>basecalling/)?(?:fastq_|bam_)?(?P<verdict>pass|fail|skip)/"
)
_NEVER = "", 1  # the group and the rank of a file that is not read in any case


def is_hidden(path: str) -> bool:
    """Return whether a part of a relative path begins with a dot, as what macOS adds does."""
    return any(part.startswith(".") and part not in (".", "..") for part in path.split("/"))


def if_sequence(path: str, file: Source) -> Source | None:
    """Return what to read for a file that has this `path` in a folder or an archive, or None.

    Only a file with a general ending such as .txt is looked into.
    """
    if is_hidden(path) or file.size is None:  # the reading of a pipe or a device might never end
        return None
    if kind_named(path) in (TEXT, "TSV", "CSV") or path == "-":  # as zip calls its standard input
        head, file = look_into(file)
        return file if _SEQUENCE_AS_TEXT.match(head) else None
    return file if is_named_as_sequence(path) else None


def choose(name: str, files: dict[str, Source], others: list[str]) -> list[Source]:
    """Return those `files` of the folder or archive `name` that are read, in the order of paths.

    Log what is passed over, which includes the paths of its `others`. Raise if that is all.
    """
    standings = {path: _standing(path, file) for path, file in sorted(files.items())}
    lowest_ranks = {"": 0}
    for group, rank in standings.values():
        lowest_ranks[group] = min(rank, lowest_ranks.get(group, rank))
    chosen = {}
    genomes: dict[str, str] = {}  # the first path of each of NCBI's files, of which copies abound
    for path, (group, rank) in standings.items():
        whole_path = _whole_path(file := files[path])
        is_unique = _WHOLE.fullmatch(whole_path) and group.startswith("GC")
        is_copy = is_unique and genomes.setdefault(posixpath.basename(whole_path), path) != path
        if _CHROMOSOME.fullmatch(whole_path):
            file = file._replace(named_after=posixpath.dirname(whole_path))
        if rank == lowest_ranks[group] and not is_copy and not _is_only_annotation(file):
            chosen[path] = file
    passed = [*sorted(files.keys() - chosen.keys()), *sorted(others, key=is_hidden)]
    remark = with_noun(len(passed), "other file")
    if passed:
        remark += f" ({first_few(passed, _MOST_NAMED)})"
    if not chosen:
        raise InputError(f"{name}: holds no file that is named as sequence, and {remark}")
    _log.info("%s: %s; passed over %s.", name, with_noun(len(chosen), "sequence file"), remark)
    return list(chosen.values())


def _whole_path(file: Source) -> str:
    """Return a file's absolute path, without an ending for compression."""
    return without_compression(posixpath.abspath(file.path))


def _standing(path: str, file: Source) -> tuple[str, int]:
    """Return the group and the rank of a file that has this `path` in its folder or archive."""
    kind = kind_named(path)
    if kind in ("FASTQ", "BAM") and (reads := _NANOPORE_READS.match(path)):
        rank = 2 * bool(reads["again"]) + (kind == "BAM")
        return (f"{reads['run']}/", rank) if reads["verdict"] == "pass" else _NEVER
    matches = ((pattern.fullmatch(_whole_path(file)), rank) for pattern, rank in _RANKS)
    return next(((match[1], rank) for match, rank in matches if match), (path, 0))


def _is_only_annotation(file: Source) -> bool:
    """Return whether a file is named as GFF3 and has no FASTA, as one beside its genome has not."""
    if kind_named(file.path) != "GFF3":
        return False
    with naming_errors(file):
        texts = whole_lines(text_chunks(file, Tally()))
        return not any(b"\n>" in lines or b"\r>" in lines or lines[:1] == b">" for lines in texts)
