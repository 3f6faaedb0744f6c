"""From a source to text in which ASCII is one byte a character, and from there to whole lines."""

import codecs
import re

from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import Chunks, Source, content_chunks, peek, regroup
from succinct_nk._files.reading.tally import Tally

# A byte-order mark, or else the zeros around the first characters. UTF-32 must be tried first.
_WIDE_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|[\t-~]\0\0\0[\t-~]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[\t-~]\0\0\0[\t-~]",
    "utf-16-le": rb"\xff\xfe|[\t-~]\0[^\0]\0|>\0|@\0",
    "utf-16-be": rb"\xfe\xff|\0[\t-~]\0[^\0]|\0>|\0@",
}
_ENCODING_BYTES = 8  # enough for each of those patterns
_SHOWN_BYTES = 40

MAX_LINE_BYTES = 16 << 20  # the most that is held of one line


def text_chunks(source: Source, tally: Tally, verbatim: bool = False) -> Chunks:
    """Return the source's bytes, decompressed and then as `in_utf8` gives them."""
    return in_utf8(content_chunks(source, tally), verbatim)


def in_utf8(chunks: Chunks, verbatim: bool = False) -> Chunks:
    """Return the same bytes, or as UTF-8 if they were UTF-16 or UTF-32.

    If they must be `verbatim`, those two are refused instead.
    """
    head, chunks = peek(chunks, _ENCODING_BYTES)
    for encoding, pattern in _WIDE_ENCODINGS.items():
        if re.match(pattern, head):
            if verbatim:
                raise InputError(f"{encoding.upper()} text cannot be rewritten; save it as UTF-8")
            return regroup(_as_utf8(chunks, encoding))
    return chunks


def _as_utf8(chunks: Chunks, encoding: str) -> Chunks:
    """Yield as UTF-8 a text that is in this `encoding`, and raise if it is damaged."""
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeDecodeError as error:
        raise InputError(f"the {encoding.upper()} text is damaged ({error.reason})") from error


def whole_lines(chunks: Chunks, most_bytes: int = MAX_LINE_BYTES) -> Chunks:
    """Yield the same text cut anew, so that each chunk ends with a line end. The last gets one.

    Only a line of more than `most_bytes` comes in several parts.
    """
    held: list[bytes] = []  # the parts of the unfinished line that have not been yielded
    line_bytes = 0  # the length of that line so far
    chunk = b""
    for chunk in chunks:
        last_cr = chunk.rfind(b"\r", 0, -1)  # not the last byte, since an LF may follow that
        end = max(chunk.rfind(b"\n"), last_cr) + 1
        if end:
            yield b"".join([*held, chunk[:end]])
            held = []
            line_bytes = 0
        held.append(chunk[end:])
        line_bytes += len(chunk) - end
        if line_bytes > most_bytes:
            yield from filter(None, held)
            held = []
    if line_bytes:
        line_end = b"" if chunk.endswith(b"\r") else b"\n"
        yield b"".join(held) + line_end


def quoted(text: bytes) -> str:
    """Return the beginning of some of a file's text, in quotes, for a one-line message."""
    shown = text[:_SHOWN_BYTES].decode(errors="replace")
    return ascii(shown + "..." if len(text) > _SHOWN_BYTES else shown)
