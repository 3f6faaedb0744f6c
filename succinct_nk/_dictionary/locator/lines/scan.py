"""The entries that scan a text with a line table."""

from succinct_nk._base.dna.text import Text
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._dictionary.locator.lines.search import search_many
from succinct_nk._dictionary.locator.lines.table import LineDictionary
from succinct_nk._dictionary.locator.lookups.text import scan_ascii, scan_packed


@entry
def scan_ascii_by_lines(dictionary: LineDictionary, no_kmer: int, ids: Words, data: Bytes) -> None:
    """Write into `ids` the id, ABSENT or `no_kmer` for each offset of the ASCII text `data`."""
    scan_ascii(search_many, dictionary, no_kmer, ids, data)


@entry
def scan_packed_by_lines(dictionary: LineDictionary, text: Text, start: int, ids: Words) -> None:
    """Write into `ids` the id, ABSENT or NO_KMER for each position of `text` from `start` on."""
    scan_packed(search_many, dictionary, text, start, ids)
