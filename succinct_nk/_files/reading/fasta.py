"""Parse FASTA, and notice what else comes in its form: masks, lists of k-mers, and counts.

The first records decide how counts are written into the headers. The later ones must keep to that.
In a masked superstring, an upper-case letter says that the k-mer starting there is in the set.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import MAX_K
from succinct_nk._base.dna.text import LabelledBlock
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._base.native.ops import copy_bytes
from succinct_nk._errors import InputError
from succinct_nk._files.reading.lines import parse_lines
from succinct_nk._files.reading.parsed import FASTA, Parsed, Request
from succinct_nk._files.reading.sources import Chunks, peek
from succinct_nk._files.reading.text import USUAL_WIDTHS, quoted, whole_lines

_SAMPLE_BYTES = 1 << 16
_WIDTH_SAMPLE_BYTES = 1 << 13
_RECORD = re.compile(rb"(>[^\r\n]*+)([^>]*+)")  # its header, and its lines
_MASKED_HEADER = re.compile(rb"\s*>(?:maskedsuperstring |superstring k=)")
_USUAL_K = range(19, 50, 2)
_MANY_RECORDS = 20  # so many k-mers hardly ever have a different count each
_NUMBERING_SHARE = 0.4  # of steps by one; chance gives 0.25 at most, and numbered mates 0.5
_LENGTH_AND_SUM = re.compile(rb"LN:i:(\d{1,15})\s+KC:i:(\d{1,18})")  # of a unitig, and its counts
_LOGAN_K = 31
_OTHER_ABUNDANCE = re.compile(rb"[ \t]((?:ab:Z|KC:i|k[am]:[fi]):)")

_LF, _FIRST_UPPER, _LAST_UPPER = b"\nAZ"
_TAIL_BYTES = 512  # more than any k-mer has, with its line ends
# A header with a word such as k=31 or K:31.
_STATED_K = re.compile(rb">(?:[^\r\n>]*?[ \t,;|])?[kK] ?[=:] ?(\d{1,9})(?![^\s,;|])")
_ONE_STRAND = re.compile(rb">[^\r\n]*(?:strands=both|mode=bidirectional)")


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


def parse_fasta(chunks: Chunks, request: Request) -> Iterator[Parsed]:
    """Return the parsed chunks of a FASTA, or raise if it seems to be meant in another way."""
    if request.masked:
        return parse_lines(FASTA, _checked_mask(chunks, request), request)
    head, chunks = peek(chunks, _SAMPLE_BYTES)
    if _MASKED_HEADER.match(head):
        raise InputError("is a masked superstring, which has false k-mers: build it with --masked")
    width = _width_of_listed_kmers(head[:_WIDTH_SAMPLE_BYTES])
    if width in (request.k, *_USUAL_K) and width not in USUAL_WIDTHS:
        raise InputError(
            f"every line under a header has {width} letters: if each is a k-mer, remove the "
            "headers; if they are one sequence, wrap it anew, as with `seqkit seq -w 60`"
        )
    if request.counted and (style := _style_of(head[:_SAMPLE_BYTES], request)):
        return _parse_with_counts(chunks, style, request)
    return parse_lines(FASTA, chunks, request)


def _width_of_listed_kmers(sample: bytes) -> int:
    """Return the one length of the lines in the records of `sample` that have several, or else 0.

    Wrapped sequence has a shorter last line, unless its length happens to fit.
    """
    if len(sample) == _WIDTH_SAMPLE_BYTES:  # the last line may be cut
        sample = sample[: max(sample.rfind(b"\n"), sample.rfind(b"\r"), 0)]
    records = (text.split() for text in re.split(rb"[>;#][^\r\n]*", sample))
    widths = {len(line) for lines in records if len(lines) > 1 for line in lines}
    return widths.pop() if len(widths) == 1 else 0


def _parse_with_counts(chunks: Chunks, style: _Style, request: Request) -> Iterator[Parsed]:
    """Yield the parsed chunks of a FASTA, with the counts that its headers have in this `style`."""
    request.tally.counts_from.add(style.place)
    count_before = 1
    records_before = 0
    for chunk in parse_lines(FASTA, whole_lines(chunks), request):  # so that no header is cut
        counts = _counts_of(chunk, style, records_before)
        yield chunk._replace(counts=counts, count_before=count_before)
        count_before = int(counts[-1]) if len(counts) else count_before
        records_before += len(counts)


def refuse_other_k(lengths: set[int], k: int) -> None:
    """Raise if a dump, whose first sequences have these `lengths`, is for another k."""
    if len(lengths) == 1 and k != min(lengths) <= MAX_K:
        raise InputError(
            f"has counts of {min(lengths)}-mers, but k is {k}: give that k; or if these are reads, "
            "give them as FASTA with headers like >r1;size=12"
        )


def _style_of(sample: bytes, request: Request) -> _Style | None:
    """Return how the FASTA that begins with `sample` writes counts, or None. Raise if in doubt."""
    records = _RECORD.findall(sample)
    if len(sample) == _SAMPLE_BYTES and len(records) > 1:
        records.pop()  # it may be cut
    headers = [header + b"\n" for header, _ in records]
    if not headers:
        return None
    if _AS_SIZE.pattern.match(headers[0]):
        return _AS_SIZE
    advice = "give the reads or their dump, or go without counts"
    tag = _OTHER_ABUNDANCE.search(headers[0])
    if _AS_MEAN.pattern.match(headers[0]) and b"ab:Z:" not in headers[0]:
        if not all(_mean_fits(header, request.k) for header in headers):
            raise InputError(f"its abundances are for another k than {request.k}: {advice}")
        return _AS_MEAN
    if tag and (request.needs_counts or b"ab:Z:" in headers[0]):
        raise InputError(f"its abundances under {quoted(tag[1])} cannot be read: {advice}")
    return _AS_NAME if _are_counted_by_name(records, request.k) else None


def _mean_fits(header: bytes, k: int) -> bool:
    """Return whether the mean in a unitig's `header`, which has one decimal, can be for this k."""
    mean, numbers = _AS_MEAN.pattern.match(header), _LENGTH_AND_SUM.search(header)
    if not mean or not numbers:
        return k == _LOGAN_K or b"ka:f:" not in header
    kmers = int(numbers[1]) - k + 1
    return abs(int(numbers[2]) - float(mean[1]) * kmers) <= 0.1 * kmers


