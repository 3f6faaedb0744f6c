"""The entry that looks up one k-mer with a site table."""

from succinct_nk._base.native import Bytes, entry
from succinct_nk._dictionary.locator.lookups.single import lookup_single
from succinct_nk._dictionary.locator.sites.search import search_one
from succinct_nk._dictionary.locator.sites.table import SiteDictionary


@entry
def lookup_single_by_sites(dictionary: SiteDictionary, kmer: Bytes) -> int:
    """Return the id of the k ASCII letters in `kmer`, or ABSENT."""
    return lookup_single(search_one, dictionary, kmer)
