"""The counts that some programs write into the headers of a FASTA.

The first records decide how the counts are written, and the later ones must keep to that.
"""

import logging
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._errors import InputError
from succinct_nk._files.reading.lines.parser import parse_lines
from succinct_nk._files.reading.parsed import FASTA, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, peek
from succinct_nk._files.reading.text import quoted, whole_lines

_log = logging.getLogger("succinct_nk")

MAX_DUMP_K = 256  # the longest k-mers that KMC counts

_SAMPLE_BYTES = 1 << 16
_RECORD = re.compile(rb"(>[^\r\n]*+)([^>]*+)")  # its header, and its lines
_MANY_RECORDS = 20  # so many k-mers hardly ever have a different count each
_NUMBERING_SHARE = 0.4  # of steps by one; chance gives 0.25 at most, and numbered mates 0.5


class _Style(NamedTuple):
    """One way of writing counts into headers."""

    pattern: re.Pattern[bytes]  # matches from the '>' on, with the number as its group
    place: str  # for messages
    is_mean: bool = False  # whether the number is a mean over the k-mers, and so not whole


_AS_NAME = _Style(re.compile(rb"> *(\d{1,18})[ \t]*[\r\n]"), "the records' names")  # Jellyfish
_AS_SIZE = _Style(re.compile(rb">[^\r\n]*?;size=(\d{1,18})[;\s]"), "size=")  # USEARCH, VSEARCH
_AS_MEAN = _Style(  # BCALM and GGCAT write km, and Logan ka
    re.compile(rb">[^\r\n]*?[ \t]k[am]:f:(\d{1,15}(?:\.\d*)?(?:[eE]\+?0?\d)?)\s"),
    "mean abundances",
    is_mean=True,
)
_OTHER_ABUNDANCE = re.compile(rb"[ \t]((?:ab:Z|KC:i|k[am]:[fi]):)")


def parse_counted_fasta(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of a FASTA, with the counts that its headers have, if any."""
    head, chunks = peek(chunks, _SAMPLE_BYTES)
    style = _style_of(head[:_SAMPLE_BYTES], request)
    if not style:
        yield from parse_lines(FASTA, chunks, request)
        return
    request.tally.counts_from.add(style.place)
    count_before = 1
    records_before = 0
    for chunk in parse_lines(FASTA, whole_lines(chunks), request):  # so that no header is cut
        counts = _counts_of(chunk, style, records_before)
        yield chunk._replace(counts=counts, count_before=count_before)
        count_before = int(counts[-1]) if len(counts) else count_before
        records_before += len(counts)


def warn_of_other_k(lengths: set[int], request: Request) -> None:
    """Warn if the sequences of a dump, whose first ones have these `lengths`, are for another k."""
    if len(lengths) != 1:
        return
    (length,) = lengths
    k = request.k
    if length == k or length > MAX_DUMP_K:
        return
    outcome = f"a {k}-mer gets the sum over those that hold it" if length > k else "none is read"
    message = "%s: has counts of %d-mers, but k is %d, so %s"
    _log.warning(message, request.source.name, length, k, outcome)


def _style_of(sample: bytes, request: Request) -> _Style | None:
    """Return how the FASTA that begins with `sample` writes counts, or None. Warn of any doubt."""
    name = request.source.name
    records = _RECORD.findall(sample)
    if len(sample) == _SAMPLE_BYTES and len(records) > 1:
        records.pop()  # it may be cut
    headers = [header + b"\n" for header, _ in records]
    if not headers:
        return None
    if _AS_MEAN.pattern.match(headers[0]):
        _log.warning(
            "%s: each k-mer gets its sequence's mean abundance, rounded, as its count. "
            "That holds only at the k with which the file was made.",
            name,
        )
        return _AS_MEAN
    if _AS_SIZE.pattern.match(headers[0]):
        return _AS_SIZE
    if tag := _OTHER_ABUNDANCE.search(headers[0]):
        _log.warning("%s: the abundances under %s are not used as counts", name, tag[1].decode())
        return None
    lengths = {len(b"".join(lines.split())) for _, lines in records}
    numbers = [int(match[1]) for match in map(_AS_NAME.pattern.match, headers) if match]
    could_be_dump = len(numbers) == len(headers) and len(lengths) == 1
    if not could_be_dump or max(lengths) > MAX_DUMP_K or _is_plain_numbering(numbers):
        return None
    if _may_be_numbering(numbers):
        if lengths == {request.k}:
            _log.warning("%s: the names seem to number the records, so each counts once", name)
        return None
    warn_of_other_k(lengths, request)
    return _AS_NAME


def _is_plain_numbering(numbers: list[int]) -> bool:
    """Return whether names count up by one, or are the first few numbers in some other order."""
    lowest = min(numbers)
    in_order = list(range(lowest, lowest + len(numbers)))
    count_up = len(numbers) > 2 and numbers == in_order
    are_first_numbers = lowest < 2 and sorted(numbers) == in_order
    return count_up or are_first_numbers


def _may_be_numbering(numbers: list[int]) -> bool:
    """Return whether names may be what is left of a numbering after selecting, mixing or joining.

    Counts repeat, come in no order, and seldom rise by just one from a record to the next.
    """
    steps = [second - first for first, second in pairwise(numbers)]
    are_distinct = len(set(numbers)) == len(numbers)
    are_rising = all(step > 0 for step in steps)
    if are_rising or (are_distinct and len(numbers) >= _MANY_RECORDS):
        return True
    return steps.count(1) >= _NUMBERING_SHARE * len(steps)


def _counts_of(chunk: Parsed, style: _Style, records_before: int) -> Words:
    """Return the count of each record that begins in `chunk`, or raise if one has none."""
    data = chunk.data.tobytes()
    starts = chunk.data_starts.tolist()
    matches = [style.pattern.match(data, start) for start in starts]
    if None in matches:
        lacking = matches.index(None)
        header = quoted(data[starts[lacking] :].splitlines()[0])
        cause = f"the first records have counts in their headers, but {header} has none"
        raise InputError(f"record {records_before + lacking + 1}: {cause}")
    if not style.is_mean:
        return np.array([int(match[1]) for match in matches if match], np.int64)
    means = np.array([float(match[1]) for match in matches if match])
    return np.clip(means + 0.5, 1, 2.0**62).astype(np.int64)