def _are_counted_by_name(records: list[tuple[bytes, bytes]], k: int) -> bool:
    """Return whether the first `records` are k-mers with counts for names. Raise if in doubt.

    The names may rather be a numbering, or what is left of one after selecting, mixing or joining.
    Counts repeat, come in no order, and seldom rise by just one from a record to the next.
    """
    lengths = {len(b"".join(lines.split())) for _, lines in records}
    names = [_AS_NAME.pattern.match(header + b"\n") for header, _ in records]
    numbers = [int(name[1]) for name in names if name]
    if len(numbers) < len(records) or len(lengths) > 1 or max(lengths) > MAX_K:
        return False
    steps = np.diff(numbers)
    are_many = len(numbers) >= _MANY_RECORDS
    are_distinct = len(set(numbers)) == len(numbers)
    are_first_numbers = are_distinct and max(numbers) <= len(numbers)
    if are_first_numbers or (are_many and are_distinct) or (len(steps) > 1 and (steps == 1).all()):
        return False
    if not (steps > 0).all() and (steps == 1).mean() < _NUMBERING_SHARE:
        refuse_other_k(lengths, k)
        return True
    if lengths == {k} and not are_many:
        raise InputError("its names may be counts or a numbering: give the k-mers as a table")
    return False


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


def _checked_mask(chunks: Chunks, request: Request) -> Chunks:
    """Yield the text of a masked superstring, but raise if it is for another k.

    Read with that, a mask would give k-mers that were never in the set. A file that does not state
    its k shows it by ending with k-1 lower-case letters.
    """
    k = request.k
    is_stated = False
    tail = b""
    for lines in whole_lines(chunks):
        for stated in map(int, _STATED_K.findall(lines)):
            is_stated = True
            if stated != k:
                raise InputError(f"its header says that the mask is for k={stated}, but k is {k}")
        if _ONE_STRAND.search(lines):
            request.tally.one_strand = request.source.name
        tail = (tail + lines[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        yield lines
    ending = re.search(rb"[A-Z]([a-z]*)\Z", b"".join(tail.rpartition(b">")[2].split()))
    if ending and not is_stated and len(ending[1]) != k - 1:
        raise InputError(
            f"ends with {len(ending[1])} lower-case letters, but a mask for k={k} has {k - 1}: "
            "give its own k, or state that in its header, as in k=31"
        )


def unmask(pieces: Iterator[LabelledBlock], k: int) -> Iterator[LabelledBlock]:
    """Yield strings that hold just those k-mers of `pieces` that begin with an upper-case letter.

    The pieces are consecutive parts of one file's text, and each has one label.
    """
    tail = np.empty(0, np.uint8)  # the last letters before this piece
    for text, label in pieces:
        joined = np.concatenate([tail[-(k - 1) :], text])
        most_strings = len(joined) // 2 + 1  # if every other letter is upper case
        output = np.empty(most_strings * (k + 1), np.uint8)
        written = _copy_upper_case_kmers(joined, k, output)
        yield LabelledBlock(output[:written], label)
        tail = joined


@entry
def _copy_upper_case_kmers(text: Bytes, k: int, output: Bytes) -> int:
    """Write into `output` the k-mers of `text` that begin in upper case. Return the bytes written.

    Consecutive ones become one string, and each string has a line feed before it.
    """
    kmers = len(text) - k + 1
    written = 0
    start = 0
    while start < kmers:
        stop = start
        while stop < kmers and _FIRST_UPPER <= text[stop] <= _LAST_UPPER:
            stop += 1
        if stop > start:
            length = stop - start + k - 1
            output[written] = _LF
            copy_bytes(output, written + 1, text, start, length)
            written += 1 + length
        start = stop + 1
    return written
