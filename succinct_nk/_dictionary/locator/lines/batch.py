"""The entry that looks up a batch of k-mers with a line table."""

from succinct_nk._base.native import Words, entry
from succinct_nk._dictionary.locator.lines.search import search_many
from succinct_nk._dictionary.locator.lines.table import LineDictionary
from succinct_nk._dictionary.locator.lookups.batch import lookup_batch


@entry
def lookup_batch_by_lines(dictionary: LineDictionary, packed: Words, ids: Words) -> int:
    """Write into `ids` each packed k-mer's id or ABSENT. Return the most levels that one needed."""
    return lookup_batch(search_many, dictionary, packed, ids)
