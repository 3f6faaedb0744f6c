"""`profile` on what sequencers write, beside sylph and sourmash; and on alleles and real reads.

Tune on seeds below 10,000, and run those here only to report.
"""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import corpus, libraries, mixtures, simulators, sourmash, sylph, workloads
from bench.libraries import DRAFT, Library, genome_of
from bench.mixtures import SPECIES, Row, Source, Strain
from bench.workspace import THREADS, K, Workspace
from succinct_nk import Index

TOOLS = "nkindex", "sylph", "sourmash"
SEEDS = range(10_000, 10_200)
GENE_SEEDS = range(10_000, 10_020)

_ALLELE_DEPTH = 30
_GENES_IN_ASSEMBLY = 15
_SPACER = 20_000  # bases between two genes, and at either end
_SAME_GENE = 0.5  # the share of its k-mers that an allele has in common with another of its gene


def _text_of(genome: workloads.Codes) -> bytes:
    return workloads.as_text(genome[None]).replace(b"\n", b"N")


class Truth:
    """What the 16 genomes have in common, to judge rows by."""

    def __init__(self) -> None:
        self._names = [name for names in SPECIES for name in names]
        index = Index.from_sequences(
            {name: _text_of(genome_of(name)) for name in self._names}, colors="record"
        )
        self._identities = (index.color_overlaps() / index.color_sizes()[0]) ** (1 / K)
        bits = 1 << np.arange(len(self._names), dtype=np.uint16)
        self._holders = {  # of each k-mer of each genome, as bits
            name: index.color_matrix(index.scan(_text_of(genome_of(name)))) @ bits
            for name in self._names
        }

    def _telling_share(self, name: str, others: list[str], read_length: int) -> float:
        """Return the share of a strain's reads that have a k-mer which the `others` lack."""
        of_others = sum(1 << self._names.index(other) for other in others)
        holders = self._holders[name]
        own_so_far = np.cumsum((holders != 0) & ((holders & of_others) == 0))
        windows = read_length - K + 1
        return float(np.mean(own_so_far[windows:] > own_so_far[:-windows]))

    def outcomes(self, library: Library, rows: dict[str, Row]) -> Iterator[dict[str, Any]]:
        """Yield what a tool's `rows` make of each species and each strain, and each false row."""
        rows = {name.removesuffix(DRAFT): row for name, row in rows.items()}
        indexed = [name.removesuffix(DRAFT) for name in library.references]
        known = [names for names in SPECIES if set(names) & set(indexed)]
        strains_of = {
            names: [
                Strain(each.name, each.depth, self._ani(each.name, indexed))
                for each in library.members
                if each.name in names
            ]
            for names in known
        }
        # No table can be right for a species in which two strains need one row.
        fair = [names for names in known if not mixtures.is_confounded(strains_of[names])]
        true_total = sum(strain.depth for names in fair for strain in strains_of[names])
        total = sum(row.depth for name, row in rows.items() for names in fair if name in names)
        for names, strains in strains_of.items():
            members = {each.name: each for each in library.members if each.name in names}
            of_species = {name: row for name, row in rows.items() if name in names}
            reads = sum(each.reads for each in members.values())
            yield {"what": "species", "name": names[0], "reads": reads, "rows": len(of_species)}
            if not members or names not in fair:
                continue
            verdict = mixtures.judge(strains, of_species, mixtures.NEAR_ANI)
            found = {strain.name: row.depth / total for strain, _, row in verdict.matched}
            for name, member in members.items():
                others = [other for other in members if other != name]
                telling = member.reads * self._telling_share(name, others, library.read_length)
                error = found[name] * true_total / member.depth - 1 if name in found else None
                yield {"what": "strain", "name": name, "telling": round(telling), "error": error}
            yield from ({"what": "false strain", "name": name} for name in verdict.false)

    def _ani(self, name: str, indexed: list[str]) -> dict[str, float]:
        row = self._identities[self._names.index(name)]
        return {other: float(row[self._names.index(other)]) for other in indexed}


def index_for(library: Library) -> Index:
    texts = {name: _text_of(genome_of(name)) for name in library.references}
    return Index.from_sequences(texts, colors="record", threads=1)


def _trial(
    truth: Truth, references: dict[str, Path], workspace: Workspace, seed: int
) -> list[dict[str, Any]]:
    """Simulate one sample, and return what each tool makes of it."""
    logging.info("  library %d", seed)
    library = libraries.write_library(
        seed, workloads.without_breaks(workspace.bases), workspace.scratch
    )
    files = {name: references[name] for name in library.references}
    sketches = [path.with_suffix(".sig") for path in files.values()]
    answers = {
        "nkindex": mixtures.rows_of(index_for(library), library.files, threads=1),
        "sylph": sylph.profile(library.files, files),
        "sourmash": sourmash.gather(library.files, sketches),
    }
    for path in library.files:
        path.unlink()
    return [
        {"tool": tool, "kind": library.kind, "seed": seed, **outcome}
        for tool, rows in answers.items()
        for outcome in truth.outcomes(library, rows)
    ]


