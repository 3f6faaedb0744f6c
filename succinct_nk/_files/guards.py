"""Check outputs before any work: that they can be written, destroy nothing, and are well named.

An existing file is judged by its name alone. A typed query comes through here and must start
quickly, so the table of input formats is imported only for an ending that is not known here.
"""

import logging
import os
import stat
from collections.abc import Sequence
from string import digits

from succinct_nk._base.atomic import check_writable, output_name
from succinct_nk._base.paths import STDIN, STDOUT, is_stream, status_of
from succinct_nk._errors import InputError, ResourceError
from succinct_nk._files.output import compression_of

_log = logging.getLogger("succinct_nk")

# What an output holds, in the words of messages. The name of a format of input will do too.
INDEX = "an index"
TABLE = "a table"  # of results, which is no input
BED = "BED"
JSON = "JSON"
PLOT = "a plot"
READS = "reads"  # in a format that is not known yet
KMER_LIST = "table"  # a list or a dump of k-mers, under the name that it has as a format of input

_OTHER_DATA = "xls xlsx parquet vcf bcf gtf faa sra pod5 fast5 zip tar tgz"
# The endings other than those of input formats that promise something, and what keeps the promise.
_CONTENTS_BY_ENDING = {
    "nki": [INDEX],
    "tsv": [TABLE, BED, KMER_LIST],
    "bed": [BED],
    "json": [JSON],
    "csv": [KMER_LIST],  # a table that `filter` copies may be one
    **{ending: [PLOT] for ending in ("png", "svg", "pdf")},
    **{ending: [] for ending in _OTHER_DATA.split()},
}
_BINARY = INDEX, "BAM", "KFF"  # all else suits the ending .txt
_IF_NO_SLIP = "Is the output's name missing? If not, give --force."


def check_outputs(
    outputs: Sequence[str], inputs: Sequence[str], content: str, force: bool = False
) -> None:
    """Raise if an output cannot be written, is an input, or is a file named for other data.

    `content` is what the outputs will hold. `force` allows for the last of those.
    """
    for output in outputs:
        status = status_of(output, STDOUT)
        if status and stat.S_ISREG(status.st_mode):  # a pipe or a device holds nothing to lose
            _refuse_replacing_an_input(output, status, inputs)
        check_writable(output)
        _check_compression(output)
        if content != READS and not force:
            refuse_replacing_other_data(output, content)


def _check_compression(output: str) -> None:
    """Raise if the name of `output` asks for a compression whose library this Python lacks."""
    if method := compression_of(output):
        from succinct_nk._base.compression import libraries

        try:
            libraries.BY_METHOD[method]()
        except ResourceError as error:
            raise ResourceError(f"{output}: {error}") from error


def _refuse_replacing_an_input(output: str, status: os.stat_result, inputs: Sequence[str]) -> None:
    """Raise if the file `output`, which has this `status`, is also an input under any name."""
    for name in inputs:
        input_status = status_of(name, STDIN)
        if input_status and os.path.samestat(status, input_status):
            raise InputError(f"{output_name(output)}: the output is also an input")


def _holds_data(output: str) -> bool:
    """Return whether writing `output` would replace a file that is not empty."""
    return os.path.isfile(output) and not is_stream(output) and os.path.getsize(output) > 0


def refuse_replacing_other_data(output: str, content: str) -> None:
    """Raise if `output` is a file whose ending names another kind of data than `content`.

    That is what happens when an option has lost its value, and takes an input for it.
    """
    is_table_as_csv = content == TABLE and _ending_of(output) == "csv"  # only the commas differ
    if _holds_data(output) and _is_misnamed(output, content) and not is_table_as_csv:
        raise InputError(
            f"{output}: is named as .{_ending_of(output)}, and {_in_words(content)} would replace "
            f"it. {_IF_NO_SLIP}"
        )


def refuse_output_before_its_like(output: str, later_inputs: Sequence[str]) -> None:
    """Raise if `output` is a file with the ending of an input after it, as in `-o *.fq`."""
    if not _holds_data(output):
        return
    for name in later_inputs:
        kinds = {_kind_named(path).rstrip(digits) for path in (name, output)}  # as .mate1, .mate2
        if len(kinds) == 1:
            raise InputError(
                f"{output}: would be replaced, but is named like the input {name} after it. "
                f"{_IF_NO_SLIP}"
            )


def warn_if_misnamed(output: str, content: str) -> None:
    """Warn if the name of an output promises another format than its `content`."""
    if _is_misnamed(output, content):
        ending = _ending_of(output)
        _log.warning("%s: holds %s, whatever .%s suggests", output, _in_words(content), ending)


def _is_misnamed(output: str, content: str) -> bool:
    """Return whether the ending of `output` promises something that `content` is not.

    READS may be of any format of input.
    """
    ending = _ending_of(output)
    if ending in _CONTENTS_BY_ENDING:
        return (KMER_LIST if content == READS else content) not in _CONTENTS_BY_ENDING[ending]
    named = _kind_named(output)
    if named == KMER_LIST:
        return content in _BINARY
    return content != READS and named not in (content, ending)


def _ending_of(path: str) -> str:
    """Return a file name's last ending other than one for compression, in lower case, or ''."""
    name = os.path.splitext(path)[0] if compression_of(path) else path
    return os.path.splitext(name)[1][1:].lower()


def _kind_named(path: str) -> str:
    """Return the name of the format of input that a file's ending names, or else that ending."""
    ending = _ending_of(path)
    if not ending or ending in _CONTENTS_BY_ENDING:
        return ending
    from succinct_nk._files.reading.formats import format_named

    format = format_named(f"file.{ending}")
    return format.name if format else ending


def _in_words(content: str) -> str:
    """Return what a message calls this content."""
    return "a table of k-mers" if content == KMER_LIST else content
