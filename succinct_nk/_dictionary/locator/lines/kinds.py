"""The kind of locator that has a line table: `fastest`.

The kernels that Python calls are all imported late, so that only its users compile them.
"""

from typing import TYPE_CHECKING

from succinct_nk._dictionary.locator.kind import LocatorKind, NecklaceSource, late_entry
from succinct_nk._dictionary.locator.lines.table import LineDictionary, LineTable

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace


def _build(source: NecklaceSource, canonical: bool, workspace: "Workspace") -> LineTable:
    """Build a line table for the necklaces of `source`."""
    from succinct_nk._dictionary.locator.lines.building.build import build_line_table

    return build_line_table(source, canonical, workspace)


FASTEST = LocatorKind(
    name="fastest",
    number=2,
    derived_version=4,
    table_type=LineTable,
    dictionary_type=LineDictionary,
    build=_build,
    scan_ascii=late_entry(f"{__package__}.scan", "scan_ascii_by_lines"),
    scan_packed=late_entry(f"{__package__}.scan", "scan_packed_by_lines"),
    lookup_batch=late_entry(f"{__package__}.batch", "lookup_batch_by_lines"),
    lookup_single=late_entry(f"{__package__}.single", "lookup_single_by_lines"),
)
