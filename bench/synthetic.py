"""Genomes that the corpus lacks: a large one, one rich in A and T, and one full of repeats."""

from pathlib import Path

import numpy as np

from bench.workloads import Codes, with_errors

BASES = 20_000_000  # of the two kinds
MUTATION_RATE = 0.1
_CONTEXT = 8
_GENE_BASES = 1000
_TO_TEXT = np.frombuffer(b"ACGTNNNN", np.uint8)


def write_copies(genome: Codes, bases: int, path: Path) -> None:
    """FASTA with a record for each mutated copy; the last is cut to make so many `bases`.

    In each copy, the eight letters around a base decide whether it mutates, and to what. So a
    repeat mutates alike wherever it occurs and stays one, while most k-mers of each copy are new.
    """
    contexts: np.ndarray = np.zeros(len(genome), np.uint16)
    for shift in range(_CONTEXT):
        contexts = (contexts << 2) | (np.roll(genome, _CONTEXT // 2 - shift) & 3)
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for copy, done in enumerate(range(0, bases, len(genome))):
            changes = rng.integers(1, 4, 4**_CONTEXT, np.uint8)
            changes[rng.random(len(changes)) >= MUTATION_RATE] = 0
            letters = _TO_TEXT[genome ^ changes[contexts]][: bases - done]
            file.writelines([b">copy%d\n" % copy, letters.data, b"\n"])


def at_rich(bases: int, rng: np.random.Generator) -> Codes:
    """Four letters in five are A or T, as in Plasmodium, and a twentieth is tandem repeats."""
    genome = rng.choice(4, bases, p=[0.4, 0.1, 0.1, 0.4]).astype(np.uint8)
    for start in rng.integers(bases - 100, size=bases // 600):
        length = rng.integers(10, 50)
        genome[start : start + length] = np.resize(
            genome[start : start + rng.integers(1, 5)], length
        )
    return genome


def repetitive(bases: int, rng: np.random.Generator) -> Codes:
    """Four fifths are copies of 50 elements, each 1% to 15% away from it, as in maize."""
    elements = [rng.integers(4, size=rng.integers(300, 5000), dtype=np.uint8) for _ in range(50)]
    pieces: list[Codes] = []
    done = 0
    while done < bases:
        copy = elements[rng.integers(len(elements))].copy()
        places = np.flatnonzero(rng.random(len(copy)) < rng.uniform(0.01, 0.15))
        copy[places] ^= rng.integers(1, 4, len(places), np.uint8)
        pieces += copy, rng.integers(4, size=len(copy) // 4, dtype=np.uint8)
        done += len(copy) + len(pieces[-1])
    return np.concatenate(pieces)[:bases]


KINDS = {"AT-rich": at_rich, "repetitive": repetitive}


def write_genome(genome: Codes, path: Path) -> None:
    path.write_bytes(b">genome\n%b\n" % _TO_TEXT[genome].tobytes())


def write_strains(ancestor: Codes, count: int, folder: Path) -> list[Path]:
    """Each is a copy of a random earlier one, with a substitution in a thousand letters."""
    rng, strains = np.random.default_rng(0), [ancestor]
    paths = [folder / f"strain{number:03}.fa" for number in range(count)]
    for path in paths:
        strains.append(with_errors(strains[rng.integers(len(strains))], rng, 0.001))
        write_genome(strains[-1], path)
    return paths


def related_strains(
    ancestor: Codes, bases: int, count: int, recombination: float, rng: np.random.Generator
) -> list[Codes]:
    """Return strains of about so many `bases`, which descend along a coalescent tree.

    They differ by about 1%, and gain and lose genes. For each substitution, `recombination` genes
    are replaced by those of another lineage. Their order says nothing about the tree.
    """
    genes = 3 * bases // (2 * _GENE_BASES)  # of which a third are absent at first
    alleles = np.empty((count, genes, _GENE_BASES), np.uint8)
    alleles[0] = ancestor[: genes * _GENE_BASES].reshape(genes, _GENE_BASES)
    has_gene = np.tile(np.arange(genes) < bases // _GENE_BASES, (count, 1))

    def random_genes(lineages: int, expected: float) -> tuple[np.ndarray, np.ndarray]:
        number = rng.poisson(expected)
        return rng.integers(lineages, size=number), rng.integers(genes, size=number)

    for lineages in range(2, count + 1):
        parent = rng.integers(lineages - 1)
        alleles[lineages - 1] = alleles[parent]
        has_gene[lineages - 1] = has_gene[parent]
        branch_lengths = rng.exponential(2 / (lineages - 1))  # their sum, until the next split
        substitutions = 0.005 * genes * _GENE_BASES * branch_lengths
        rows, columns = random_genes(lineages, substitutions)
        offsets = rng.integers(_GENE_BASES, size=len(rows))
        alleles[rows, columns, offsets] ^= rng.integers(1, 4, len(rows), np.uint8)
        rows, columns = random_genes(lineages, recombination * substitutions)
        alleles[rows, columns] = alleles[rng.integers(lineages, size=len(rows)), columns]
        has_gene[random_genes(lineages, genes * branch_lengths / 15)] ^= True
    return [alleles[strain, has_gene[strain]].ravel() for strain in rng.permutation(count)]
