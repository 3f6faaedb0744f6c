"""Give necklaces their locator, in a build or on loading."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.container import Container, file_pieces, map_file
from succinct_nk._dictionary.locator.building.levels import build_locator
from succinct_nk._dictionary.locator.building.plan import SETTINGS
from succinct_nk._dictionary.sections import Contents, pack_tuples, unpack_tuples

Structure = TypeVar("Structure", bound=tuple)


def with_locator(contents: Contents, setting: str, workspace: Workspace) -> Contents:
    """The same k-mers, with the locator of this setting."""
    if setting not in SETTINGS:
        return contents._replace(setting=setting, locator=None)
    if contents.locator and contents.setting == setting:
        return contents
    source = share(contents.necklaces, workspace)
    locator = build_locator(source, contents.canonical, SETTINGS[setting], workspace)
    return contents._replace(setting=setting, locator=locator)


def share(structure: Structure, workspace: Workspace) -> Callable[[], Structure]:
    """A way for tasks to get a large structure: on a cluster, by mapping a file."""
    if not workspace.is_distributed:
        return lambda: structure
    path = workspace.spill_store(0, share=1).write(file_pieces(pack_tuples(s=structure)))
    return partial(_map_structure, type(structure), path)


def _map_structure(kind: type[Structure], path: str) -> Structure:
    return unpack_tuples(Container(path, map_file(path)).sections, s=kind)[0]
