"""From a path to text in which ASCII is one byte a character."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from succinct_nk._errors import InputError
from succinct_nk._files.reading.sources import (
    Chunks,
    Source,
    check_inputs,
    content_chunks,
    display_name,
    peek,
    regroup,
    sources_of,
)
from succinct_nk._files.reading.tally import Tally

# A byte-order mark, or else the zeros around the first characters. UTF-32 must be tried first.
_WIDE_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|[\t-~]\0\0\0[\t-~]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[\t-~]\0\0\0[\t-~]",
    "utf-16-le": rb"\xff\xfe|[\t-~]\0[^\0]\0|>\0|@\0",
    "utf-16-be": rb"\xfe\xff|\0[\t-~]\0[^\0]|\0>|\0@",
}
_ENCODING_BYTES = 8
_SHOWN_BYTES = 40
_NO_PATH = re.compile(rb"#|sep=.$")  # a comment, or the line that tells Excel the separator

MAX_LINE_BYTES = 16 << 20  # the most that is held of one line


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from error


def text_chunks(source: Source, tally: Tally) -> Chunks:
    head, chunks = peek(content_chunks(source, tally), _ENCODING_BYTES)
    for encoding, pattern in _WIDE_ENCODINGS.items():
        if re.match(pattern, head):
            return regroup(_as_utf8(chunks, encoding))
    return chunks


def _as_utf8(chunks: Chunks, encoding: str) -> Chunks:
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeDecodeError as error:
        raise InputError(f"the {encoding.upper()} text is damaged ({error.reason})") from error


def whole_lines(chunks: Chunks) -> Chunks:
    """Blocks that end with a line end, other than the parts of a line that is too long."""
    held: list[bytes] = []
    size, chunk = 0, b""
    for chunk in chunks:
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1  # an LF may follow a last CR
        if end:
            yield b"".join([*held, chunk[:end]])
            held, size = [], 0
        held.append(chunk[end:])
        size += len(chunk) - end
        if size > MAX_LINE_BYTES:
            yield from filter(None, held)
            held = []
    if size:
        yield b"".join(held) + (b"" if chunk.endswith(b"\r") else b"\n")


def quoted(text: bytes) -> str:
    """Some of a file's text, for a one-line message."""
    return ascii(text[:_SHOWN_BYTES].decode(errors="replace") + "..." * (len(text) > _SHOWN_BYTES))


def _cell(text: bytes) -> bytes:
    """A spreadsheet adds quotes and empty cells, but a real name may look the same."""
    name = text.strip()
    if not os.path.lexists(name):
        name = name.removeprefix(codecs.BOM_UTF8).strip(b" \t,;")
    return _unquoted(name)


def _unquoted(text: bytes) -> bytes:
    is_quoted = len(text) > 1 and text.startswith(b'"') and text.endswith(b'"')
    return text[1:-1].replace(b'""', b'"') if is_quoted else text


def _path_and_name(line: bytes) -> tuple[str, str | None]:
    path, _, name = line.strip().partition(b"\t")
    if not name.strip() or os.path.lexists(_cell(line)):
        return os.fsdecode(_cell(line)), None
    if b"\t" in name.strip():
        raise InputError(f"{quoted(line)}: a line has a path, and at most a tab and a name")
    return os.fsdecode(_cell(path)), os.fsdecode(_unquoted(name.strip()))


def read_list(path: str) -> list[tuple[str, str | None]]:
    """The path on each line of a list file, and the name after it, if any.

    Relative paths start from the current folder.
    """
    check_inputs([path])
    (source,) = sources_of([path])
    with naming(source):
        head, chunks = peek(text_chunks(source, Tally()), _ENCODING_BYTES)
        if head.startswith((b">", b"@")) or b"\0" in head:
            raise InputError("is not a list of file names")
        lines = b"".join(chunks).removeprefix(codecs.BOM_UTF8).splitlines()
        wanted = (line for line in lines if _cell(line) and not _NO_PATH.match(line.lstrip()))
        rows = list(map(_path_and_name, wanted))
        paths = [path for path, _ in rows]
        if not paths:
            raise InputError("the list names no files")
        others = [*paths[1:2], rows[0][1] or "", re.split("[,;\t]", paths[0])[0]]
        if paths[0] != "-" and not os.path.lexists(paths[0]) and any(map(os.path.lexists, others)):
            raise InputError(
                f"{display_name(paths[0])}: No such file or directory. A list has only a path on "
                "each line, or a path, a tab and a name: begin a title or a heading with #"
            )
    return rows
