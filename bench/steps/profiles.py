"""`profile` against a known truth: mixtures beside sourmash, resistance genes, and many strains."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bench import corpus, mixtures, sourmash, synthetic, workloads
from bench.errors import require_tool
from bench.mixtures import NEAR_ANI, SPECIES, Row, Source, Strain
from bench.timing import cache_bytecode, command_seconds, medians, run, seconds
from bench.workspace import THREADS, K, Workspace
from succinct_nk import Index

EVEN, UNEVEN, CONFOUNDED = "Even", "Uneven", "Nearest relative also there"
MIXTURES = {EVEN: 24, UNEVEN: 8}
ERRORS = {EVEN: 0.005, UNEVEN: 0.01}
HOST_DEPTH = 0.2
PLASMID_BASES, PLASMID_COPIES = 60_000, 10
CLONAL_STRAINS, CLONAL_BASES, CLONAL_MIXTURES = 2000, 100_000, 10


def _identities(index: Index, name: str, others: list[str]) -> dict[str, float]:
    """Return the identity of the color `name` to each of `others`."""
    shares = index.color_overlaps(name)[0] / index.color_sizes()[0]
    identities = dict(zip(index.colors, (shares ** (1 / K)).tolist(), strict=True))
    return {other: identities[other] for other in others}


def _outcomes(strains: list[Strain], rows: dict[str, Row], near: float) -> Iterator[dict[str, Any]]:
    """Yield what became of each strain, and each false row."""
    verdict = mixtures.judge(strains, rows, near)
    for strain, name, row in verdict.matched:
        errors = {
            "depth_error": row.depth / strain.depth - 1,
            "ani_error": row.ani - strain.ani[name],
        }
        yield {"strain": strain.name, "row": name, "depth": strain.depth, **errors}
    for strain in verdict.missed:
        yield {"strain": strain.name, "row": None, "depth": strain.depth}
    for name in verdict.false:
        yield {"strain": None, "row": name, "depth": rows[name].depth}


class _Mixtures:
    """Samples of the 16 genomes with host reads, each for an index that may lack some genomes."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.reads = workspace.scratch / "mixture.fq"
        self.files = {path.stem: path for path in corpus.files_of(corpus.fetch("genomes"))}
        self.whole = Index.build(list(self.files.values()), colors="file")
        self.sketches = {
            name: sourmash.sketch([path], workspace.scratch / f"{name}.sig")
            for name, path in self.files.items()
        }

    def _sources(
        self, name: str, depth: float, kind: str, rng: np.random.Generator
    ) -> list[Source]:
        """Return the parts of a genome with their depths. If uneven, one is like a plasmid."""
        whole = Source(workloads.read_genome(self.files[name]), depth)
        if kind == EVEN:
            return [whole]
        start = rng.integers(len(whole.genome) - PLASMID_BASES)
        plasmid = Source(whole.genome[start:][:PLASMID_BASES], (PLASMID_COPIES - 1) * depth)
        return [*mixtures.unevenly(whole, rng), plasmid]

    def trial(self, kind: str, seed: int) -> Iterator[dict[str, Any]]:
        """Simulate one mixture, and yield what each tool makes of each strain."""
        rng = np.random.default_rng(seed)
        left_out = [rng.choice(names) for names in SPECIES if rng.random() < 0.5]
        indexed = [name for name in self.files if name not in left_out]
        depths = {
            str(name): mixtures.random_depth(rng)
            for names in SPECIES
            for name in rng.permutation(names)[: rng.choice(4, p=[0.1, 0.4, 0.4, 0.1])]
        }
        sources = [part for each in depths.items() for part in self._sources(*each, kind, rng)]
        host = Source(self.workspace.bases, HOST_DEPTH)
        mixtures.write_sample(self.reads, [*sources, host], ERRORS[kind], rng)
        index = Index.build([self.files[name] for name in indexed], colors="file")
        answers = {
            "nkindex": mixtures.rows_of(index, [self.reads]),
            "sourmash": sourmash.gather([self.reads], [self.sketches[name] for name in indexed]),
        }
        for names in SPECIES:
            strains = [
                Strain(
                    name,
                    mixtures.kmer_depth(depth, K, ERRORS[kind]),
                    _identities(self.whole, name, indexed),
                )
                for name, depth in depths.items()
                if name in names
            ]
            about = {"kind": CONFOUNDED if mixtures.is_confounded(strains) else kind, "seed": seed}
            for tool, rows in answers.items():
                of_species = {name: row for name, row in rows.items() if name in names}
                for outcome in _outcomes(strains, of_species, NEAR_ANI):
                    yield {"tool": tool, **about, **outcome}

    def times(self) -> dict[str, float]:
        """Return the seconds of `profile` and `query -f` on a mixture of all the genomes."""
        rng = np.random.default_rng(0)
        genomes = map(workloads.read_genome, self.files.values())
        sources = [Source(genome, mixtures.random_depth(rng)) for genome in genomes]
        mixtures.write_sample(self.reads, sources, ERRORS[EVEN], rng)
        self.whole.save(index := self.workspace.scratch / "genomes.nki")
        commands = {"profile": ["profile", index], "query -f": ["query", index, "-f"]}
        trials = {
            name: partial(command_seconds, *words, self.reads, "-t", THREADS)
            for name, words in commands.items()
        }
        medians(trials, 1)  # so that no timed run has to compile
        return medians(trials, self.workspace.rounds)


