"""The one check of `contains`, `contains_many` and `scan`, for any index, against a Python set."""

import numpy as np
import pytest

from tests import naive

SINGLE_QUERIES = 150


def packed_array(kmers, k):
    numbers = [naive.pack(kmer) for kmer in kmers]
    if k <= 32:
        return np.array(numbers, np.uint64)
    words = (k + 31) // 32
    data = b"".join(number.to_bytes(8 * words, "big") for number in numbers)
    return np.frombuffer(data, ">u8").astype(np.uint64).reshape(-1, words)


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


def _check_kmers(index, queries, k, stored, rng):
    expected = [kmer in stored for kmer in queries]
    found = index.contains_many(packed_array(queries, k))
    assert found.dtype == bool
    assert found.tolist() == expected

    spelled = [kmer.lower().replace("t", "u") for kmer in queries[:50]]
    spelled += [_replace_letter(rng, kmer, "NR-é") for kmer in queries[:50]] + ["N" * k]
    strings = spelled + queries
    expected = [_normal(kmer) in stored for kmer in spelled] + expected
    assert index.contains_many(strings).tolist() == expected
    assert index.contains_many([]).tolist() == []
    for kmer, is_stored in zip(strings[: len(spelled) + SINGLE_QUERIES], expected, strict=False):
        assert index.contains(kmer) is is_stored, kmer
        assert (kmer in index) is is_stored, kmer

    for wrong in "", "A" * (k - 1), "A" * (k + 1), "é" + "A" * (k - 2):
        with pytest.raises(ValueError):
            index.contains(wrong)
        with pytest.raises(ValueError):
            index.contains_many(["A" * k, wrong])


def _check_scans(index, texts, k, stored):
    id_of, kmer_of = {}, {}
    for text in texts:
        ids, letters = index.scan(text), _normal(text)
        assert ids.dtype == np.int64
        assert len(ids) == max(len(text) - k + 1, 0)
        for offset, found in enumerate(ids.tolist()):
            kmer = letters[offset : offset + k]
            if key := stored.get(kmer):
                assert found >= 0, (offset, kmer)
                assert id_of.setdefault(kmer, found) == found, "one k-mer has two ids"
                assert kmer_of.setdefault(found, key) == key, "two k-mers share an id"
            else:
                assert found == -1, (offset, kmer)


def _normal(text):
    return text.upper().replace("U", "T")


def check_membership(index, sequences, k, canonical, rng):
    """`index` holds exactly the k-mers of `sequences`. `rng` is a `random.Random`."""
    sequences = list(sequences)
    spectrum = naive.spectrum(sequences, k, canonical)
    stored = {kmer: kmer for kmer in spectrum}  # from each string that is found to its k-mer
    if canonical:
        stored |= {naive.reverse_complement(kmer): kmer for kmer in spectrum}
    assert len(index) == len(spectrum)
    _check_kmers(index, _kmer_queries(sorted(spectrum), k, rng), k, stored, rng)
    _check_scans(index, _scan_queries(sequences, k, rng), k, stored)
