"""What a lookup asks of a table: a kernel that searches one of its levels."""

from collections.abc import Callable
from typing import TypeVar

from succinct_nk._base.native import Words
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.locator.kind import Dictionary
from succinct_nk._dictionary.locator.strip import Strip

AnyDictionary = TypeVar("AnyDictionary", bound=Dictionary)

# It stores in the strip the ids of those k-mers of the super-k-mers that are on the level. It moves
# the super-k-mers that are passed on to the front of their array, and returns how many they are.
SearchMany = Callable[[AnyDictionary, Level, Strip, Words], int]

# It searches for one super-k-mer of one k-mer, and returns whether that is passed on.
SearchOne = Callable[[AnyDictionary, Level, Strip, int], bool]
