"""Check outputs before any work: that they can be written, destroy nothing, and are well named.

A typed query comes through here and must start quickly. So the reader, which is some forty modules,
is imported only to look into an existing output, or to judge an ending that is not known here.
"""

import logging
import os
import stat
from collections.abc import Sequence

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
_ARCHIVE = "an archive"

_NO_SEQUENCE = INDEX, TABLE, BED, JSON, PLOT
# The endings other than those of input formats that promise something, and what keeps the promise.
_CONTENTS_BY_ENDING = {
    "nki": [INDEX],
    "tsv": [TABLE, BED, KMER_LIST],
    "bed": [BED],
    "json": [JSON],
    "csv": [KMER_LIST],  # a table that `filter` copies may be one
    **{ending: [PLOT] for ending in ("png", "svg", "pdf")},
    **{ending: [] for ending in ("xls", "xlsx", "parquet", "vcf", "zip", "tar", "tgz")},
}


def check_outputs(outputs: Sequence[str], inputs: Sequence[str], content: str) -> None:
    """Raise if an output cannot be written, is an input, or would destroy another kind of data.

    `content` is what the outputs will hold.
    """
    for output in outputs:
        status = status_of(output, STDOUT)
        if status and not stat.S_ISREG(status.st_mode):
            status = None  # a pipe or a device holds nothing that could be lost
        if status:
            _refuse_replacing_an_input(output, status, inputs)
        check_writable(output)
        _check_compression(output)
        if status and status.st_size and not is_stream(output):
            _refuse_replacing_other_data(output, content)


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


def _refuse_replacing_other_data(output: str, content: str) -> None:
    """Raise if `output` holds sequence or an index, and `content` is not of that kind.

    That is what happens when an option has lost its value, and takes the first input for it.
    """
    held = _data_in(output)
    if held is None or _may_replace(output, held, content):
        return
    raise InputError(
        f"{output}: holds {_in_words(held)}, which {_in_words(content)} would replace. "
        "Is the output's name missing? If not, remove the file first."
    )


def _may_replace(output: str, held: str, content: str) -> bool:
    """Return whether the data `held` in `output` may be an earlier result, to be replaced.

    One format of sequence may replace another, unless the file is named for the one that it holds.
    """
    if held == content:
        return True
    are_both_sequence = held not in (INDEX, _ARCHIVE) and content not in _NO_SEQUENCE
    if not are_both_sequence:
        return False
    may_be_same_format = content == READS
    _, named_format = _ending_and_format(output)
    is_named_for_its_data = named_format == held and held != KMER_LIST  # .txt suits any text
    return may_be_same_format or not is_named_for_its_data


def _data_in(path: str) -> str | None:
    """Return INDEX, _ARCHIVE or the name of a format if a file holds such data, or else None."""
    from succinct_nk._files.reading.evidence import Evidence
    from succinct_nk._files.reading.recognizing import INDEX_SIGNATURE, archive_kind, examine
    from succinct_nk._files.reading.sources import source_of

    try:
        head, format, evidence = examine(source_of(path))
    except InputError:  # what it holds cannot be seen, so its name is believed
        _, named_format = _ending_and_format(path)
        return None if named_format == KMER_LIST else named_format
    if head.startswith(INDEX_SIGNATURE):
        return INDEX
    if archive_kind(head):
        return _ARCHIVE
    return None if evidence is Evidence.UNCLEAR else format.name


def _ending_and_format(path: str) -> tuple[str, str | None]:
    """Return a file's ending before any for compression, and the format that it names, or None."""
    from succinct_nk._files.reading.formats import ending_of, format_named

    format = format_named(path)
    return ending_of(path), format.name if format else None


def _in_words(content: str) -> str:
    """Return what a message calls this content."""
    return "a table of k-mers" if content == KMER_LIST else content


def warn_if_misnamed(output: str, content: str) -> None:
    """Warn if the name of an output promises another format than its `content`."""
    last_ending = os.path.splitext(output)[1][1:].lower()
    if not last_ending or content in _CONTENTS_BY_ENDING.get(last_ending, ()):
        return
    ending, named_format = _ending_and_format(output)
    if named_format == KMER_LIST:  # .txt suits any text
        return
    promised = [named_format] if named_format else _CONTENTS_BY_ENDING.get(ending, [content])
    if content not in promised:
        _log.warning("%s: holds %s, whatever .%s suggests", output, _in_words(content), ending)
