"""What the rest of the library knows of a locator, whichever table it has."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from succinct_nk._base.dna.minimizers import Scheme
from succinct_nk._base.native import Words
from succinct_nk._base.native.kernels import Entry
from succinct_nk._dictionary.necklace.string import Necklaces

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace

NecklaceSource = Callable[[], Necklaces]  # gives the necklaces, also in a task on a cluster


class Table(Protocol):
    """A NamedTuple of arrays and numbers, which has at least these two fields."""

    @property
    def scheme(self) -> Scheme:
        """The minimizers by which the table files k-mers."""

    @property
    def levels(self) -> Words:
        """The key width, first bucket and number of buckets of each level, three words for each.

        A level is one part of the table. Keys that are too common on it go, longer, to the next.
        """


class Dictionary(Protocol):
    """All that a lookup reads: a NamedTuple with exactly these fields, in this order."""

    @property
    def necklaces(self) -> Necklaces:
        """The string that holds the k-mers, with which queries are compared."""

    @property
    def table(self) -> Table:
        """The table that says where in the string a query may lie."""

    @property
    def canonical(self) -> bool:
        """Whether a k-mer and its reverse complement count as one k-mer."""


class LocatorKind(NamedTuple):
    """One value of `--locator`.

    The last four fields are functions that return an entry, so that its module can be imported
    late: idle cores compile whatever has been imported. Each entry calls the kernel of the same
    name in `lookups` with the table's own search.
    """

    name: str
    number: int  # stands for the name in a saved file
    derived_version: int  # that of its saved files. Kinds with different tables must differ in it.
    table_type: type
    dictionary_type: Callable[[Necklaces, Any, bool], Dictionary]
    build: Callable[[NecklaceSource, bool, "Workspace"], Table]  # the bool is `canonical`
    scan_ascii: Callable[[], Entry[...]]
    scan_packed: Callable[[], Entry[...]]
    lookup_batch: Callable[[], Entry[...]]
    lookup_single: Callable[[], Entry[...]]


def late_entry(module: str, name: str) -> Callable[[], Entry[...]]:
    """Return a function that imports `module`, and returns its entry called `name`."""
    return lambda: getattr(import_module(module), name)
