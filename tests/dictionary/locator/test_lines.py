"""The line table: its lines and tiers against a dictionary, and its seams against the k-mers."""

import random

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._base.dna.letters import letter_at
from succinct_nk._base.native.arguments import as_python
from succinct_nk._dictionary.locator.building import levels
from succinct_nk._dictionary.locator.keys import Level
from succinct_nk._dictionary.locator.lines.buckets import find_entries
from succinct_nk._dictionary.locator.lines.building import build, copy_ancestors, tiers
from succinct_nk._dictionary.locator.lines.seams import read_stretch
from succinct_nk._dictionary.locator.lines.table import (
    LINE_WORDS,
    LineTable,
    pack_tier,
    short_hash,
    value_at_bit,
)
from tests import naive
from tests.dictionary.locator.helpers import deepest_sampled_level, repetitive_genome
from tests.index.helpers import bytes_of
from tests.membership import check_membership


def table_of(layout, values_by_hash):
    """A table of one shard, with no seams, as plain Python reads it."""
    entries = [
        short_hash(layout, 1, hashed) | value
        for hashed, values in values_by_hash.items()
        for value in values
    ]
    in_order = np.sort(np.array(entries, np.int64).view(np.uint64)).view(np.int64)
    filled = list(tiers.fill_tiers(layout, in_order))
    counts = [len(lines) // LINE_WORDS for lines in filled]
    packed = [pack_tier(sum(counts[:tier]), count) for tier, count in enumerate(counts)]
    lines = np.concatenate([*filled, [0]]).tolist()
    return LineTable(lines, packed, 1, None, None, None, layout)


def values_in(table, hashed):
    first_bit, count = find_entries(table, Level(width=1, first_bucket=0, buckets=1), hashed)
    return [value_at_bit(table, first_bit + n * table.layout.value_width) for n in range(count)]


@pytest.mark.parametrize("sites", [1, 100, 1 << 26, 1 << 33, 1 << 43])
@pytest.mark.parametrize("keys", [0, 1, 17, 1500])
def test_a_line_table_keeps_every_value_of_a_key(keys, sites):
    rng, layout, expected = random.Random(keys), build._layout_for(sites), {}
    for _ in range(keys):
        hashed = short_hash(layout, 1, rng.randrange(-(1 << 63), 1 << 63))
        count = rng.choice([1, 1, 2, build.MOST_SITES])
        expected[hashed] = {rng.randrange(layout.pass_on) for _ in range(count)}
    table = table_of(layout, expected)
    assert (len(table.tiers) > 1) or keys < 100
    for hashed, values in expected.items():
        assert values <= set(values_in(table, hashed))
    strangers = [values_in(table, rng.randrange(-(1 << 63), 1 << 63)) for _ in range(500)]
    assert sum(map(bool, strangers)) < 50


def test_keys_with_one_fingerprint_are_passed_on_once():
    layout = build._layout_for(100)
    hashes = [(1 << 60) + (n << layout.value_width) for n in range(3)]
    table = table_of(layout, {hashed: [layout.pass_on] for hashed in hashes})
    assert [values_in(table, hashed) for hashed in hashes] == [[layout.pass_on]] * 3


@pytest.mark.parametrize("k", [4, 31, 33, 127])
def test_a_seam_record_has_the_start_of_the_first_kmer_after_it(k, monkeypatch):
    monkeypatch.setattr(copy_ancestors, "_MARKS_PER_CALL", 7)
    for sequences in naive.hard_inputs(k, random.Random(k)).values():
        index = Index.from_sequences(sequences, k, locator="fastest")
        seams, covered = as_python(index._queries.contents.table.seams), 0
        for number in range(copy_ancestors.count_stretches(index._queries.necklaces)):
            start, stop, ancestors_stop = read_stretch(seams, number)
            assert start == covered
            covered = stop
            if start < stop:
                copied = range(ancestors_stop - (k - 1), ancestors_stop)
                ancestors = "".join("ACGT"[letter_at(seams.records, each)] for each in copied)
                assert ancestors == index[start][:-1]
        assert covered == len(index)


@pytest.mark.parametrize("canonical", [True, False])
@pytest.mark.parametrize("k", [15, 31, 32, 63, 97])
def test_repeats_go_deeper_in_many_shards_and_tiers(k, canonical, monkeypatch):
    monkeypatch.setattr(levels, "SHARD_RECORDS", 500)
    monkeypatch.setattr(levels, "TASK_RECORDS", 300)
    monkeypatch.setattr(build, "MOST_SITES", 4)
    rng = random.Random(k)
    genome = repetitive_genome(rng, k)
    index = Index.from_sequences(genome, k, canonical, locator="fastest", threads=1)
    table, ids = index._queries.contents.table, np.arange(len(index))
    assert deepest_sampled_level(index) >= 2
    assert len(table.tiers) > 2 * table.shards
    assert table.lines.ctypes.data % 64 == 0
    assert np.array_equal(index.lookup_many(index.access_many(ids)), ids)
    check_membership(index, [genome], k, canonical, rng)
    on_threads = Index.from_sequences(genome, k, canonical, locator="fastest", threads=3)
    assert bytes_of(on_threads) == bytes_of(index)


@pytest.mark.parametrize("alphabet", ["ACGT", "AAAATTTTCG"])
def test_a_genome_takes_few_bits(alphabet):
    genome = naive.random_dna(random.Random(0), 300_000, alphabet)
    index = Index.from_sequences(genome, locator="fastest")
    assert 8 * index._queries.contents.table.lines.nbytes / len(index) < 4
