"""Turn the contents of an index into the named sections of a container, and back.

*Stored* sections define the k-mers, their ids, counts and colors, and never change meaning.
*Derived* ones only make queries fast. They have a version of their own, and a release that finds
a version that none of its locators has derives them again.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from succinct_nk._base.native import Words
from succinct_nk._base.native.arguments import element_type, fields
from succinct_nk._base.succinct.elias_fano import elias_fano
from succinct_nk._base.succinct.packed import Packed
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.sets import Sets, is_ordered
from succinct_nk._dictionary.container import Sections
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.counts import Counts
from succinct_nk._dictionary.locator.kind import LocatorKind
from succinct_nk._dictionary.locator.kinds import KINDS
from succinct_nk._dictionary.necklace.string import Necklaces, StoredNecklaces, derive_necklaces
from succinct_nk._dictionary.runs import Runs

NOT_DERIVED = 0  # the version in a file that has only stored sections

_LONGEST_K_OF_FORMAT_1 = 63

_NUMBERS = "derived.numbers"
_COLOR_PARAMETERS = "colors.parameters"
_COLOR_ORDER = "colors.order"  # only in a file whose sets are ordered
_NO_ORDER = np.zeros(0, np.int64)

# The name of each stored section, by the path of its array within the contents.
_STORED_NAMES = {
    "necklaces.letters": "letters",
    "necklaces.heads": "heads",
    "necklaces.marks.highs.words": "marks.high",
    "necklaces.marks.lows.words": "marks.low",
    "necklaces.shape.bits.words": "shape",
    "counts.runs.starts.highs.words": "counts.high",
    "counts.runs.starts.lows.words": "counts.low",
    "counts.runs.codes.words": "counts.codes",
    "counts.values": "counts.values",
    "colors.runs.starts.highs.words": "colors.high",
    "colors.runs.starts.lows.words": "colors.low",
    "colors.runs.codes.words": "colors.codes",
    "colors.sets.offsets.words": "colors.offsets",
    "colors.sets.bits": "colors.sets",
    "colors.sets.order": _COLOR_ORDER,
    "colors.names": "colors.names",
}


class Parameters(NamedTuple):
    """The words of the first section. docs/format.md explains each."""

    k: int
    canonical: int
    kmers: int
    closed: int
    marks: int
    mark_width: int
    has_counts: int
    count_runs: int
    count_width: int
    code_width: int
    derived_version: int


class _ColorParameters(NamedTuple):
    """The words of the section "colors.parameters". docs/format.md explains each."""

    colors: int
    sets: int
    offset_width: int
    runs: int
    run_width: int
    code_width: int


def _section_name(path: str) -> str:
    """Return the name of the section for the array at a dotted path, stored or derived."""
    return _STORED_NAMES.get(path) or "derived." + path.removesuffix(".words")


def leaves_of(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """Yield each number and array in nested NamedTuples, with its dotted path below `path`."""
    if isinstance(value, tuple):
        for name, member in zip(fields(type(value)), value, strict=True):
            yield from leaves_of(member, f"{path}.{name}")
    elif value is not None:
        yield path, value


def pack_tuples(**named: Any) -> dict[str, Words]:
    """Return a section for each array in the named values, and one with all their numbers."""
    leaves = [leaf for path, value in named.items() for leaf in leaves_of(value, path)]
    arrays = {_section_name(path): leaf for path, leaf in leaves if isinstance(leaf, np.ndarray)}
    numbers = [leaf for _, leaf in leaves if not isinstance(leaf, np.ndarray)]
    return {**arrays, _NUMBERS: np.array(numbers, np.int64)}


def unpack_tuples(sections: Mapping[str, Any], **types: type) -> list[Any]:
    """Return the values that `pack_tuples` packed, given the name and type of each, in order."""
    numbers = iter(sections[_NUMBERS][:].tolist())

    def rebuild(kind: Any, path: str) -> Any:
        if kind is int or kind is bool:
            return kind(next(numbers))
        if element_type(kind) is not None:
            return sections[_section_name(path)]
        return kind(*[rebuild(member, f"{path}.{name}") for name, member in fields(kind).items()])

    return [rebuild(kind, path) for path, kind in types.items()]


def format_version(sections: Sections) -> int:
    """Return the oldest format that can hold these sections."""
    if _COLOR_ORDER in sections:
        return 3
    return 1 if read_parameters(sections).k <= _LONGEST_K_OF_FORMAT_1 else 2


def _run_parameters(runs: Runs) -> tuple[int, int, int]:
    """Return the number of runs, the width of their starts' low bits, and that of a code."""
    return runs.length, runs.starts.lows.width, runs.codes.width


