"""The entry that looks up one k-mer with a line table."""

from succinct_nk._base.native import Bytes, entry
from succinct_nk._dictionary.locator.lines.search import search_one
from succinct_nk._dictionary.locator.lines.table import LineDictionary
from succinct_nk._dictionary.locator.lookups.single import lookup_single


@entry
def lookup_single_by_lines(dictionary: LineDictionary, kmer: Bytes) -> int:
    """Return the id of the k ASCII letters in `kmer`, or ABSENT."""
    return lookup_single(search_one, dictionary, kmer)
