"""Which words in a table are sequence, and which name a column of it."""

import re

from succinct_nk._files.reading.tables.fields import SURE_BASES

# A base, an ambiguity code or a gap.
LETTER = rb"[ACGTUNXRYSWKMBDHVacgtunxryswkmbdhv.~?-]"
ONLY_LETTERS = re.compile(LETTER + b"+")
_ONLY_BASES = re.compile(rb"[ACGTUN]+", re.IGNORECASE)
_A_BASE = re.compile(rb"[ACGTU]", re.IGNORECASE)
SURE_SEQUENCE = re.compile(rb"[ACGTU]{%d}" % SURE_BASES, re.IGNORECASE)

# What stands between separators, quotes, brackets, byte-order marks and no-break spaces.
WORD = re.compile(rb"""[^\s,;|:"'()\[\]{}\xef\xbb\xbf\xc2\xa0]+""")
DIGIT = re.compile(rb"\d")

# The heading of a column of k-mers.
KMER_NAME = re.compile(rb"(?i).*(k.?mer|seq|unitig|variant|oligo|barcode|motif|primer|probe).*")


def is_sequence(word: bytes, min_length: int = 1) -> bool:
    """Return whether `word` is DNA or RNA of at least `min_length` letters, with a base among them.

    A short word may have no ambiguous letter but N, since the codes also spell words like 'strand'.
    """
    letters = ONLY_LETTERS if len(word) >= SURE_BASES else _ONLY_BASES
    return len(word) >= min_length and bool(letters.fullmatch(word) and _A_BASE.search(word))


def sequence_words(line: bytes, min_length: int) -> list[re.Match[bytes]]:
    """Return a match for each word of `line` that is a sequence of `min_length` or more."""
    return [word for word in WORD.finditer(line) if is_sequence(word[0], min_length)]


def begins_with_letters(line: bytes) -> bool:
    """Return whether the first word of `line` has only bases, ambiguity codes and gaps."""
    word = WORD.search(line)
    return bool(word and ONLY_LETTERS.fullmatch(word[0]))