def _libraries(workspace: Workspace) -> list[dict[str, Any]]:
    """Return the outcomes of all `SEEDS`. Nothing is timed, so they share the cores."""
    names = [name + ending for names in SPECIES for name in names for ending in ("", DRAFT)]
    references = {
        name: libraries.write_fasta(workspace.scratch / f"{name}.fa", [genome_of(name)])
        for name in names
    }
    for path in references.values():
        sourmash.sketch([path], path.with_suffix(".sig"))
    sylph.profile([references[names[0]]], {names[0]: references[names[0]]})  # which installs it
    with ThreadPoolExecutor(THREADS) as pool:
        trials = pool.map(partial(_trial, Truth(), references, workspace), SEEDS)
        return [outcome for trial in trials for outcome in trial]


class Genes:
    """The alleles of ResFinder's database, and samples that have some of them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        path = corpus.fetch("resfinder")
        self.index = Index.build(path, colors="record")
        records = path.read_bytes().upper().split(b">")[1:]
        self._alleles = [workloads.as_codes(b"".join(each.splitlines()[1:])) for each in records]
        shared = self.index.color_overlaps()
        self._within = shared / shared.diagonal()[:, None]  # the share of a row's k-mers

    def _contig(self, alleles: list[int], spacer: int, rng: np.random.Generator) -> workloads.Codes:
        spacers = workloads.foreign(len(alleles) + 1, spacer, rng)
        parts = (
            part
            for pair in zip(alleles, spacers, strict=False)
            for part in (self._alleles[pair[0]], pair[1])
        )
        return np.concatenate([spacers[-1], *parts])

    def _reported(self, files: list[Path]) -> list[int]:
        return list(map(self.index.colors.index, self.index.profile(files)["color"]))

    def write_two_alleles(self, seed: int) -> tuple[list[Path], list[int]]:
        """Write pairs of two alleles of one gene, of which neither is part of the other."""
        rng = np.random.default_rng(seed)
        within = self._within
        pairs = np.argwhere(
            (np.minimum(within, within.T) > _SAME_GENE) & (np.maximum(within, within.T) < 1)
        )
        first = rng.choice(np.unique(pairs[:, 0]))
        alleles = [int(first), int(rng.choice(pairs[pairs[:, 0] == first, 1]))]
        sources = [Source(self._contig([each], 2000, rng), _ALLELE_DEPTH) for each in alleles]
        molecules = [
            each for source in sources for each in libraries.molecules_of(source, 350, rng)
        ]
        files = [self.folder / f"alleles-{seed}_{mate}.fq" for mate in (1, 2)]
        simulators.write_ends_of_molecules(files, molecules, seed)
        return files, alleles

    def are_both_right(self, files: list[Path], alleles: list[int]) -> bool:
        """Return whether just those `alleles` are reported, or others with the same k-mers."""
        rows = self._reported(files)
        are_twins = (self._within[np.ix_(alleles, rows)] == 1) & (
            self._within[np.ix_(rows, alleles)].T == 1
        )
        return len(rows) == 2 and bool(are_twins.any(axis=1).all())

    def write_assembly_and_reads(self, seed: int) -> list[Path]:
        """Write a contig with some genes, and its long reads at 15x and 95% accuracy."""
        rng = np.random.default_rng(seed)
        contig = self._contig(
            rng.choice(len(self._alleles), _GENES_IN_ASSEMBLY).tolist(), _SPACER, rng
        )
        reads = self.folder / f"genes-{seed}.fq"
        simulators.write_long_reads(reads, contig, 15, 8000, 0.95, seed + 1)
        return [libraries.write_fasta(reads.with_suffix(".fa"), [contig]), reads]

    def compared(self, assembly: Path, reads: Path) -> dict[str, int]:
        """Return an assembly's rows, those that its reads give too, and the reads' rows."""
        expected, rows = self._reported([assembly]), self._reported([reads])
        within = self._within[np.ix_(expected, rows)]
        return {
            "in_assembly": len(expected),
            "same_gene": int((within > _SAME_GENE).any(axis=1).sum()),
            "same_allele": len({*expected} & {*rows}),
            "in_reads": len(rows),
        }


def measure(workspace: Workspace) -> dict[str, Any]:
    genes = Genes(workspace.scratch)
    table = Index.build(corpus.fetch("genomes"), colors="file").profile(corpus.fetch("nanopore"))
    return {
        "nanopore": dict(zip(table["color"], table["coverage"].tolist(), strict=True)),
        "alleles": [genes.are_both_right(*genes.write_two_alleles(seed)) for seed in GENE_SEEDS],
        "genes": [genes.compared(*genes.write_assembly_and_reads(seed)) for seed in GENE_SEEDS],
        "outcomes": _libraries(workspace),
    }
