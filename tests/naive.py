"""The definitions, with Python strings and sets, and inputs that are hard to get right."""

import itertools
import re
from collections import Counter
from fractions import Fraction

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_DIGITS = str.maketrans("ACGT", "0123")


def reverse_complement(text):
    return text.translate(_COMPLEMENT)[::-1]


def canonical(kmer):
    return min(kmer, reverse_complement(kmer))


def occurrences(sequence, k):
    for run in re.findall("[ACGT]+", sequence.upper().replace("U", "T")):
        yield from (run[start : start + k] for start in range(len(run) - k + 1))


def strand_key(both):
    return canonical if both else str


def spectrum(sequences, k, canonical):
    key = strand_key(canonical)
    return {key(kmer) for sequence in sequences for kmer in occurrences(sequence, k)}


def complexity(kmer):
    """The share of the pairs of its words of three letters that differ."""
    words = [kmer[start : start + 3] for start in range(len(kmer) - 2)]
    pairs = len(words) * (len(words) - 1)
    equal = sum(copies * (copies - 1) for copies in Counter(words).values())
    return 1 - Fraction(equal, pairs or 1)


def pack(kmer):
    return int(kmer.translate(_DIGITS), 4)


def random_dna(rng, length, alphabet="ACGT"):
    """`rng` is a `random.Random`."""
    return "".join(rng.choices(alphabet, k=length))


def mutate(rng, sequence, rate):
    return "".join(rng.choice("ACGT") if rng.random() < rate else base for base in sequence)


def ks_and_strands(ks, forward):
    """Pair each of `ks` with `canonical=True`, and each of `forward` with `canonical=False`.

    Both strands take more code, so they get every k. One strand needs a k of each width in words.
    """
    return [(k, True) for k in ks] + [(k, False) for k in forward]


def hard_inputs(k, rng):
    genome, arm = random_dna(rng, 1500), random_dna(rng, 2 * k)
    repeat = random_dna(rng, k + min(2 * k, 80))  # a longer one reaches no deeper level
    halves = [random_dna(rng, (k + extra) // 2) for extra in (0, 0, -1, 1, 2) for _ in range(4)]
    palindromes = [half + reverse_complement(half) for half in halves]
    units = [random_dna(rng, length) for length in (2, 3, 5, k - 1, k, k + 1, 2 * k)]
    starts = [rng.randrange(1400) for _ in range(150)]
    reads = [mutate(rng, genome[start : start + k + 40], 0.02) for start in starts]
    inputs = {
        "empty": [],
        "too short": ["", "AC", "N" * 100, random_dna(rng, k - 1)],
        "random": [genome],
        "exactly k": ["N".join(random_dna(rng, k) for _ in range(40))],
        "palindromes": palindromes
        + [random_dna(rng, 3) + each + random_dna(rng, 3) for each in palindromes * 3],
        "hairpins": [arm + loop + reverse_complement(arm) for loop in ("", "A", "AT", "GGC")],
        "homopolymers": [base * (k + 70) for base in "ACGT"] + ["A" * k + "C" + "A" * k],
        "short cycles": [unit * (3 * k // len(unit) + 2) for unit in units],
        "tandem repeats": [mutate(rng, unit * (600 // len(unit)), 0.02) for unit in units],
        "many copies": [mutate(rng, repeat, 0.03) for _ in range(150)],
        "two letters": [random_dna(rng, 1500, "AT"), random_dna(rng, 1500, "AAAAAAAC")],
        "reads": [reverse_complement(read) if rng.random() < 0.5 else read for read in reads],
        "other letters": [genome[:300].lower().replace("t", "u") + "RYN-" + genome[250:500]],
    }
    if k <= 6:
        inputs["complete"] = ["".join(kmer) for kmer in itertools.product("ACGT", repeat=k)]
    return inputs
