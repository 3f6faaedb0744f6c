"""Begin the files to which reads are written."""

import logging
import re

from succinct_nk._errors import InputError
from succinct_nk._files.output import Output
from succinct_nk._files.reading.formats import BAM
from succinct_nk._files.reading.records import RecordFile
from succinct_nk._files.reading.sources import display_name

_log = logging.getLogger("succinct_nk")

_NOT_FOR_BAM = re.compile(r"(\.(f(ast|n)?[aq]|sam|cram)(\.b?gz)?|\.zst|\.bz2|\.xz)$", re.IGNORECASE)


def write_headers(sources: list[RecordFile], paths: list[str], outputs: list[Output]) -> None:
    """Reads leave in the format in which they came, whatever the output is called."""
    first, last = sources[0], sources[-1]
    if first.format == BAM == last.format and len(outputs) == 1 and first.header != last.header:
        raise InputError(
            f"{display_name(first.path)} and {display_name(last.path)} have different headers, "
            "so each needs an output of its own"
        )
    for source, path, output in zip((first, last), paths, outputs, strict=False):
        if source.format == BAM:
            if _NOT_FOR_BAM.search(path):
                raise InputError(
                    f"{display_name(path)}: reads from a BAM are written as BAM: "
                    "name the output .bam, and convert it with samtools"
                )
            output.compress_as("bgzf")
        elif path.lower().endswith(".bam"):
            _log.warning("%s: will not be BAM, since the input is not", display_name(path))
        if source.header:
            output.write(source.header)