def _resistance_genes(workspace: Workspace) -> dict[str, list[str]]:
    """Return the alleles that `profile` reports for N315, and BLAST's best one at each locus."""
    require_tool("blastn", "ncbi-blast+")
    genes = corpus.fetch("resfinder")
    assembly = corpus.fetch("genomes") / "N315.fasta"
    table = workspace.scratch / "blast.tsv"
    columns = "6 bitscore sstart send length qlen qseqid"
    run(
        ["blastn", "-query", genes, "-subject", assembly, "-perc_identity", 90, "-outfmt", columns],
        table,
    )
    hits = [line.split() for line in table.read_text().splitlines()]
    loci: list[tuple[int, int]] = []
    best = set()
    for _, *numbers, name in sorted(hits, key=lambda hit: -float(hit[0])):
        first, last, length, gene_length = map(int, numbers)
        is_new = all(not start <= (first + last) / 2 <= stop for start, stop in loci)
        if is_new and length >= 0.6 * gene_length:  # as ResFinder asks for
            loci.append((min(first, last), max(first, last)))
            best.add(name)
    index = Index.build(genes, colors="record")
    return {"nkindex": sorted(mixtures.rows_of(index, [assembly])), "BLAST": sorted(best)}


def _many_strains(workspace: Workspace) -> dict[str, Any]:
    """Return the outcomes of mixtures of three among thousands of strains, and the longest time."""
    rng = np.random.default_rng(0)
    ancestor = workloads.read_genome(corpus.fetch("ecoli"))
    genomes = synthetic.related_strains(ancestor, CLONAL_BASES, CLONAL_STRAINS, 0, rng)
    texts = {
        f"s{number}": workloads.as_text(row[None]).strip() for number, row in enumerate(genomes)
    }
    index = Index.from_sequences(texts, colors="record")
    reads = workspace.scratch / "clonal.fq"
    outcomes: list[dict[str, Any]] = []
    times = []
    for _ in range(CLONAL_MIXTURES):
        depths = {number: mixtures.random_depth(rng) for number in rng.choice(len(genomes), 3)}
        sources = [Source(genomes[number], depth) for number, depth in depths.items()]
        mixtures.write_sample(reads, sources, ERRORS[EVEN], rng)
        # These go by other names than their colors, so that a near relative may stand for one.
        strains = [
            Strain(
                f"strain {number}",
                mixtures.kmer_depth(depth, K, ERRORS[EVEN]),
                _identities(index, f"s{number}", list(texts)),
            )
            for number, depth in depths.items()
        ]
        outcomes += _outcomes(strains, mixtures.rows_of(index, [reads]), near=NEAR_ANI / 10)
        times.append(seconds(partial(mixtures.rows_of, index, [reads])))
    return {"outcomes": outcomes, "seconds": max(times)}


def measure(workspace: Workspace) -> dict[str, Any]:
    cache_bytecode()
    result = {"genes": _resistance_genes(workspace), "clonal": _many_strains(workspace)}
    samples = _Mixtures(workspace)
    outcomes: list[dict[str, Any]] = []
    kinds = [kind for kind, count in MIXTURES.items() for _ in range(count)]
    for seed, kind in enumerate(kinds):
        logging.info("  mixture %d of %d", seed + 1, len(kinds))
        outcomes += samples.trial(kind, seed)
    return {**result, "seconds": samples.times(), "outcomes": outcomes}
