"""Compare methods on one input, for each of several k."""

import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import ONE_WORD_K
from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._base.temporary import temporary_folder
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import store_chunks, texts_of
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.derive import made_searchable
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.storage import describe
from succinct_nk._files.reading import Inputs, Settings, Tally, read_bases
from succinct_nk._jobs.compare.membership import (
    Contender,
    Membership,
    NecklaceIndex,
    find_disagreement,
    measure_membership,
)
from succinct_nk._jobs.compare.sbwt import SBWT
from succinct_nk._jobs.compare.sizes import METHODS, Size, Steps
from succinct_nk._jobs.compare.timing import timed
from succinct_nk._jobs.compare.workloads import draw_workload

_log = logging.getLogger("succinct_nk")

_BLOCK_BYTES = 2 << 20
_WARM_UP_K = 7
_WARM_UP_LETTERS = 1000

# Each call reads the whole input again, as blocks of ASCII.
_ReadBlocks = Callable[[], Iterable[Bytes]]


class Comparison(NamedTuple):
    """Everything that was measured at one k."""

    k: int
    kmers: int
    sizes: dict[str, Size]  # by method
    membership: dict[str, Membership]  # of "necklace" and "sbwt"; empty if not measured
    disagreement: str | None  # how the answers of the index and the SBWT differ, if they do

    def rows(self) -> list[dict[str, Any]]:
        """Return a dict for each method, as `nkindex compare --json` prints it."""
        rows = {
            method: {"k": self.k, "method": method, "kmers": self.kmers, **size._asdict()}
            for method, size in self.sizes.items()
        }
        if self.membership:
            figures = {name: measured._asdict() for name, measured in self.membership.items()}
            rows["necklace"] |= {"membership": figures, "agree": not self.disagreement}
        return list(rows.values())


def compare_files(
    paths: Sequence[str],
    reference: str | None,
    ks: Sequence[int],
    canonical: bool,
    methods: Sequence[str],
    membership: bool,
    workspace: Workspace,
) -> Iterator[Comparison]:
    """Yield a comparison of `methods` on the k-mers of the files, for each k in `ks`.

    With `membership`, lookups are timed too, if "necklace" is among the methods and the SBWT takes
    that k. The files are read only once, into a temporary file, since they may be pipes. No time
    includes reading or compiling.
    """
    inputs = Inputs(paths, Settings(reference))
    membership = membership and "necklace" in methods
    with tempfile.TemporaryFile(dir=temporary_folder()) as bases:
        # The reader needs k only to check a necklace export. An export holds no k-mers longer than
        # its own, so it is checked against the largest k.
        for block in read_bases(inputs, max(ks), Tally()):
            bases.write(block.data)
        if membership and max(ks) > ONE_WORD_K:
            _log.warning("The SBWT takes k up to %d: above, only sizes are compared.", ONE_WORD_K)
        _warm_up(methods, membership and min(ks) <= ONE_WORD_K)
        read_blocks = partial(_blocks_from_start, bases)
        for k in ks:
            options = Options(k, canonical)
            membership_at_k = membership and k <= ONE_WORD_K
            comparison = _compare_at_k(read_blocks, options, methods, membership_at_k, workspace)
            if not comparison.kmers:
                _log.warning("The input has no %d-mers.", k)
            if comparison.disagreement:
                _log.error("error: at k=%d, %s.", k, comparison.disagreement)
            yield comparison


def _blocks_from_start(file: IO[bytes]) -> Iterator[Bytes]:
    """Rewind `file`, and yield all of it in blocks."""
    file.seek(0)
    while block := file.read(_BLOCK_BYTES):
        yield np.frombuffer(block, np.uint8)


def _warm_up(methods: Sequence[str], membership: bool) -> None:
    """Compare a tiny input, so that every kernel is loaded or compiled before anything is timed."""
    letters = np.random.default_rng(0).choice(np.frombuffer(b"ACGT", np.uint8), _WARM_UP_LETTERS)
    with Workspace() as workspace:
        options = Options(_WARM_UP_K, canonical=True)
        _compare_at_k(lambda: [letters], options, methods, membership, workspace)


def _compare_at_k(
    read_blocks: _ReadBlocks,
    options: Options,
    methods: Sequence[str],
    membership: bool,
    workspace: Workspace,
) -> Comparison:
    """Measure each method's size, and with `membership` the lookups of the index and an SBWT."""
    k = options.k
    canonical = options.canonical
    chunks, packing_seconds = timed(lambda: store_chunks(texts_of(read_blocks(), k), workspace))
    steps = Steps(chunks, options, workspace)
    kmers = steps.kmers
    sizes = {}
    for method in methods:
        size = METHODS[method](steps)
        sizes[method] = size._replace(seconds=packing_seconds + size.seconds)
    if not membership or not kmers:
        return Comparison(k, kmers, sizes, membership={}, disagreement=None)

    without_locator = Contents(steps.cover.result, canonical, counts=None)
    del steps  # frees the graph
    queries, locator_seconds = timed(lambda: Queries(made_searchable(without_locator, workspace)))
    index = NecklaceIndex(queries)
    index_seconds = sizes["necklace"].seconds + locator_seconds
    sbwt, sbwt_seconds = workspace.serially(
        "SBWT", lambda: timed(lambda: SBWT(read_blocks(), k, canonical, workspace.threads))
    )

    workspace.report("querying", 0, None)
    workload = draw_workload(chunks, k, canonical)
    disagreement = find_disagreement(index, sbwt, workload)
    contenders = {
        "necklace": Contender(index, describe(queries)["bytes"], index_seconds),
        "sbwt": Contender(sbwt, sbwt.nbytes, sbwt_seconds),
    }
    return Comparison(k, kmers, sizes, measure_membership(contenders, workload), disagreement)