def to_sections(contents: Contents) -> dict[str, Words]:
    """Return the sections of a file with these contents. Without a table, none is derived."""
    necklaces, canonical, counts, colors, locator, table = contents
    kind = KINDS[locator] if table else None
    count_runs, count_width, code_width = _run_parameters(counts.runs) if counts else (0, 0, 0)
    parameters = Parameters(
        k=necklaces.k,
        canonical=canonical,
        kmers=necklaces.size,
        closed=necklaces.closed,
        marks=necklaces.shape.bits.length,
        mark_width=necklaces.marks.lows.width,
        has_counts=counts is not None,
        count_runs=count_runs,
        count_width=count_width,
        code_width=code_width,
        derived_version=kind.derived_version if kind else NOT_DERIVED,
    )
    every = pack_tuples(
        necklaces=necklaces,
        locator=table,
        kind=kind.number if kind else None,
        counts=counts,
        colors=colors,
    )
    if colors and not is_ordered(colors.sets):
        del every[_COLOR_ORDER]
    sections = {"parameters": np.array(parameters, np.int64)}
    sections |= {name: every[name] for name in _STORED_NAMES.values() if name in every}
    if colors:
        of_sets = colors.sets.colors, colors.sets.length, colors.sets.offsets.width
        color_parameters = _ColorParameters(*of_sets, *_run_parameters(colors.runs))
        sections[_COLOR_PARAMETERS] = np.array(color_parameters)
    return sections | every if kind else sections


def read_parameters(sections: Mapping[str, Any]) -> Parameters:
    """Return the parameters that this release knows. A later one may have added more."""
    return Parameters(*sections["parameters"][:].tolist()[: len(Parameters._fields)])


def kinds_for(parameters: Parameters) -> dict[int, LocatorKind]:
    """Return, by their numbers, the kinds of locator whose files have this derived version."""
    version = parameters.derived_version
    return {kind.number: kind for kind in KINDS.values() if kind.derived_version == version}


def from_sections(sections: Mapping[str, Any]) -> Contents:
    """Return the contents of sections whose derived version is one of this release."""
    parameters = read_parameters(sections)
    kinds = kinds_for(parameters)
    table_type = next(iter(kinds.values())).table_type  # they all have the same
    types: dict[str, type] = {"necklaces": Necklaces, "locator": table_type, "kind": int}
    if parameters.has_counts:
        types["counts"] = Counts
    if _COLOR_PARAMETERS in sections:
        types["colors"] = Colors
    with_order = {_COLOR_ORDER: _NO_ORDER, **sections}
    parts = dict(zip(types, unpack_tuples(with_order, **types), strict=True))
    return Contents(
        necklaces=parts["necklaces"],
        canonical=bool(parameters.canonical),
        counts=parts.get("counts"),
        colors=parts.get("colors"),
        locator=kinds[parts["kind"]].name,
        table=parts["locator"],
    )


def from_stored(sections: Sections) -> Contents:
    """Return the contents that the stored sections alone define, which have no locator."""
    parameters = read_parameters(sections)
    stored = StoredNecklaces(
        k=parameters.k,
        size=parameters.kmers,
        closed=parameters.closed,
        marks=parameters.marks,
        letters=sections["letters"],
        heads=sections["heads"],
        mark_highs=sections["marks.high"],
        mark_lows=Packed(sections["marks.low"], parameters.mark_width),
        shape=sections["shape"],
    )
    counts = _stored_counts(sections, parameters) if parameters.has_counts else None
    colors = _stored_colors(sections, parameters.kmers) if _COLOR_PARAMETERS in sections else None
    return Contents(derive_necklaces(stored), bool(parameters.canonical), counts, colors)


def _stored_counts(sections: Sections, parameters: Parameters) -> Counts:
    """Return the counts that the stored sections hold."""
    of_runs = parameters.count_runs, parameters.count_width, parameters.code_width
    runs = _stored_runs(sections, "counts", parameters.kmers, *of_runs)
    return Counts(runs, sections["counts.values"])


def _stored_colors(sections: Sections, kmers: int) -> Colors:
    """Return the colors that the stored sections hold, for an index of so many k-mers."""
    words = sections[_COLOR_PARAMETERS].tolist()
    parameters = _ColorParameters(*words[: len(_ColorParameters._fields)])
    of_runs = parameters.runs, parameters.run_width, parameters.code_width
    runs = _stored_runs(sections, "colors", kmers, *of_runs)
    offsets = Packed(sections["colors.offsets"], parameters.offset_width)
    order = sections.get(_COLOR_ORDER, _NO_ORDER)
    sets = Sets(parameters.colors, parameters.sets, offsets, sections["colors.sets"], order)
    return Colors(runs, sets, sections["colors.names"])


def _stored_runs(
    sections: Sections, prefix: str, kmers: int, runs: int, low_width: int, code_width: int
) -> Runs:
    """Return the runs in the three sections whose names begin with `prefix`."""
    lows = Packed(sections[f"{prefix}.low"], low_width)
    starts = elias_fano(sections[f"{prefix}.high"], lows, runs, kmers)
    return Runs(runs, starts, Packed(sections[f"{prefix}.codes"], code_width))
