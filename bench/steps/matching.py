"""What `filter`, `mask` and `classify` do with no option, on reads whose origin is known."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench import corpus, deacon, release, simulators, synthetic, workloads
from bench.timing import NKINDEX, run
from bench.workspace import Workspace
from succinct_nk import Index

ANY_HIT = "nkindex, any hit"
TOOLS = "nkindex", "Deacon", ANY_HIT
OWN_PAIRS = "Its own pairs"
OWN_LONG = "Its own reads of 3 kbp, 88% accurate"
PARASITE_PAIRS = "falciparum's pairs"
PARASITE_LONG = "falciparum's reads of 15 kbp, 98% accurate"
NANOPORE = "Real nanopore reads of *E. coli*"

_SEED = 1
_PAIRS = 200_000
_STRETCH, _STRETCHES = 10_000, 20  # of the host, which are put into falciparum
_STRAIN, _RELATIVES = "G27", ("ELS37", "Gambia94_24", "Puno120", "SJM180")


def _samples(workspace: Workspace) -> Iterator[tuple[str, list[Path]]]:
    """Yield the name and the files of each sample, which the next one overwrites."""
    mates = [workspace.scratch / f"sample_{mate}.fq" for mate in (1, 2)]
    parasite, bacteria = (
        workloads.read_genome(corpus.fetch(name)) for name in ("falciparum", "bacteria")
    )
    for name, genome in (
        (OWN_PAIRS, workspace.bases),
        (PARASITE_PAIRS, parasite),
        ("Pairs of bacteria", bacteria),
    ):
        simulators.write_illumina_pairs(mates, genome, _PAIRS, _SEED)
        yield name, mates
    simulators.write_long_reads(mates[0], workspace.bases, 1, 3000, 0.88, _SEED)
    yield OWN_LONG, mates[:1]
    simulators.write_long_reads(mates[0], parasite, 3, 15_000, 0.98, _SEED)
    yield PARASITE_LONG, mates[:1]
    yield NANOPORE, [corpus.fetch("nanopore")]


def _count_reads(path: Path) -> int:
    return path.read_bytes().count(b"\n") // 4


def _matching(workspace: Workspace, tool: str, reads: list[Path]) -> int:
    """Return how many reads or pairs a tool takes for the host's, and so removes."""
    kept = [workspace.scratch / f"kept_{mate}.fq" for mate in (1, 2)]
    if tool == "Deacon":
        mates = {"input2": reads[1], "output2": kept[1]} if len(reads) == 2 else {}
        index = deacon.index_file(workspace)
        run(deacon.command(index, reads[0], deplete=True, output=kept[0], **mates))
    else:
        options = ["--deplete", "-o", kept[0], *["-O", kept[1]] * (len(reads) == 2)]
        options += release.ANY_HIT * (tool == ANY_HIT)
        run([*NKINDEX, "filter", workspace.index_file(workspace.genome), *reads, *options])
    return _count_reads(reads[0]) - _count_reads(kept[0])


def _masked(workspace: Workspace, genome: workloads.Codes) -> np.ndarray:
    """Return whether `mask` hides each base of a genome without breaks."""
    path = workspace.scratch / "to-mask.fa"
    synthetic.write_genome(genome, path)
    masked = workspace.output_of("mask", workspace.index_file(workspace.genome), path)
    return np.frombuffer(masked.split()[1], np.uint8) == ord("N")


def _masking(workspace: Workspace) -> dict[str, int]:
    """Return what `mask` hides of falciparum, and what it leaves of the host's stretches in it."""
    path = corpus.fetch("falciparum")
    hidden = workspace.index.mask(path, output=workspace.scratch / "masked.fa")["bases_masked"]
    parasite = workloads.read_genome(path)
    parts = np.array_split(workloads.without_breaks(parasite), _STRETCHES)
    stretches = workloads.sampled(workspace.bases, _STRETCHES, _STRETCH, np.random.default_rng(0))
    pieces = [piece for pair in zip(parts, stretches, strict=True) for piece in pair]
    is_host = np.repeat([False, True] * _STRETCHES, list(map(len, pieces)))
    is_masked = _masked(workspace, np.concatenate(pieces))
    hits = workspace.index.hits(workloads.as_strings(stretches), min_complexity=0.9)
    return {
        "parasite_hidden": hidden,
        "host_left": int(np.count_nonzero(is_host & ~is_masked)),
        "host_simple_kmers": int((hits.kmers - hits.found).sum()),
    }


def _classifying(workspace: Workspace) -> dict[str, int]:
    """Return how many long reads of one of five *H. pylori* there are, and get just its color."""
    genomes = [corpus.fetch("genomes") / f"{name}.fasta" for name in (_STRAIN, *_RELATIVES)]
    index, reads = workspace.scratch / "pylori-strains.nki", workspace.scratch / "strain.fq"
    Index.build(genomes, colors="file").save(index)
    simulators.write_long_reads(reads, workloads.read_genome(genomes[0]), 10, 15_000, 0.98, _SEED)
    table = workspace.output_of("classify", index, reads).decode()
    return {"reads": _count_reads(reads), "right": len(re.findall(f"\t{_STRAIN}\n", table))}


def measure(workspace: Workspace) -> dict[str, Any]:
    return {
        "samples": {
            name: {
                "reads": _count_reads(reads[0]),
                **{tool: _matching(workspace, tool, reads) for tool in TOOLS},
            }
            for name, reads in _samples(workspace)
        },
        "mask": _masking(workspace),
        "classify": _classifying(workspace),
    }
