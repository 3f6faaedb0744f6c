"""Sizes, and limits that cannot work."""

import random
import re

import pytest

from succinct_nk import Index, ResourceError
from succinct_nk._base.tasks import workspace
from succinct_nk._base.tasks.memory import MIB, format_size, parse_size
from succinct_nk._base.tasks.workspace import Workspace
from tests import naive


def test_sizes():
    texts = "3G", "3g", " 3 GB", "3GiB", "3072M", "3145728k", str(3 << 30), 3 << 30
    assert set(map(parse_size, texts)) == {3 << 30}
    assert parse_size("1.5T") == 3 * parse_size(".5T") == 3 << 39
    assert list(map(format_size, [1, 5 * MIB, 1 << 30, (1 << 30) + 1])) == [
        *("1M", "5M", "1.0G", "1.1G")
    ]


@pytest.mark.parametrize("text", ["", "G", "-1G", "3X", "1,5G", "3G4", "9" * 400])
def test_texts_that_are_no_size(text):
    with pytest.raises(ValueError, match="not a size"):
        parse_size(text)


def test_a_low_limit_means_fewer_threads():
    assert Workspace(64, "1T").threads == 64
    assert 1 < Workspace(64, "2G").threads * workspace.TASK_BYTES < 2 << 30
    assert Workspace(64, "400M").threads == 1


def test_a_refusal_names_the_floor(reads):
    with pytest.raises(ResourceError, match="too little") as refusal:
        Index.build(reads, memory="1M", threads=64)
    floor = re.search(r"at least (\S+)", str(refusal.value))[1]
    assert len(Index.build(reads, memory=floor, threads=64))


def test_each_isolated_kmer_is_expected_to_take_a_record(monkeypatch):
    sizes, spill_store = [], Workspace.spill_store
    monkeypatch.setattr(
        Workspace,
        "spill_store",
        lambda self, size, share: sizes.append(size) or spill_store(self, size, share),
    )
    Index.from_sequences([naive.random_dna(random.Random(0), 31)] * 10_000)
    assert max(sizes) >= 10_000 * 24
