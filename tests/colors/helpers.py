import random
from collections import Counter, defaultdict
from functools import cache
from itertools import compress, product
from pathlib import Path

from tests import naive
from tests.jobs.screening.helpers import fasta

K = 11
SIZES = 1, 2, 64, 65, 300
BUFFERS = "usual", "tiny"
CODINGS = "plain", "ordered"
ALL_CASES = list(product(SIZES, BUFFERS, CODINGS))
# Each size meets both buffers and both codings, and 65 colors meet them in every combination.
PAIRWISE_CASES = [
    *((size, "usual", "plain") for size in (1, 65, 300)),
    *((size, "tiny", "ordered") for size in (1, 65, 300)),
    *((size, "usual", "ordered") for size in (2, 64, 65)),
    *((size, "tiny", "plain") for size in (2, 64, 65)),
]


def case_name(case):
    return "-".join(map(str, case))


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


@cache
def _spectrum(text, k, canonical):
    return naive.spectrum([text], k, canonical)


def model(named, canonical=True, k=K):
    """Each k-mer's colors, in order."""
    colors = defaultdict(list)
    for name, text in named.items():
        for kmer in _spectrum(text, k, canonical):
            colors[kmer].append(name)
    return {kmer: tuple(names) for kmer, names in colors.items()}


def colors_of(index):
    kmers = map(naive.strand_key(index.canonical), index)
    rows = index.color_matrix(range(len(index)))
    assert rows.shape == (len(index), len(index.colors))
    names = (tuple(compress(index.colors, row)) for row in rows.tolist())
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
