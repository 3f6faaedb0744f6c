"""Which files of a folder or an archive are read: by their endings, and each genome or read once.

Some downloads have one thing in several forms. Each such file gets a *group* and a *rank* from its
path, and only those with the lowest rank in their group are read.
"""

import logging
import posixpath
import re

from succinct_nk._base.endings import TEXT, is_named_as_sequence, kind_named
from succinct_nk._base.phrases import first_few, with_noun
from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Source, Tally, look_into, naming_errors
from succinct_nk._files.reading.text import text_chunks, whole_lines

_log = logging.getLogger("succinct_nk")

_MOST_NAMED = 3  # of the files that are passed over

# FASTA, FASTQ, or a plain list or dump of k-mers. A sheet of samples has sequences too.
_SEQUENCE_AS_TEXT = re.compile(
    rb"[^\w#;>@]*(?:[#;].*\s+)*"
    rb"(?:[>@].*\s+(?i:[ACGTUN]{8})|(?:[ACGTUN]{3,}|[acgtun]{8,})(?:[\t ,]\d+)?[ \t]*(?:[\r\n]|\Z))"
)
# NCBI has an assembly's accession in the name of its folder, and of most of its files.
_ACCESSION = re.compile(r"GC[AF]_\d{9}\.\d+|(?<=ncbi_dataset/)data(?=/[^/]*$)")
_PART_OF_GENOME = re.compile(
    r"(?:[/_](?:cds|rna|from_genomic|wgsmaster|without_product)\.(?:fna|gbff)|genomic\.gff)(?:\.gz)?$"
    r"|(?:_assembly_structure|/Gnomon_models|_alignments|/Annotation_comparison)/"
)
_GENOME_AS_GENBANK = re.compile(r"[/_]genomic\.gbff(?:\.gz)?$")
_CHROMOSOME = re.compile(r"(.*/GC[AF]_\d{9}\.\d+)/(?:chr[^/]*|unplaced\.scaf)\.fna")
# The folders of a nanopore run, as MinKNOW and Guppy name them.
_NANOPORE_READS = re.compile(r"(?P<run>(?:.*/)?)(?:fastq_|bam_)?(?P<verdict>pass|fail)/")


def is_hidden(path: str) -> bool:
    """Return whether a part of a relative path begins with a dot, as what macOS adds does."""
    return any(part.startswith(".") and part not in (".", "..") for part in path.split("/"))


def if_sequence(path: str, file: Source) -> Source | None:
    """Return what to read for a file that has this `path` in a folder or an archive, or None.

    Only a file with a general ending such as .txt is looked into.
    """
    if is_hidden(path) or file.size is None:  # the reading of a pipe or a device might never end
        return None
    if kind_named(path) in (TEXT, "TSV", "CSV"):
        head, file = look_into(file)
        return file if _SEQUENCE_AS_TEXT.match(head) else None
    return file if is_named_as_sequence(path) else None


def choose(name: str, files: dict[str, Source], others: list[str]) -> list[Source]:
    """Return those `files` of the folder or archive `name` that are read, in the order of paths.

    Log what is passed over, which includes the paths of its `others`. Raise if that is all.
    """
    standings = {path: _standing(path, file) for path, file in files.items()}
    lowest_ranks: dict[str, int] = {}
    for group, rank in standings.values():
        lowest_ranks[group] = min(rank, lowest_ranks.get(group, rank))
    chosen = {
        path: _as_part_of_genome(files[path])
        for path, (group, rank) in sorted(standings.items())
        if rank == lowest_ranks[group] and not _is_only_annotation(files[path])
    }
    passed = [*sorted(files.keys() - chosen.keys()), *sorted(others, key=is_hidden)]
    remark = with_noun(len(passed), "other file")
    if passed:
        remark += f" ({first_few(passed, _MOST_NAMED)})"
    if not chosen:
        raise InputError(f"{name}: holds no file that is named as sequence, and {remark}")
    _log.info("%s: %s; passed over %s.", name, with_noun(len(chosen), "sequence file"), remark)
    return list(chosen.values())


def _standing(path: str, file: Source) -> tuple[str, int]:
    """Return the group and the rank of a file that has this `path` in its folder or archive."""
    kind = kind_named(path)
    if kind in ("FASTQ", "BAM"):
        if reads := _NANOPORE_READS.match(path):
            return f"{reads['run']}/", 2 if reads["verdict"] == "fail" else int(kind == "BAM")
        if "_alignments/" not in path:
            return path, 0
    if accessions := _ACCESSION.findall(whole_path := posixpath.abspath(file.path)):
        if _PART_OF_GENOME.search(whole_path):
            return accessions[-1], 2
        return accessions[-1], int(bool(_GENOME_AS_GENBANK.search(whole_path)))
    return path, 0


def _as_part_of_genome(file: Source) -> Source:
    """Return a file that, if it is one chromosome from NCBI, is named after its assembly."""
    chromosome = _CHROMOSOME.fullmatch(file.path)
    return file._replace(named_after=chromosome[1]) if chromosome else file


def _is_only_annotation(file: Source) -> bool:
    """Return whether a file is named as GFF3 and has no FASTA, as one beside its genome has not."""
    if kind_named(file.path) != "GFF3":
        return False
    with naming_errors(file):
        texts = whole_lines(text_chunks(file, Tally()))
        return not any(b"\n>" in lines or b"\r>" in lines or lines[:1] == b">" for lines in texts)
