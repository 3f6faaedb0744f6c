"""Check outputs before any work: that they can be written, destroy nothing, and are well named.

An existing file is judged by its name alone.
"""

import logging
import os
import stat
from collections.abc import Sequence
from string import digits

from succinct_nk._base.atomic import check_writable, output_name
from succinct_nk._base.endings import SEQUENCE_ENDINGS, TEXT, ending_of, kind_named
from succinct_nk._base.paths import STDIN, STDOUT, is_stream, status_of
from succinct_nk._errors import InputError

_log = logging.getLogger("succinct_nk")

# What an output holds, in the words of messages. The name of a format of input will do too.
INDEX = "an index"
TABLE = "a table"  # of results, which is no input
BED = "BED"
JSON = "JSON"
PLOT = "a plot"
READS = "reads"  # in a format that is not known yet
KMER_LIST = "table"  # a list or a dump of k-mers, under the name that it has as a format of input

# The contents that suit some endings. Any other ending suits only the content that it names.
_CONTENTS_BY_KIND = {
    "TSV": [TABLE, BED, KMER_LIST, READS],
    "CSV": [KMER_LIST, READS],  # a table that `filter` copies may be one
    **{kind: [kind, READS] for kind in SEQUENCE_ENDINGS},
}
_BINARY = INDEX, "BAM", "KFF"  # all else suits the ending .txt
_IN_WORDS = {KMER_LIST: "a table of k-mers"}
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
        if content != READS and not force:
            refuse_replacing_other_data(output, content)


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
    is_table_as_csv = content == TABLE and ending_of(output) == "csv"  # only the commas differ
    if _holds_data(output) and _is_misnamed(output, content) and not is_table_as_csv:
        raise InputError(
            f"{output}: is named as .{ending_of(output)}, and {_IN_WORDS.get(content, content)} "
            f"would replace it. {_IF_NO_SLIP}"
        )


def refuse_output_before_its_like(output: str, later_inputs: Sequence[str]) -> None:
    """Raise if `output` is a file with the ending of an input after it, as in `-o *.fq`.

    Unknown endings may differ in a number, as .mate1 and .mate2 do.
    """
    if not _holds_data(output):
        return
    for name in later_inputs:
        kinds = {kind_named(path) or ending_of(path).rstrip(digits) for path in (name, output)}
        if len(kinds) == 1:
            raise InputError(
                f"{output}: would be replaced, but is named like the input {name} after it. "
                f"{_IF_NO_SLIP}"
            )


def warn_if_misnamed(output: str, content: str) -> None:
    """Warn if the name of an output promises another format than its `content`."""
    if _is_misnamed(output, content):
        words = _IN_WORDS.get(content, content)
        _log.warning("%s: holds %s, whatever .%s suggests", output, words, ending_of(output))


def _is_misnamed(output: str, content: str) -> bool:
    """Return whether the ending of `output` promises something that `content` is not."""
    kind = kind_named(output)
    if kind == TEXT:
        return content in _BINARY
    return kind is not None and content not in _CONTENTS_BY_KIND.get(kind, [kind])
