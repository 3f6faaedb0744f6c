"""Begin the files to which reads are written."""

import logging
import re
from collections.abc import Sequence

from succinct_nk._errors import InputError
from succinct_nk._files.output import Output
from succinct_nk._files.reading.formats import FORMATS, Format
from succinct_nk._files.reading.records import RecordFile
from succinct_nk._files.reading.sources import display_name

_log = logging.getLogger("succinct_nk")


def write_headers(files: Sequence[RecordFile], paths: list[str], outputs: list[Output]) -> None:
    """Begin each of `outputs`, whose names are `paths`, as the file of its reads begins.

    Reads leave in the format in which they came, whatever the output is called.
    """
    first, last = files[0], files[-1]
    are_binary = first.format is last.format and first.format.binary_output
    if are_binary and len(outputs) == 1 and first.header != last.header:
        raise InputError(
            f"{first.source.name} and {last.source.name} have different headers, "
            "so each needs an output of its own"
        )
    for file, path, output in zip((first, last), paths, outputs, strict=False):
        _check_name(path, file.format)
        if file.format.binary_output:
            output.compress_as(file.format.binary_output.compression)
        if file.header:
            output.write(file.header)


def _check_name(path: str, format: Format) -> None:
    """Refuse, or warn of, an output whose name promises something else than reads of `format`."""
    if format.binary_output and re.search(format.binary_output.refused_names, path):
        raise InputError(
            f"{display_name(path)}: reads from a {format.name} are written as {format.name}: "
            f"name the output .{format.endings[0]}, "
            f"and convert it with {format.binary_output.converter}"
        )
    for other in FORMATS:
        is_promised = any(path.lower().endswith(f".{ending}") for ending in other.endings)
        if is_promised and other.binary_output and other is not format:
            _log.warning(
                "%s: will not be %s, since the input is not", display_name(path), other.name
            )
