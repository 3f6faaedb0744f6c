"""A damaged index file gives right answers or an IndexFileError.

NKINDEX_FUZZ_ROUNDS sets the length of the run.
"""

import random
from collections import Counter

import pytest

from succinct_nk import Index, IndexFileError
from succinct_nk._dictionary import container
from tests import naive
from tests.fuzz.test_reader import ROUNDS, mutate, write_anew
from tests.index.helpers import LOCATORS, bytes_of


def damage(data, rng):
    place = rng.randrange(rng.choice([64, len(data), len(data), len(data)]))
    return rng.choice(
        [
            data[:place],
            data[:place] + bytes([data[place] ^ 1 << rng.randrange(8)]) + data[place + 1 :],
            data[:place] + rng.randbytes(8) + data[place + 8 :],
            (data[:place] + bytes(512) + data[place + 512 :])[: len(data)],
            mutate(data, rng),
        ]
    )


@pytest.mark.parametrize("locator", LOCATORS)
@pytest.mark.parametrize("k", [9, 33])
def test_damaged_index(k, locator, tmp_path, monkeypatch):
    monkeypatch.setattr(container, "BLOCK_BYTES", 128)  # so that a query reads only some blocks
    rng, path, outcomes = random.Random(k), tmp_path / "index.nki", Counter()
    built = Index.from_sequences(
        naive.hard_inputs(k, rng)["reads"], k, counts=True, locator=locator
    )
    whole, kmers = bytes_of(built), list(built)
    for _ in range(ROUNDS):
        write_anew(path, data := damage(whole, rng))
        position = rng.randrange(len(built))
        try:
            index = Index.load(path)
            assert index.info() == built.info()
            assert index[position] == kmers[position]
            assert index.lookup(kmers[position]) == position
            assert index.counts([position]) == built.counts([position])
            outcomes["answered"] += 1
            assert list(index) == kmers
            assert data == whole, "a long query must check every byte"
        except IndexFileError as error:
            assert str(error).startswith(f"{path}: ")
            outcomes["refused"] += 1
    assert outcomes["answered"] and outcomes["refused"]
