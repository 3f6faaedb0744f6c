"""The symbols and seconds of each method.

A step that several methods need runs once, and its time is charged to each of them in full.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic, NamedTuple

import numpy as np

from succinct_nk._base.native import Bytes, Words
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.cover.forest import Forest
from succinct_nk._construction.cover.greedy import necklace_cover
from succinct_nk._construction.cover.layout import lay_out
from succinct_nk._construction.cover.matching import match
from succinct_nk._construction.cover.write import write_necklaces
from succinct_nk._construction.graph.construct import construct
from succinct_nk._construction.graph.graph import count_kmers
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import Chunk
from succinct_nk._construction.strings.ess import enriched_strings
from succinct_nk._construction.strings.masked import masked_superstring
from succinct_nk._construction.strings.matchtigs import join_by_bridges
from succinct_nk._construction.strings.plain import Strings, write_strings
from succinct_nk._construction.strings.simplitigs import simplitigs
from succinct_nk._construction.strings.unitigs import unitigs
from succinct_nk._dictionary.necklace.string import Necklaces, symbols
from succinct_nk._jobs.compare.depth_first import depth_first_cover
from succinct_nk._jobs.compare.timing import Result, timed


class Size(NamedTuple):
    symbols: int  # letters, brackets and markers; neither separators nor a mask
    seconds: float  # from packed input to the method's string in memory


@dataclass
class Step(Generic[Result]):
    result: Result
    seconds: float  # with those of the steps before it

    def size(self, count: Callable[[Result], int]) -> Size:
        return Size(count(self.result), self.seconds)


class Steps:
    """From one input to each method's string. Only what several need is kept."""

    def __init__(self, chunks: Sequence[Chunk], options: Options, workspace: Workspace) -> None:
        self._chunks, self._workspace, self._threads = chunks, workspace, workspace.threads
        self._k, self._canonical = options.k, options.canonical
        self._graph, self._to_graph = timed(lambda: construct(chunks, options, workspace)[0])
        self.kmers = count_kmers(self._graph.bounds)

    def _run(self, phase: str, before: float, work: Callable[[], Result]) -> Step[Result]:
        result, seconds = self._workspace.serially(phase, lambda: timed(work))
        return Step(result, before + seconds)

    def _write(self, forest: Forest) -> Necklaces:
        return write_necklaces(forest, lay_out(forest), self._chunks, self._k, self._threads)

    @cached_property
    def _mates(self) -> Step[Words]:
        return self._run("matching", self._to_graph, partial(match, self._graph, self._threads))

    @cached_property
    def cover(self) -> Step[Necklaces]:
        forest = partial(necklace_cover, self._graph, self._mates.result, self._threads)
        return self._run("necklace", self._mates.seconds, lambda: self._write(forest()))

    def greedy(self) -> Step[Necklaces]:
        forest = partial(depth_first_cover, self._graph)
        return self._run("greedy", self._to_graph, lambda: self._write(forest()))

    def unitigs(self) -> Step[Strings]:
        work = partial(unitigs, self._graph, self._chunks, self._k, self._canonical)
        return self._run("unitigs", self._to_graph, work)

    def simplitigs(self) -> Step[Strings]:
        work = partial(simplitigs, self._graph, self._chunks, self._k)
        return self._run("simplitigs", self._to_graph, work)

    @cached_property
    def eulertigs(self) -> Step[Strings]:
        work = partial(write_strings, self._graph.bounds, self._mates.result, self._chunks, self._k)
        return self._run("eulertigs", self._mates.seconds, work)

    def matchtigs(self) -> Step[Strings]:
        mates = self._mates.result
        work = partial(join_by_bridges, self._graph, mates, self._chunks, self._k)
        return self._run("matchtigs", self._mates.seconds, work)

    def ess(self) -> Step[Bytes]:
        work = partial(enriched_strings, self._graph, self._mates.result, self._chunks, self._k)
        return self._run("ess", self._mates.seconds, work)

    def masked_length(self) -> Step[int]:
        pieces = masked_superstring(self.eulertigs.result, self._canonical)
        return self._run("masked", self.eulertigs.seconds, lambda: sum(map(len, pieces)))


def _letters(strings: Strings) -> int:
    return int(strings.offsets[-1])


def _without_line_feeds(text: Bytes) -> int:
    return int(np.count_nonzero(text != ord("\n")))


METHODS: dict[str, Callable[[Steps], Size]] = {
    "necklace": lambda steps: steps.cover.size(symbols),
    "greedy": lambda steps: steps.greedy().size(symbols),
    "eulertigs": lambda steps: steps.eulertigs.size(_letters),
    "unitigs": lambda steps: steps.unitigs().size(_letters),
    "masked": lambda steps: steps.masked_length().size(int),
    "simplitigs": lambda steps: steps.simplitigs().size(_letters),
    "matchtigs": lambda steps: steps.matchtigs().size(_letters),
    "ess": lambda steps: steps.ess().size(_without_line_feeds),
}
DEFAULT_METHODS = "necklace", "greedy", "eulertigs", "unitigs", "masked"


def choose_methods(methods: str | Iterable[str] | None) -> list[str]:
    """In the order given, each once."""
    if isinstance(methods, str):
        methods = map(str.strip, methods.split(","))
    chosen: list[str] = []
    for name in DEFAULT_METHODS if methods is None else methods:
        if name != "all" and name not in METHODS:
            raise ValueError(f"a method must be all or one of {', '.join(METHODS)}, not {name!r}")
        chosen += METHODS if name == "all" else [name]
    if not chosen:
        raise ValueError("give at least one method")
    return list(dict.fromkeys(chosen))
