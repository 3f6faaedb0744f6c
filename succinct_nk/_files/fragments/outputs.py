"""Begin the files to which reads are written."""

from collections.abc import Sequence

from succinct_nk._base.endings import compression_of, kind_named
from succinct_nk._errors import InputError
from succinct_nk._files.guards import READS, refuse_replacing_other_data, warn_if_misnamed
from succinct_nk._files.output import Output
from succinct_nk._files.reading.formats import FORMAT_BY_NUMBER
from succinct_nk._files.reading.parsed import BAM
from succinct_nk._files.reading.records import RecordFile
from succinct_nk._files.reading.sources import display_name


def write_headers(
    files: Sequence[RecordFile], paths: list[str], outputs: list[Output], force: bool
) -> None:
    """Begin each of `outputs`, whose names are `paths`, as the file of its reads begins.

    Reads leave in the format in which they came, whatever the output is called. But an existing
    file that is named for other data is replaced only with `force`.
    """
    first, last = files[0], files[-1]
    are_alignments = first.format is last.format and first.format.find_flags
    if are_alignments and len(outputs) == 1 and first.header != last.header:
        raise InputError(
            f"{first.source.name} and {last.source.name} have different headers, "
            "so each needs an output of its own"
        )
    for file, path, output in zip((first, last), paths, outputs, strict=False):
        _check_name(path, file, force)
        if file.format.number == BAM:
            output.compress_as("bgzf")
        if file.header:
            output.write(file.header)


def _check_name(path: str, file: RecordFile, force: bool) -> None:
    """Refuse, or warn of, an output whose name promises something else than the file's reads."""
    format = file.format
    is_other_format = kind_named(path) in ("FASTA", "FASTQ", "SAM", "CRAM")
    if format.number == BAM and (
        is_other_format or compression_of(path) in ("zstd", "bzip2", "xz")
    ):
        raise InputError(
            f"{display_name(path)}: the reads of {file.source.name} are written as BAM: "
            "name the output .bam, and convert it with samtools"
        )
    content = format.name
    if file.is_empty:  # then only its name can tell its format
        named = kind_named(file.source.path)
        content = next((x.name for x in FORMAT_BY_NUMBER.values() if x.name == named), READS)
    if not force:
        refuse_replacing_other_data(path, content)
    if not file.is_empty:
        warn_if_misnamed(path, content)
