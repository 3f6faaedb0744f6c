"""Save this release's test indexes and their answers: `python -m tests.release.make_indexes`.

They go to saved/VERSION/. Once a release is out, its folder must never change.
"""

import json
import random
import sys
from collections import Counter
from pathlib import Path

from succinct_nk import Index, __version__
from tests import naive

SAVED = Path(__file__).parent / "saved"


def branching(k, rng):
    """Copies with variants on either strand, a tandem repeat and a lone k-mer."""
    genome = naive.random_dna(rng, 2 * k + 40)
    copies = [naive.mutate(rng, genome, 0.01) for _ in range(6)]
    repeat = naive.random_dna(rng, 7) * (k // 7 + 3)
    return [*copies[1:], naive.reverse_complement(copies[0]), repeat, naive.random_dna(rng, k)]


def cycles(k, rng):
    """Cycles both shorter and longer than k, one with pendants."""
    units = [naive.random_dna(rng, length) for length in (1, 5, k + 9)]
    *others, longest = (unit * (k // len(unit) + 2) for unit in units)
    return [*others, longest, *(longest[at : at + k] + naive.random_dna(rng, 4) for at in (3, 20))]


def cases():
    """By name: the sequences, k, whether on both strands, and whether with counts."""
    rng = random.Random(0)
    return {
        "k31-both": (branching(31, rng), 31, True, False),
        "k31-forward": (branching(31, rng), 31, False, False),
        "k63-both": (branching(63, rng), 63, True, False),
        "k63-forward-counts": (branching(63, rng), 63, False, True),
        "k31-both-counts": ([*branching(31, rng), "A" * 70_000], 31, True, True),
        "closed": (cycles(31, rng), 31, False, False),
        "k4-dense": ([naive.random_dna(rng, 150)], 4, True, True),
        "empty": ([], 31, True, False),
        "empty-counts": ([], 31, True, True),
    }


def answers(index, sequences):
    """Only the order and the strand of the k-mers are taken from the index."""
    key, kmers = naive.strand_key(index.canonical), list(index)
    counts = Counter(key(kmer) for text in sequences for kmer in naive.occurrences(text, index.k))
    assert sorted(map(key, kmers)) == sorted(counts)
    return {
        "k": index.k,
        "canonical": index.canonical,
        "kmers": kmers,
        "counts": [counts[key(kmer)] for kmer in kmers] if index.has_counts else None,
    }


def main():
    folder = SAVED / __version__
    if folder.exists():
        sys.exit(f"{folder} exists. Delete it first, but only if that release is not out.")
    folder.mkdir(parents=True)
    for name, (sequences, k, canonical, counts) in cases().items():
        index = Index.from_sequences(sequences, k, canonical, counts=counts)
        index.save(folder / f"{name}.nki")
        (folder / f"{name}.json").write_text(json.dumps(answers(index, sequences)) + "\n")


if __name__ == "__main__":
    main()
