from collections import Counter

from succinct_nk._dictionary.container import file_pieces
from succinct_nk._dictionary.sections import format_version, to_sections
from tests import naive


def counter(sequences, k, canonical):
    key = naive.strand_key(canonical)
    return Counter(key(kmer) for text in sequences for kmer in naive.occurrences(text, k))


def kmers_of(index):
    kmers = set(map(naive.strand_key(index.canonical), index))
    assert len(kmers) == len(index)
    return kmers


def counts_of(index):
    kmers = map(naive.strand_key(index.canonical), index)
    counts = dict(zip(kmers, index.counts(range(len(index))).tolist(), strict=True))
    assert len(counts) == len(index)
    return counts


LOCATORS = "fast", "fastest", "small"  # those with a table


def bytes_of(index):
    sections = to_sections(index._queries.contents)
    return b"".join(file_pieces(sections, format_version(sections)))
