"""Shrunken chunks, shards and tables, so that small inputs cross every boundary."""

import random

import pytest

from succinct_nk import Index
from succinct_nk._base.native import arguments
from succinct_nk._base.tasks import sorting, threads
from succinct_nk._construction.graph import construct, junctions, spool
from tests import naive
from tests.index.helpers import bytes_of, counter, counts_of


def mixture(k):
    inputs = naive.hard_inputs(k, random.Random(k))
    return [sequence for name in inputs if name != "many copies" for sequence in inputs[name]]


@pytest.mark.parametrize("canonical", [False, True])
@pytest.mark.parametrize(
    ("k", "letters"), [(4, 61), (9, 64), (31, 97), (34, 128), (63, 50), (98, 70), (127, 150)]
)
def test_small_chunks_change_no_kmer_and_no_count(k, letters, canonical, monkeypatch):
    sequences = mixture(k)
    whole = Index.from_sequences(sequences, k, canonical)
    monkeypatch.setattr(spool, "CHUNK_LETTERS", letters)
    index = Index.from_sequences(sequences, k, canonical, counts=True, threads=1)
    assert counts_of(index) == counter(sequences, k, canonical)
    if not canonical:
        assert index.info()["symbols"] == whole.info()["symbols"]


@pytest.mark.parametrize("canonical", [False, True])
@pytest.mark.parametrize(("k", "min_count"), [(5, 1), (12, 2), (31, 1), (34, 1), (63, 2), (127, 1)])
@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (construct, "SHARD_RECORDS", 100),
        (threads, "PIECE_ITEMS", 7),
        (junctions, "BATCH_NODES", 37),
        (sorting, "BLOCK_ROWS", 1),
        (arguments, "NARROW_LIMIT", 0),
    ],
    ids=["shards", "pieces", "batches", "blocks", "wide"],
)
def test_shards_and_threads_change_no_byte(
    k, min_count, canonical, module, name, value, monkeypatch
):
    monkeypatch.setattr(spool, "CHUNK_LETTERS", 3000)
    sequences, options = mixture(k), {"counts": True, "min_count": min_count}
    expected = bytes_of(Index.from_sequences(sequences, k, canonical, threads=1, **options))
    monkeypatch.setattr(module, name, value)
    assert bytes_of(Index.from_sequences(sequences, k, canonical, threads=3, **options)) == expected


@pytest.mark.parametrize("k", [4, 6, 7, 12, 32, 34, 64, 65, 96])
def test_records_that_are_merged_with_their_reverse_complements(k, monkeypatch):
    """Chunks cut hairpins at every position, so that some records end in a palindrome."""
    rng = random.Random(k)
    arms = [naive.random_dna(rng, k + 9) for _ in range(3)]
    hairpins = [arm + naive.reverse_complement(arm) for arm in arms]
    sequences = [text[rng.randrange(9) :][: rng.randrange(k, 3 * k)] for text in hairpins * 15]
    sequences += map(naive.reverse_complement, sequences[::2])
    monkeypatch.setattr(spool, "CHUNK_LETTERS", k + 6)
    counts = counter(sequences, k, True)
    for least in 1, 12:
        index = Index.from_sequences(sequences, k, counts=True, min_count=least)
        assert counts_of(index) == {kmer: count for kmer, count in counts.items() if count >= least}
