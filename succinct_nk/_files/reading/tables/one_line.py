"""Lines with many words of sequence: k-mers that all stand on one line, or letters in tens."""

import codecs
import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Chunks
from succinct_nk._files.reading.tables.words import LETTER, SURE_SEQUENCE, WORD, is_sequence
from succinct_nk._files.reading.text import MAX_LINE_BYTES, quoted

_LINE_END = re.compile(rb"[\r\n]")
_WORD_BYTES = bytes(byte for byte in range(256) if WORD.match(bytes([byte])))
_LINE_IN_TENS = re.compile(rb"\s*+(?:%b{10} ++)*+%b{0,10}\s*+" % (LETTER, LETTER))


def is_in_tens(sample: bytes, k: int) -> bool:
    """Return whether `sample` is sequence in groups of ten letters, too short to be k-mers."""
    lines = sample.removeprefix(codecs.BOM_UTF8).splitlines()
    lines = [line for line in lines if not line.lstrip().startswith((b"#", b";"))]
    has_three_groups = any(len(line.split(maxsplit=2)) == 3 for line in lines[:10])
    return k > 10 and has_three_groups and all(map(_LINE_IN_TENS.fullmatch, lines))


def kmers_of_first_line(chunks: Chunks, kmer_length: int) -> Chunks:
    """Yield each sequence on the text's first line, as a line of its own.

    The lines below it may hold the k-mers' figures, but no sequence of `kmer_length` letters.
    """
    in_first_line = True
    for chunk in _whole_words(chunks):
        first_line_stop = 0  # how much of this chunk belongs to the first line
        if in_first_line:
            line_end = _LINE_END.search(chunk)
            first_line_stop = line_end.start() if line_end else len(chunk)
            in_first_line = line_end is None
        for word in WORD.findall(chunk, 0, first_line_stop):
            if _is_meant_as_sequence(word):
                yield word + b"\n"
        for word in WORD.findall(chunk, first_line_stop):
            if len(word) >= kmer_length and _is_meant_as_sequence(word):
                raise InputError(
                    f"has k-mers along one line, but {quoted(word)} on another: "
                    "put one k-mer on each line"
                )


def _is_meant_as_sequence(word: bytes) -> bool:
    """Return whether `word` is a sequence, or a damaged one that the line parser will refuse."""
    return is_sequence(word) or bool(SURE_SEQUENCE.search(word))


def _whole_words(chunks: Chunks) -> Chunks:
    """Yield the same text cut anew, so that no word is split. A chunk may be empty."""
    unfinished = b""
    for chunk in chunks:
        text = unfinished + chunk
        finished = text.rstrip(_WORD_BYTES)
        unfinished = text[len(finished) :]
        if len(unfinished) > MAX_LINE_BYTES:
            raise InputError(f"a field is longer than {MAX_LINE_BYTES >> 20} MiB")
        yield finished
    yield unfinished
