"""Save, load and pickle an index."""

import copyreg
import logging
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from succinct_nk._base.atomic import atomic_file
from succinct_nk._dictionary.container import (
    Container,
    Sections,
    copy_into_memory,
    file_pieces,
    file_size,
    map_file,
)
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.locator.kinds import DEFAULT_LOCATOR
from succinct_nk._dictionary.necklace.string import leaves, symbols
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.sections import (
    NOT_DERIVED,
    format_version,
    from_sections,
    from_stored,
    kinds_for,
    read_parameters,
    to_sections,
)
from succinct_nk._errors import IndexFileError

_WRITE_BYTES = 8 << 20  # Linux caches large writes in huge pages, which speeds up lookups


def save(contents: Contents, path: str) -> None:
    """Write an index file. One that is already at `path` is replaced only by a whole one."""
    sections = to_sections(contents)
    pieces = file_pieces(sections, format_version(sections))
    with atomic_file(path) as file:
        for chunk in _in_equal_chunks(pieces):
            file.write(chunk)


def _in_equal_chunks(pieces: Iterable[bytes | memoryview]) -> Iterator[memoryview]:
    """Yield the same bytes in chunks of exactly _WRITE_BYTES, and then the rest.

    So every chunk starts on a huge page. Each is valid only until the next is asked for.
    """
    chunk = memoryview(np.empty(_WRITE_BYTES, np.uint8).data)
    filled = 0
    for whole_piece in pieces:
        piece = memoryview(whole_piece)
        while piece:
            taken = min(len(piece), _WRITE_BYTES - filled)
            chunk[filled : filled + taken] = piece[:taken]
            piece = piece[taken:]
            filled += taken
            if filled == _WRITE_BYTES:
                yield chunk
                filled = 0
    yield chunk[:filled]


def load(path: str, mapped: bool) -> Queries:
    """Open the index file at `path`, or "-" for standard input. Unless `mapped`, it is read."""
    real_path = os.path.realpath(path)
    content = map_file(path)
    name = "standard input" if path == "-" else path
    container = (
        Container(name, content, real_path)
        if mapped
        else Container(name, copy_into_memory(content))
    )
    queries = _open(container)
    queries.files.append(path if path == "-" else real_path)
    return queries


def _open(container: Container) -> Queries:
    """Return the index in a container, having checked as little of the file as possible."""
    guarded = container.guarded()
    try:
        if not kinds_for(read_parameters(guarded)):
            return Queries(_from_stored(container), container, container.name)
        from_sections(guarded)  # this tests the checksums of the numbers, which are trusted later
    except (KeyError, StopIteration) as error:
        raise IndexFileError(f"{container.name}: a part of the index is missing") from error
    return Queries(from_sections(container.sections), container, container.name)


def _from_stored(container: Container) -> Contents:
    """Return the contents without a locator's table, which the first lookup derives."""
    container.check_all()
    contents = from_stored(container.sections)
    if read_parameters(container.sections).derived_version == NOT_DERIVED:
        return contents
    logging.getLogger("succinct_nk").warning(
        "%s is from another release, so each run must derive its locator again. "
        "`nkindex repack` upgrades it.",
        container.name,
    )
    return contents._replace(locator=DEFAULT_LOCATOR)


def _sections(queries: Queries) -> Sections:
    """Return the sections of the index's file, or those that it would be saved with."""
    return queries.container.sections if queries.container else to_sections(queries.contents)


def describe(queries: Queries) -> dict[str, Any]:
    """Return the facts that `nkindex info` shows."""
    necklaces = queries.unchecked.necklaces
    colors = queries.unchecked.colors
    sections = _sections(queries)
    size = file_size(sections)
    return {
        "k": necklaces.k,
        "canonical": queries.canonical,
        "counts": queries.unchecked.counts is not None,
        "colors": colors.sets.colors if colors else 0,
        "color_sets": colors.sets.length if colors else 0,
        "kmers": necklaces.size,
        "open": necklaces.opened,
        "closed": necklaces.closed,
        "leaves": leaves(necklaces),
        "symbols": symbols(necklaces),
        "bytes": size,
        "bits_per_kmer": 8 * size / necklaces.size if necklaces.size else 0.0,
        "format_version": format_version(sections),
        "locator": queries.unchecked.locator,
        "sections": {name: words.nbytes for name, words in sections.items()},
    }


def _pickled(queries: Queries) -> tuple[Any, ...]:
    """Return the arguments from which `unpickled` makes the same index.

    For a mapped index those are its path and checksum, so that workers share its pages. For any
    other they are the bytes of its file.
    """
    container = queries.container
    if container and container.path and _still_holds(container.path, container.checksum):
        return container.path, container.checksum
    if container:
        container.check_all()
    sections = _sections(queries)
    return (b"".join(file_pieces(sections, format_version(sections))),)


def _still_holds(path: str, checksum: int) -> bool:
    """Return whether the file at `path` is an index with this checksum."""
    try:
        return os.path.isfile(path) and Container(path, map_file(path)).checksum == checksum
    except (OSError, IndexFileError):
        return False


def unpickled(source: str | bytes, checksum: int = 0) -> Queries:
    """Open an index from its bytes, or its path and checksum. Pickles name this function."""
    if isinstance(source, bytes):
        return _open(Container("the pickled index", source))
    container = Container(source, map_file(source), source)
    if container.checksum != checksum:
        raise IndexFileError(f"{source}: the file has changed since the index was pickled")
    queries = _open(container)
    queries.files.append(source)
    return queries


copyreg.pickle(Queries, lambda queries: (unpickled, _pickled(queries)))
