import random
from collections import Counter
from pathlib import Path

from tests import naive
from tests.jobs.screening.helpers import fasta

K = 11
SIZES = 1, 2, 64, 65, 300


def strains(count, seed=0, prefix="s"):
    """Names and sequences: relatives, pieces of them, and some without a k-mer."""
    rng = random.Random(f"{count} {seed}")
    genomes = [naive.random_dna(random.Random(0), 260)]
    while len(genomes) < count:
        genomes.append(naive.mutate(rng, rng.choice(genomes), 0.01))
    forms = [str] * 4 + [naive.reverse_complement, lambda text: text[90:170] + "N" + text[:130]]
    texts = [rng.choice(forms)(genome) for genome in genomes]
    for number in range(1, count, 31):
        texts[number] = rng.choice(["", "ACGT", "N" * 40])
    return {f"{prefix}{number}": text for number, text in enumerate(texts)}


def model(named, canonical=True, k=K):
    """Each k-mer's colors, in order."""
    colors = {}
    for name, text in named.items():
        for kmer in naive.spectrum([text], k, canonical):
            colors[kmer] = (*colors.get(kmer, ()), name)
    return colors


def colors_of(index):
    kmers = map(naive.strand_key(index.canonical), index)
    rows = index.color_matrix(range(len(index)))
    names = (tuple(index.colors[number] for number in row.nonzero()[0]) for row in rows)
    return dict(zip(kmers, names, strict=True))


def hits_in(colors, *mates):
    """The k-mers, those found, and the hits of each color."""
    kmers = [naive.canonical(kmer) for mate in mates for kmer in naive.occurrences(mate, K)]
    found = [colors[kmer] for kmer in kmers if kmer in colors]
    return len(kmers), len(found), Counter(name for names in found for name in names)


def reads_of(named, count, seed=0):
    rng, texts = random.Random(seed), list(named.values())

    def piece():
        start = rng.randrange(200)
        return naive.mutate(rng, rng.choice(texts)[start : start + 60], rng.choice([0, 0.03, 1]))

    return [piece() + piece() * (rng.random() < 0.3) for _ in range(count)]


def write_records(path, named):
    Path(path).write_text("".join(fasta(*record) for record in named.items()))
    return path


def rows_of(text):
    return [line.split("\t") for line in text.split("\n")[:-1]]
