"""Find the letters of a sequence again in a FASTA or FASTQ record that the parser has accepted."""

from succinct_nk._base.native import Bytes, kernel
from succinct_nk._files.reading.letters import AMBIGUITY_CODE, skip_bases
from succinct_nk._files.reading.lines.machine import CR, HASH, LF, SEMICOLON


@kernel
def skip_line(data: Bytes, start: int, stop: int) -> int:
    """Return the position of the first line end in data[start:stop], or `stop`."""
    while start < stop and data[start] != LF and data[start] != CR:
        start += 1
    return start


@kernel
def next_letters(data: Bytes, kinds: Bytes, start: int, stop: int) -> tuple[int, int]:
    """Return the start and stop of the next letters that stand side by side in data[start:stop].

    `start` must be after the header, and before the sequence's last letter. There the parser allows
    nothing but letters, blanks, line ends and comments. `kinds` is `letters.KINDS`.
    """
    while kinds[data[start]] > AMBIGUITY_CODE:
        is_comment = data[start] in (HASH, SEMICOLON)
        start = skip_line(data, start, stop) if is_comment else start + 1
    end = skip_bases(data, start, stop)
    while end < stop and kinds[data[end]] <= AMBIGUITY_CODE:
        end += 1
    return start, end
