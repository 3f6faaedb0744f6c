"""Give necklaces their locator, in a build or after loading."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.container import Container, file_pieces, map_file
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.locator.kinds import DEFAULT_LOCATOR, KINDS, NO_LOCATOR
from succinct_nk._dictionary.sections import pack_tuples, unpack_tuples

Structure = TypeVar("Structure")


def with_locator(contents: Contents, locator: str, workspace: Workspace) -> Contents:
    """Return the same contents with the locator of this name, whose table is built if need be."""
    if locator == NO_LOCATOR:
        return contents._replace(locator=locator, table=None)
    if contents.table and contents.locator == locator:
        return contents
    source = share(contents.necklaces, workspace)
    table = KINDS[locator].build(source, contents.canonical, workspace)
    return contents._replace(locator=locator, table=table)


def made_searchable(
    contents: Contents, workspace: Workspace, locator: str = NO_LOCATOR
) -> Contents:
    """Return the same contents with the locator of this name, or the default one for "none"."""
    return with_locator(contents, DEFAULT_LOCATOR if locator == NO_LOCATOR else locator, workspace)


def share(structure: Structure, workspace: Workspace) -> Callable[[], Structure]:
    """Return a function by which tasks get a large NamedTuple: on a cluster, by mapping a file."""
    if not workspace.is_distributed:
        return lambda: structure
    path = workspace.spill_store(0, share=1).write(file_pieces(pack_tuples(data=structure)))
    return partial(_map_structure, type(structure), path)


def _map_structure(structure_type: type[Structure], path: str) -> Structure:
    """Return the NamedTuple that `share` wrote to `path`, with its arrays mapped from that file."""
    return unpack_tuples(Container(path, map_file(path)).sections, data=structure_type)[0]
