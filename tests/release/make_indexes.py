"""Save this release's test indexes and their answers: `python -m tests.release.make_indexes`.

They go to saved/VERSION/. Once a release is out, its folder must never change.
"""

import json
import random
import sys
from collections import Counter
from itertools import chain
from pathlib import Path
from unittest import mock

from succinct_nk import Index, __version__
from succinct_nk._dictionary.colors import recoding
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


def strains(k, rng):
    """By name: more colors than a word has bits, one of them empty, and some awkward names."""
    genome = naive.random_dna(rng, k + 30)
    names = ["plain", "a,b", "tab\there", "\u00e9\u5927", *map(str, range(62))]
    return {name: naive.mutate(rng, genome, 0.002) for name in names} | {"empty": "N"}


def lineages(rng):
    """By name: strains along a tree, in no order, which the ordered coding of colors suits."""
    genomes = [naive.random_dna(rng, 200)]
    for _ in range(5):
        genomes = [naive.mutate(rng, genome, 0.006) for genome in genomes for _ in range(2)]
    rng.shuffle(genomes)
    return dict(enumerate(genomes))


def repeat_family(k, rng):
    """So many variants of one sequence that their minimizers reach the locator's deeper levels."""
    element = naive.random_dna(rng, k + 8)
    return [naive.mutate(rng, element, 0.05) for _ in range(150)]


def cases():
    """By name: the sequences, and the arguments of `from_sequences`."""
    rng, forward, counts = random.Random(0), {"canonical": False}, {"counts": True}
    colors, fastest = {"colors": "record"}, {"locator": "fastest"}
    return {
        "k31-both": (branching(31, rng), {"k": 31}),
        "k31-forward": (branching(31, rng), {"k": 31, **forward}),
        "k63-both": (branching(63, rng), {"k": 63}),
        "k63-forward-counts": (branching(63, rng), {"k": 63, **forward, **counts}),
        "k31-both-counts": ([*branching(31, rng), "A" * 70_000], {"k": 31, **counts}),
        "closed": (cycles(31, rng), {"k": 31, **forward}),
        "k4-dense": ([naive.random_dna(rng, 150)], {"k": 4, **counts}),
        "empty": ([], {"k": 31}),
        "empty-counts": ([], {"k": 31, **counts}),
        "small": (branching(31, rng), {"k": 31, "locator": "small"}),
        "none": (branching(31, rng), {"k": 31, "locator": "none", **counts}),
        "colors": (strains(21, rng), {"k": 21, **colors, **counts}),
        "colors-none": (strains(21, rng), {"k": 21, "locator": "none", **colors, **forward}),
        "k64-closed": (cycles(64, rng), {"k": 64, **forward}),
        "k127-colors": (dict(enumerate(branching(127, rng)[3:])), {"k": 127, **colors, **counts}),
        "fastest": (branching(31, rng), {"k": 31, **fastest, **counts}),
        "fastest-closed": (cycles(63, rng), {"k": 63, **fastest, **forward}),
        "fastest-repeats": (repeat_family(31, rng), {"k": 31, **fastest}),
        "colors-ordered": (lineages(rng), {"k": 21, **colors}),
    }


def answers(index, sequences):
    """Only the order and the strand of the k-mers are taken from the index."""
    named = sequences if isinstance(sequences, dict) else dict(enumerate(sequences))
    key, kmers = naive.strand_key(index.canonical), list(index)
    found = {
        str(name): [*map(key, naive.occurrences(text, index.k))] for name, text in named.items()
    }
    counts = Counter(chain(*found.values()))
    assert sorted(map(key, kmers)) == sorted(counts)
    colors = [[name for name in found if key(kmer) in found[name]] for kmer in kmers]
    return {
        "k": index.k,
        "canonical": index.canonical,
        "kmers": kmers,
        "counts": [counts[key(kmer)] for kmer in kmers] if index.has_counts else None,
        **({"names": list(found), "colors": colors} if index.colors else {}),
    }


def main():
    folder = SAVED / __version__
    if folder.exists():
        sys.exit(f"{folder} exists. Delete it first, but only if that release is not out.")
    folder.mkdir(parents=True)
    for name, (sequences, options) in cases().items():
        # Left to itself, a build keeps the ordered coding for far larger collections than these.
        with mock.patch.object(recoding, "is_worthwhile", return_value=name == "colors-ordered"):
            index = Index.from_sequences(sequences, **options)
        index.save(folder / f"{name}.nki")
        (folder / f"{name}.json").write_text(json.dumps(answers(index, sequences)) + "\n")


if __name__ == "__main__":
    main()
