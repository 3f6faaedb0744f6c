"""The two kinds of locator that have a site table: `fast` and `small`."""

from functools import partial
from typing import TYPE_CHECKING

from succinct_nk._base.native.kernels import Entry
from succinct_nk._dictionary.locator.kind import LocatorKind, NecklaceSource

# Nearly every job scans, so idle cores may compile that early. The other entries are imported late.
from succinct_nk._dictionary.locator.sites.scan import scan_ascii_by_sites, scan_packed_by_sites
from succinct_nk._dictionary.locator.sites.table import SiteDictionary, SiteTable

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace


def _build(name: str, source: NecklaceSource, canonical: bool, workspace: "Workspace") -> SiteTable:
    """Build a site table with the setting of the locator called `name`."""
    from succinct_nk._dictionary.locator.sites.building.levels import build_site_table
    from succinct_nk._dictionary.locator.sites.building.plan import SETTINGS

    return build_site_table(source, canonical, SETTINGS[name], workspace)


def _import_batch_entry() -> Entry[...]:
    """Return the lookup of a batch, imported late so that it is compiled only if used."""
    from succinct_nk._dictionary.locator.sites.batch import lookup_batch_by_sites

    return lookup_batch_by_sites


def _import_single_entry() -> Entry[...]:
    """Return the lookup of one k-mer, imported late so that it is compiled only if used."""
    from succinct_nk._dictionary.locator.sites.single import lookup_single_by_sites

    return lookup_single_by_sites


FAST = LocatorKind(
    name="fast",
    number=0,
    derived_version=3,
    table_type=SiteTable,
    dictionary_type=SiteDictionary,
    build=partial(_build, "fast"),
    scan_ascii=lambda: scan_ascii_by_sites,
    scan_packed=lambda: scan_packed_by_sites,
    lookup_batch=_import_batch_entry,
    lookup_single=_import_single_entry,
)
SMALL = FAST._replace(name="small", number=1, build=partial(_build, "small"))
