"""The early stop, against a full count."""

import random

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._base.tasks.threads import Pool
from succinct_nk._files.fragments.batch import FragmentBatch, batch_of_records
from succinct_nk._files.fragments.stream import batches_of_sequences
from succinct_nk._jobs.complexity import informative_complexity
from succinct_nk._jobs.screening import early_stop
from succinct_nk._jobs.screening.probing import probe
from succinct_nk._jobs.screening.rule import Rule, hits_for_fraction
from succinct_nk._jobs.screening.view import View
from tests.jobs.screening.helpers import GENOME, hits, random_read
from tests.naive import mutate, random_dna

FRACTIONS = 0, 0.01, 0.1, 0.3, 1 / 3, 0.5, 0.7, 0.99, 1


def records_of(reads):
    (batch,) = batches_of_sequences(map(str.encode, reads), batch_letters=1 << 30)
    return batch.sides[0]


def any_read(rng):
    """Also long ones whose hits come late, early or scattered."""
    if rng.random() < 0.9:
        return random_read(rng)
    parts = [random_dna(rng, rng.randrange(1500)), mutate(rng, GENOME[: rng.randrange(2000)], 0.05)]
    return rng.choice(["", "N"]).join(rng.sample(parts, 2))


def batch_of(fragments, layout):
    if layout == "two files":
        return batch_of_records(*map(records_of, zip(*fragments, strict=True)))
    bounds = np.cumsum([0, *map(len, fragments)])
    return FragmentBatch([records_of([read for reads in fragments for read in reads])], bounds)


@pytest.mark.parametrize("layout", ["single", "two files", "mixed"])
@pytest.mark.parametrize("seed", range(4))
def test_the_verdict_is_that_of_a_full_count(index_path, layout, seed, any_buffers):
    rng, index = random.Random(seed), View(Index.load(index_path)._queries, min_complexity=0)
    sizes = {"single": [1], "two files": [2], "mixed": [1, 2]}[layout]
    fragments = [[any_read(rng) for _ in range(rng.choice(sizes))] for _ in range(40)]
    kmers, found = np.array([np.sum(list(map(hits, reads)), axis=0) for reads in fragments]).T
    for _ in range(12):
        close = int(rng.choice(found)) + rng.randrange(2)
        rule = Rule(
            index, rng.choice([0, 1, 1, 2, 30, close, 1 << 70]), rng.choice([0, *FRACTIONS])
        )
        counter = early_stop.EarlyStop(rule)
        counter._expects_matches = rng.random() < 0.5
        counted = counter.judge(batch_of(fragments, layout), Pool())
        expected = (found >= min(rule.min_hits, 9999)) & (
            found / np.maximum(kmers, 1) >= rule.min_fraction
        )
        assert counted.kmers.tolist() == kmers.tolist()
        assert (counted.evidence.found.hits <= found).all()
        assert counted.matches().tolist() == expected.tolist(), rule


@pytest.mark.parametrize("fraction", [*FRACTIONS, 0.07, 0.14, 0.55, 1e-300])
def test_the_fewest_hits_that_reach_a_fraction(fraction):
    kmers = np.arange(400)
    fewest = [next(n for n in range(401) if n / max(size, 1) >= fraction) for size in kmers]
    assert hits_for_fraction(fraction, kmers).tolist() == fewest


@pytest.mark.parametrize(
    ("read", "rule", "share"),
    [
        (GENOME[:200], [], 0),
        (GENOME[:200], [5], 0.15),
        ("N" * 50 + GENOME[:50] + "N" * 60_000, [], 0.02),
        ("AC" * 100, [0, 0.9], 0.2),
        ("AC" * 100, [500], 0),
    ],
    ids=["one hit", "five hits", "a long read", "too many misses", "too few k-mers"],
)
def test_it_stops_early(index_path, read, rule, share, monkeypatch):
    scanned, count = [], early_stop.regions_by_task

    def watch(index, text, *others):
        scanned.append(len(text))
        return count(index, text, *others)

    monkeypatch.setattr(early_stop, "regions_by_task", watch)
    counter = early_stop.EarlyStop(Rule(View(Index.load(index_path)._queries), *rule))
    counter.judge(batch_of_records(records_of([read])), Pool())
    assert sum(scanned) <= share * len(read)


@pytest.mark.parametrize("k", [31, 32, 33, 63, 64, 65, 96, 97, 127])
def test_probes_at_each_width(k):
    index, rng = View(Index.from_sequences(GENOME, k)._queries), random.Random(k)
    reads = [GENOME[100:250], random_dna(rng, 150), GENOME[:k].lower(), GENOME[: k - 1]]
    batch = batch_of_records(records_of(reads))
    assert probe(index, informative_complexity(k), batch, np.arange(4)).tolist() == [0, 2]
