"""Count the symbols that each method needs to spell a set of k-mers, and time it.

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
from succinct_nk._construction.graph.construct import build_graph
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
    """The length of one method's string, and the time that it took to make."""

    symbols: int  # letters, brackets and markers; neither separators nor a mask
    seconds: float  # from packed input to the method's string in memory


@dataclass
class Step(Generic[Result]):
    """The result of one step of construction, and the time that it took to get there."""

    result: Result
    seconds: float  # with those of the steps before it

    def size(self, count_symbols: Callable[[Result], int]) -> Size:
        """Return the symbols of the result, as `count_symbols` counts them, with the time."""
        return Size(count_symbols(self.result), self.seconds)


class Steps:
    """The timed steps from one input to each method's string.

    The graph is built at once. A later step runs when it is asked for, and its result is kept only
    if it is needed more than once.
    """

    def __init__(self, chunks: Sequence[Chunk], options: Options, workspace: Workspace) -> None:
        self._chunks = chunks
        self._workspace = workspace
        self._threads = workspace.threads
        self._k = options.k
        self._canonical = options.canonical
        self._graph, self._graph_seconds = timed(lambda: build_graph(chunks, options, workspace)[0])
        self.kmers = count_kmers(self._graph.bounds)

    def _run(self, name: str, seconds_before: float, work: Callable[[], Result]) -> Step[Result]:
        """Run and time `work` as the step `name`, and add the time of the steps that it needs."""
        result, seconds = self._workspace.serially(name, lambda: timed(work))
        return Step(result, seconds_before + seconds)

    def _necklaces_of(self, forest: Forest) -> Necklaces:
        """Return the necklace string that spells the cover `forest`."""
        return write_necklaces(forest, lay_out(forest), self._chunks, self._k, self._threads)

    @cached_property
    def _partners(self) -> Step[Words]:
        """Return the maximum matching: for each end of a segment, the end that it is joined to."""
        work = partial(match, self._graph, self._threads)
        return self._run("matching", self._graph_seconds, work)

    @cached_property
    def cover(self) -> Step[Necklaces]:
        """Return the necklace string that an index would store."""
        make_forest = partial(necklace_cover, self._graph, self._partners.result, self._threads)
        return self._run(
            "necklace", self._partners.seconds, lambda: self._necklaces_of(make_forest())
        )

    def greedy(self) -> Step[Necklaces]:
        """Return the necklace string of a depth-first search, which uses no matching."""
        make_forest = partial(depth_first_cover, self._graph)
        return self._run("greedy", self._graph_seconds, lambda: self._necklaces_of(make_forest()))

    def unitigs(self) -> Step[Strings]:
        """Return the longest paths without a branch."""
        work = partial(unitigs, self._graph, self._chunks, self._k, self._canonical)
        return self._run("unitigs", self._graph_seconds, work)

    def simplitigs(self) -> Step[Strings]:
        """Return greedy paths that hold each k-mer once."""
        work = partial(simplitigs, self._graph, self._chunks, self._k)
        return self._run("simplitigs", self._graph_seconds, work)

    @cached_property
    def eulertigs(self) -> Step[Strings]:
        """Return the fewest strings that hold each k-mer once: the walks of the matching."""
        partners = self._partners.result
        work = partial(write_strings, self._graph.bounds, partners, self._chunks, self._k)
        return self._run("eulertigs", self._partners.seconds, work)

    def matchtigs(self) -> Step[Strings]:
        """Return the Eulertigs, joined where repeating k-mers is no longer than a new string."""
        partners = self._partners.result
        work = partial(join_by_bridges, self._graph, partners, self._chunks, self._k)
        return self._run("matchtigs", self._partners.seconds, work)

    def ess(self) -> Step[Bytes]:
        """Return the text of ESS-Compress, in ASCII with one enriched string on each line."""
        partners = self._partners.result
        work = partial(enriched_strings, self._graph, partners, self._chunks, self._k)
        return self._run("ess", self._partners.seconds, work)

    def masked_length(self) -> Step[int]:
        """Return the number of letters in the masked superstring made from the Eulertigs."""
        pieces = masked_superstring(self.eulertigs.result, self._canonical)  # lazy, so not yet run
        return self._run("masked", self.eulertigs.seconds, lambda: sum(map(len, pieces)))


def _count_letters(strings: Strings) -> int:
    return int(strings.offsets[-1])


def _count_all_but_line_feeds(text: Bytes) -> int:
    return int(np.count_nonzero(text != ord("\n")))


METHODS: dict[str, Callable[[Steps], Size]] = {
    "necklace": lambda steps: steps.cover.size(symbols),
    "greedy": lambda steps: steps.greedy().size(symbols),
    "eulertigs": lambda steps: steps.eulertigs.size(_count_letters),
    "unitigs": lambda steps: steps.unitigs().size(_count_letters),
    "masked": lambda steps: steps.masked_length().size(int),
    "simplitigs": lambda steps: steps.simplitigs().size(_count_letters),
    "matchtigs": lambda steps: steps.matchtigs().size(_count_letters),
    "ess": lambda steps: steps.ess().size(_count_all_but_line_feeds),
}
DEFAULT_METHODS = "necklace", "greedy", "eulertigs", "unitigs", "masked"


def choose_methods(methods: str | Iterable[str] | None) -> list[str]:
    """Check the names of methods, and return each once, in the order given.

    A string holds names between commas, "all" stands for every method, and None for the defaults.
    """
    if methods is None:
        methods = DEFAULT_METHODS
    elif isinstance(methods, str):
        methods = map(str.strip, methods.split(","))
    chosen: list[str] = []
    for name in methods:
        if name == "all":
            chosen.extend(METHODS)
        elif name in METHODS:
            chosen.append(name)
        else:
            raise ValueError(f"a method must be all or one of {', '.join(METHODS)}, not {name!r}")
    if not chosen:
        raise ValueError("give at least one method")
    return list(dict.fromkeys(chosen))
