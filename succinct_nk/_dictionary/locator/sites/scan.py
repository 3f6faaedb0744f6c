"""The entries that scan a text with a site table."""

from succinct_nk._base.dna.text import Text
from succinct_nk._base.native import Bytes, Words, entry
from succinct_nk._dictionary.locator.lookups.text import scan_ascii, scan_packed
from succinct_nk._dictionary.locator.sites.search import search_many
from succinct_nk._dictionary.locator.sites.table import SiteDictionary


@entry
def scan_ascii_by_sites(dictionary: SiteDictionary, no_kmer: int, ids: Words, data: Bytes) -> None:
    """Write into `ids` the id, ABSENT or `no_kmer` for each offset of the ASCII text `data`."""
    scan_ascii(search_many, dictionary, no_kmer, ids, data)


@entry
def scan_packed_by_sites(dictionary: SiteDictionary, text: Text, start: int, ids: Words) -> None:
    """Write into `ids` the id, ABSENT or NO_KMER for each position of `text` from `start` on."""
    scan_packed(search_many, dictionary, text, start, ids)
