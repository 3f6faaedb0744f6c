"""The locator's own limits: its levels, its shards, and queries that fill many strips."""

import random
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from succinct_nk import Index, InputError
from succinct_nk._base.dna.text import packed_text
from succinct_nk._base.succinct.packed import unpack
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.derive import with_locator
from succinct_nk._dictionary.diagnostics import jumps_of
from succinct_nk._dictionary.locator.building import levels
from succinct_nk._dictionary.locator.keys import LEVEL_WORDS
from succinct_nk._dictionary.locator.kinds import KINDS
from succinct_nk._dictionary.locator.sites import search
from succinct_nk._dictionary.locator.sites.building import plan
from succinct_nk._dictionary.locator.sites.table import MOST_SITES
from succinct_nk._dictionary.necklace.string import from_marks
from succinct_nk._dictionary.necklace.text import parse_necklaces
from succinct_nk._dictionary.queries import Queries
from tests import naive
from tests.dictionary.locator.helpers import deepest_sampled_level, repetitive_genome
from tests.membership import check_membership

both_tables = pytest.mark.parametrize("locator", ["fast", "fastest"])


def entries_per_fingerprint(index):
    locator = index._queries.contents.table
    ones = np.flatnonzero(
        np.unpackbits(locator.entries.highs.words.view(np.uint8), bitorder="little")
    )
    indexes = np.arange(len(ones))
    fingerprints = unpack(locator.entries.lows, indexes) // locator.grid.sites
    return Counter(zip((ones - indexes).tolist(), fingerprints.tolist(), strict=True))


@pytest.mark.parametrize("locator", ["fast", "small"])
@pytest.mark.parametrize("canonical", [True, False])
@pytest.mark.parametrize("k", [15, 31, 32, 63, 97])
def test_repeats_go_deeper_and_every_lookup_is_bounded(k, canonical, locator, monkeypatch):
    monkeypatch.setattr(levels, "SHARD_RECORDS", 500)
    monkeypatch.setattr(levels, "TASK_RECORDS", 300)
    assert plan.SETTINGS[locator].most_sites <= MOST_SITES
    monkeypatch.setitem(plan.SETTINGS, locator, plan.SETTINGS[locator]._replace(most_sites=3))
    rng = random.Random(k)
    genome = repetitive_genome(rng, k)
    index = Index.from_sequences(genome, k, canonical, locator=locator)
    ids = np.arange(len(index))
    assert deepest_sampled_level(index) >= 2
    assert jumps_of(index._queries, ids).max() >= 3
    assert max(entries_per_fingerprint(index).values()) <= 3
    assert np.array_equal(index.lookup_many(index.access_many(ids)), ids)
    check_membership(index, [genome], k, canonical, rng)


def test_whole_kmers_whose_fingerprints_collide_get_another_level(monkeypatch):
    monkeypatch.setitem(plan.SETTINGS, "fast", plan.SETTINGS["fast"]._replace(most_sites=2))
    index = Index.from_sequences(naive.random_dna(random.Random(0), 100_000), 9)
    ids = np.arange(len(index))
    assert len(index._queries.contents.table.levels) > LEVEL_WORDS
    assert np.array_equal(index.lookup_many(index.access_many(ids)), ids)


@pytest.mark.parametrize("alphabet", ["ACGT", "AAAATTTTCG"])
def test_a_genome_takes_few_bits(alphabet):
    index = Index.from_sequences(naive.random_dna(random.Random(0), 300_000, alphabet))
    lows = index._queries.contents.table.entries.lows
    assert 8 * lows.words.nbytes / len(index) < 1.8


def test_many_short_stretches_make_more_tasks(monkeypatch):
    rng = random.Random(0)
    index = Index.from_sequences([naive.random_dna(rng, 63) for _ in range(1000)], 63)
    monkeypatch.setattr(levels, "TASK_RECORDS", 200)
    monkeypatch.setattr(levels, "_FEWEST_TASKS", 1)
    necklaces = index._queries.necklaces
    work = levels._first_work(necklaces, index._queries.contents.table.scheme)
    ranges = [spilled.read(start, stop).tolist() for ((spilled, start, stop),) in work.parts]
    assert ranges == [[start, start + 100] for start in range(0, 1000, 100)]


@both_tables
def test_a_kmer_that_is_stored_many_times_ends_the_levels(locator):
    necklaces = parse_necklaces(b"||" + b"A" * 50_000, 5)
    with pytest.raises(InputError, match="repeat a k-mer"):
        KINDS[locator].build(lambda: necklaces, False, Workspace(1))


@pytest.mark.parametrize("shape", ["_((A_)C_)G_", "_()A_", "_(A_)()(C_)G_", "_(A_)((C_)G_)T_"])
@both_tables
def test_pairs_that_the_format_allows_but_no_build_writes(shape, locator):
    """Another program's file may open two pairs at once, or leave one empty."""
    rng, k = random.Random(0), 31
    text = "(" + "".join(naive.random_dna(rng, 80) if c == "_" else c for c in shape) + ")"
    letters = text.replace("(", "").replace(")", "")
    places = [place for place, symbol in enumerate(text) if symbol in "()"]
    marks = [2 * (place - before) + (text[place] == "(") for before, place in enumerate(places)]
    head, body = (
        packed_text(np.frombuffer(each.encode(), np.uint8), k).letters
        for each in (naive.random_dna(rng, k - 1), letters)
    )
    bare = Contents(from_marks(k, 0, body, head, np.array(marks)), True, None)
    index = Index._from_queries(Queries(with_locator(bare, locator, Workspace(1))))
    assert index.lookup_many(list(index)).tolist() == list(range(len(letters)))


def test_the_seams_of_a_string_too_long_for_the_cache():
    """Only such a lookup prefetches their parents."""
    rng = np.random.default_rng(0)
    genome = rng.choice(np.frombuffer(b"ACGT", np.uint8), search._CACHED_LETTERS + 100).tobytes()
    strains = [naive.mutate(random.Random(seed), genome[:5000].decode(), 0.03) for seed in range(9)]
    index = Index.from_sequences([genome, *strains])
    kmers = [kmer for strain in strains for kmer in naive.occurrences(strain, 31)]
    assert index.contains_many(kmers).all()
    assert all(index.scan(strain).min() >= 0 for strain in strains)


def test_strains_share_entries():
    """Each variant is a branch, whose k-mers are mostly filed with those of its parent."""
    rng = random.Random(0)
    genome = naive.random_dna(rng, 100_000)
    strains = [naive.mutate(rng, genome, 0.01) for _ in range(5)]
    alone, together = Index.from_sequences(genome), Index.from_sequences(strains)
    entries = [
        sum(entries_per_fingerprint(index).values()) / len(index) for index in (alone, together)
    ]
    assert entries[1] < entries[0]


@both_tables
def test_lookups_fit_on_a_small_stack(locator):
    script = f"""if True:
        import random, threading
        from succinct_nk import Index
        text = "".join(random.Random(0).choices("ACGT", k=5000))
        index = Index.from_sequences(text, locator="{locator}")
        def ask():
            kmers = list(index)
            print(index.scan(text).min(), index.lookup_many(kmers).min(), index.lookup(kmers[0]))
        ask()  # the compiler's own needs are not in question
        threading.stack_size(256 << 10)
        threading.Thread(target=ask).start()
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "0 0 0\n" * 2)
