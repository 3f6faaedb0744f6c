"""The kinds of locator, by the names that users give."""

from succinct_nk._dictionary.locator.kind import Dictionary, LocatorKind
from succinct_nk._dictionary.locator.lines.kinds import FASTEST
from succinct_nk._dictionary.locator.sites.kinds import FAST, SMALL

KINDS = {kind.name: kind for kind in (FAST, FASTEST, SMALL)}
DEFAULT_LOCATOR = FAST.name
NO_LOCATOR = "none"


def check_locator(name: str) -> str:
    """Return `name`, or raise ValueError if it is no value of `locator=`."""
    if name not in (*KINDS, NO_LOCATOR):
        choices = ", ".join(map(repr, KINDS))
        raise ValueError(f"locator must be {choices} or {NO_LOCATOR!r}, not {name!r}")
    return name


def kind_of(dictionary: Dictionary) -> LocatorKind:
    """Return the first kind of locator that has the type of table that `dictionary` has.

    It may not be the kind that built the table, but its lookups can search it.
    """
    return next(kind for kind in KINDS.values() if kind.table_type is type(dictionary.table))
