"""The two kinds of locator that have a site table: `fast` and `small`."""

from functools import partial
from typing import TYPE_CHECKING

from succinct_nk._dictionary.locator.kind import LocatorKind, NecklaceSource, late_entry

# Nearly every job scans, so idle cores may compile that early. The other entries are imported late.
from succinct_nk._dictionary.locator.sites.scan import scan_ascii_by_sites, scan_packed_by_sites
from succinct_nk._dictionary.locator.sites.table import SiteDictionary, SiteTable

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace


def _build(name: str, source: NecklaceSource, canonical: bool, workspace: "Workspace") -> SiteTable:
    """Build a site table with the setting of the locator called `name`."""
    from succinct_nk._dictionary.locator.sites.building.build import build_site_table
    from succinct_nk._dictionary.locator.sites.building.plan import SETTINGS

    return build_site_table(source, canonical, SETTINGS[name], workspace)


FAST = LocatorKind(
    name="fast",
    number=0,
    derived_version=3,
    table_type=SiteTable,
    dictionary_type=SiteDictionary,
    build=partial(_build, "fast"),
    scan_ascii=lambda: scan_ascii_by_sites,
    scan_packed=lambda: scan_packed_by_sites,
    lookup_batch=late_entry(f"{__package__}.batch", "lookup_batch_by_sites"),
    lookup_single=late_entry(f"{__package__}.single", "lookup_single_by_sites"),
)
SMALL = FAST._replace(name="small", number=1, build=partial(_build, "small"))
