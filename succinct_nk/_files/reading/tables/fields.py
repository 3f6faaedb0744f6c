"""The kernels that find the bounds of a field in a row of a table.

A `separator` is a byte. A space stands for any amount of white space.
"""

from succinct_nk._base.dna.letters import is_letter
from succinct_nk._base.native import Bytes, kernel
from succinct_nk._files.reading.letters import skip_bases

SURE_BASES = 12  # so many bases in a row are surely sequence, and no word

LF, CR, TAB, SPACE, COMMA, SEMICOLON, BAR, COLON = b"\n\r\t ,;|:"
_QUOTE = ord('"')
# The bytes of white space, single quotes, byte-order marks and no-break spaces.
_PADDING = tuple(" \t\v\f'\ufeff\u00a0".encode())


@kernel
def is_line_end(byte: int) -> bool:
    """Return whether `byte` is LF or CR."""
    return byte in (LF, CR)


@kernel
def is_separator(byte: int) -> bool:
    """Return whether some table could have `byte` between its fields."""
    return byte in (TAB, SPACE, COMMA, SEMICOLON, BAR, COLON)


@kernel
def skip_padding(data: Bytes, start: int, separator: int) -> int:
    """Return the first position from `start` on that is no padding. A separating tab is none."""
    while start < len(data) and data[start] in _PADDING and not data[start] == separator == TAB:
        start += 1
    return start


@kernel
def _skip_quoted(data: Bytes, start: int) -> int:
    """Return the position after the quoted text at `start`, or `start` if there is none.

    A doubled quote closes a quoted text and opens the next. One that is left open runs to the end.
    """
    while start < len(data) and data[start] == _QUOTE:
        start += 1
        while start < len(data) and data[start] != _QUOTE:
            start += 1
        start = min(start + 1, len(data))
    return start


@kernel
def read_field(data: Bytes, start: int, separator: int) -> tuple[int, int, int]:
    """Return three positions for the field at `start`: its start, its stop and its end.

    The first two leave out padding and quotes. The end is at the separator or line end that
    follows, or else len(data).
    """
    start = skip_padding(data, start, separator)
    end = skip_bases(data, _skip_quoted(data, start), len(data))  # a short cut through a k-mer
    other_separator = TAB if separator == SPACE else separator
    while end < len(data) and data[end] not in (LF, CR, separator, other_separator):
        end += 1
    stop = end
    while start < stop and (data[stop - 1] == _QUOTE or data[stop - 1] in _PADDING):
        stop -= 1
    while start < stop and (data[start] == _QUOTE or data[start] in _PADDING):
        start += 1
    return start, stop, end


@kernel
def separator_of_row(data: Bytes, start: int, usual: int) -> int:
    """Return the separator of the row at `start`: what follows its leading k-mer, or else `usual`.

    Dumps that were joined may differ in what follows the k-mer.
    """
    kmer_end = skip_bases(data, start, len(data))
    while kmer_end < len(data) and is_letter(data[kmer_end]):
        kmer_end += 1
    after = skip_padding(data, kmer_end, TAB)
    if kmer_end - start < SURE_BASES or after == len(data):
        return usual
    if usual == SPACE and data[after] == TAB:
        return usual
    if is_separator(data[after]):
        return data[after]
    return SPACE if data[kmer_end] == SPACE else usual
