"""The one check of `contains`, `contains_many` and `scan`, for any index, against a Python set."""

import numpy as np
import pytest

from tests import naive

SINGLE_QUERIES = 150


def packed_array(kmers, k):
    numbers = [naive.pack(kmer) for kmer in kmers]
    if k <= 32:
        return np.array(numbers, np.uint64)
    shifts = range(64 * ((k - 1) // 32), -1, -64)
    words = [(number >> shift) % (1 << 64) for number in numbers for shift in shifts]
    return np.array(words, np.uint64).reshape(-1, len(shifts))


def _replace_letter(rng, text, letters):
    place = rng.randrange(len(text))
    return text[:place] + rng.choice(letters.replace(text[place], "")) + text[place + 1 :]


def _kmer_queries(stored, k, rng):
    """Each stored k-mer on both strands, near misses, and k-mers from nowhere."""
    some = rng.sample(stored, min(len(stored), 300))
    queries = stored + [naive.reverse_complement(kmer) for kmer in stored]
    queries += [_replace_letter(rng, kmer, "ACGT") for kmer in some]
    queries += [kmer[1:] + base for kmer in some for base in "ACGT"]
    queries += [base + kmer[:-1] for kmer in some for base in "ACGT"]
    queries += [naive.random_dna(rng, k) for _ in range(100)] + [base * k for base in "ACGT"]
    rng.shuffle(queries)
    return queries


def _scan_queries(sequences, k, rng):
    """The input as it is, reversed, with errors and with other letters, and the shortest texts."""
    joined = "".join(sequences)
    some = rng.sample(sequences, min(len(sequences), 20))
    return [
        *some,
        *(naive.reverse_complement(sequence) for sequence in some),
        "N".join(sequences),
        naive.mutate(rng, joined, 0.02),
        "".join(rng.choice("Nn-R\n") if rng.random() < 0.01 else base for base in joined),
        joined[:500].lower().replace("t", "u"),
        naive.random_dna(rng, 300),
        *(joined[:length] for length in (0, 1, k - 1, k, k + 1)),
    ]


def _check_kmers(index, queries, k, is_stored, rng):
    found = index.contains_many(packed_array(queries, k))
    assert found.dtype == bool
    assert found.tolist() == [is_stored(kmer) for kmer in queries]

    spelled = [kmer.lower().replace("t", "u") for kmer in queries[:50]]
    spelled += [_replace_letter(rng, kmer, "NR-é") for kmer in queries[:50]] + ["N" * k]
    strings = spelled + queries
    assert index.contains_many(strings).tolist() == [is_stored(kmer) for kmer in strings]
    assert index.contains_many([]).tolist() == []
    for kmer in strings[: len(spelled) + SINGLE_QUERIES]:
        assert index.contains(kmer) is is_stored(kmer), kmer
        assert (kmer in index) is is_stored(kmer), kmer

    for wrong in "", "A" * (k - 1), "A" * (k + 1), "é" + "A" * (k - 2):
        with pytest.raises(ValueError):
            index.contains(wrong)
        with pytest.raises(ValueError):
            index.contains_many(["A" * k, wrong])


def _check_scans(index, texts, k, is_stored, key):
    id_of, kmer_of = {}, {}
    for text in texts:
        ids = index.scan(text)
        assert ids.dtype == np.int64
        assert len(ids) == max(len(text) - k + 1, 0)
        for offset, found in enumerate(ids.tolist()):
            kmer = _normal(text[offset : offset + k])
            if is_stored(kmer):
                assert found >= 0, (offset, kmer)
                assert id_of.setdefault(kmer, found) == found, "one k-mer has two ids"
                assert kmer_of.setdefault(found, key(kmer)) == key(kmer), "two k-mers share an id"
            else:
                assert found == -1, (offset, kmer)


def _normal(text):
    return text.upper().replace("U", "T")


def check_membership(index, sequences, k, canonical, rng):
    """`index` holds exactly the k-mers of `sequences`. `rng` is a `random.Random`."""
    sequences = list(sequences)
    spectrum = naive.spectrum(sequences, k, canonical)
    key = naive.strand_key(canonical)

    def is_stored(kmer):
        return key(_normal(kmer)) in spectrum

    assert len(index) == len(spectrum)
    _check_kmers(index, _kmer_queries(sorted(spectrum), k, rng), k, is_stored, rng)
    _check_scans(index, _scan_queries(sequences, k, rng), k, is_stored, key)
