"""Compare methods on one input, for each of several k."""

import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from succinct_nk._base.dna.kmers import NARROW_K
from succinct_nk._base.native import Bytes
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._base.temporary import temporary_folder
from succinct_nk._construction.graph.junctions import Options
from succinct_nk._construction.graph.spool import spool, texts_of
from succinct_nk._dictionary.derive import with_locator
from succinct_nk._dictionary.queries import Queries
from succinct_nk._dictionary.sections import Contents
from succinct_nk._dictionary.storage import describe
from succinct_nk._files.reading import Tally, check_inputs, read_bases
from succinct_nk._jobs.compare.membership import Contender, Membership, Necklace, disagreement, race
from succinct_nk._jobs.compare.sbwt import SBWT
from succinct_nk._jobs.compare.sizes import METHODS, Size, Steps
from succinct_nk._jobs.compare.timing import timed
from succinct_nk._jobs.compare.workloads import draw_workload

_log = logging.getLogger("succinct_nk")

_BLOCK_BYTES = 2 << 20
_WARM_UP_K, _WARM_UP_LETTERS = 7, 1000


class Comparison(NamedTuple):
    k: int
    kmers: int
    sizes: dict[str, Size]  # by method
    membership: dict[str, Membership]  # of "necklace" and "sbwt"; empty if not measured
    disagreement: str | None

    def rows(self) -> list[dict[str, Any]]:
        rows = {
            method: {"k": self.k, "method": method, "kmers": self.kmers, **size._asdict()}
            for method, size in self.sizes.items()
        }
        if self.membership:
            figures = {name: each._asdict() for name, each in self.membership.items()}
            rows["necklace"] |= {"membership": figures, "agree": not self.disagreement}
        return list(rows.values())


def compare_files(
    paths: Sequence[str],
    ks: Sequence[int],
    canonical: bool,
    methods: Sequence[str],
    membership: bool,
    workspace: Workspace,
) -> Iterator[Comparison]:
    """The inputs are read once, since they may be pipes. No time includes reading or compiling."""
    check_inputs(paths)
    membership = membership and "necklace" in methods
    with tempfile.TemporaryFile(dir=temporary_folder()) as bases:
        # Only a necklace text needs k. It holds no longer k-mers, so then the largest k must fit.
        for block in read_bases(paths, max(ks), Tally()):
            bases.write(block.data)
        if membership and max(ks) > NARROW_K:
            _log.warning("The SBWT takes k up to %d: above, only sizes are compared.", NARROW_K)
        _warm_up(methods, membership and min(ks) <= NARROW_K)
        for k in ks:
            options = Options(k, canonical)
            wanted = membership and k <= NARROW_K
            comparison = _compare(partial(_blocks_of, bases), options, methods, wanted, workspace)
            if not comparison.kmers:
                _log.warning("The input has no %d-mers.", k)
            if comparison.disagreement:
                _log.error("error: at k=%d, %s.", k, comparison.disagreement)
            yield comparison


def _blocks_of(file: IO[bytes]) -> Iterator[Bytes]:
    file.seek(0)
    while block := file.read(_BLOCK_BYTES):
        yield np.frombuffer(block, np.uint8)


def _warm_up(methods: Sequence[str], membership: bool) -> None:
    """Load every kernel, or compile it."""
    letters = np.random.default_rng(0).choice(np.frombuffer(b"ACGT", np.uint8), _WARM_UP_LETTERS)
    with Workspace() as workspace:
        options = Options(_WARM_UP_K, True)
        _compare(lambda: [letters], options, methods, membership, workspace)


def _compare(
    blocks: Callable[[], Iterable[Bytes]],
    options: Options,
    methods: Sequence[str],
    membership: bool,
    workspace: Workspace,
) -> Comparison:
    k, canonical = options.k, options.canonical
    chunks, packing = timed(lambda: spool(texts_of(blocks(), k), workspace))
    steps = Steps(chunks, options, workspace)
    sizes, kmers = {name: METHODS[name](steps) for name in methods}, steps.kmers
    sizes = {name: size._replace(seconds=packing + size.seconds) for name, size in sizes.items()}
    if not membership or not kmers:
        return Comparison(k, kmers, sizes, {}, None)

    bare = Contents(steps.cover.result, canonical, None)
    del steps  # frees the graph
    queries, locating = timed(lambda: Queries(with_locator(bare, "fast", workspace)))
    index = Necklace(queries)
    sbwt, sbwt_seconds = workspace.serially(
        "SBWT", lambda: timed(lambda: SBWT(blocks(), k, canonical, workspace.threads))
    )
    workspace.report("querying", 0, None)
    workload = draw_workload(chunks, k, canonical)
    problem = disagreement(index, sbwt, workload)
    index_seconds = sizes["necklace"].seconds + locating
    contenders = {
        "necklace": Contender(index, describe(queries)["bytes"], index_seconds),
        "sbwt": Contender(sbwt, sbwt.nbytes, sbwt_seconds),
    }
    return Comparison(k, kmers, sizes, race(contenders, workload), problem)
