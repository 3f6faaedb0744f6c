"""`repack` and `--locator`."""

import errno
import json
import os
import pickle
import random
import shutil
from pathlib import Path

import pytest

from succinct_nk import Index
from tests import naive
from tests.commands.helpers import run
from tests.membership import check_membership
from tests.release import reader
from tests.release.make_indexes import SAVED

LOCATORS = "fast", "fastest", "small", "none"


@pytest.mark.parametrize("after", LOCATORS)
@pytest.mark.parametrize("before", LOCATORS)
def test_it_gives_the_bytes_of_a_build(before, after):
    for locator in before, after:
        assert run("build", "a.fa", "--counts", "--locator", locator, "-o", locator).status == 0
    expected = Path(after).read_bytes()
    assert run("repack", before, "--locator", after, "-o", "new.nki").status == 0
    assert run("repack", before, "--locator", after).status == 0
    assert Path("new.nki").read_bytes() == Path(before).read_bytes() == expected
    assert json.loads(run("info", before, "--json").output)["locator"] == after


@pytest.mark.parametrize("k", [5, 13, 31, 63, 127])
@pytest.mark.parametrize("locator", LOCATORS)
def test_each_locator_is_exact(locator, k):
    rng = random.Random(k)
    genome = naive.random_dna(rng, 6000)
    strains = [naive.mutate(rng, genome, 0.02) for _ in range(3)]
    Index.from_sequences(strains, k, locator=locator).save("saved.nki")
    index = pickle.loads(pickle.dumps(Index.load("saved.nki", mmap=False)))
    assert index.info()["locator"] == locator
    check_membership(index, strains, k, True, rng)


def test_without_a_locator_only_a_lookup_derives_one(caplog):
    run("repack", "a.nki", "--locator", "none", "-o", "bare.nki")
    assert not any(
        "derived" in name for name in reader.read_sections(Path("bare.nki").read_bytes())
    )
    index = Index.load("bare.nki")
    kmer = index[0]
    index.info()
    index.export("kmers.txt", "kmers")
    assert "repack" not in caplog.text
    assert index.lookup(kmer) == 0 and index.scan(kmer).tolist() == [0]
    assert caplog.text.count("nkindex repack") == 1


def test_an_index_of_the_first_release_names_repack_until_it_is_run(caplog):
    shutil.copy(SAVED / "1.0.0/k31-both.nki", "old.nki")
    kmer = Index.load("old.nki")[0]
    assert "nkindex repack" in caplog.text
    caplog.clear()
    assert run("repack", "old.nki").status == 0
    assert Index.load("old.nki").lookup(kmer) == 0
    assert "repack" not in caplog.text


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_repack_that_fails_loses_nothing(fault, monkeypatch):
    def fail(_):
        raise fault

    before, files = Path("a.nki").read_bytes(), set(os.listdir())
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(fault)):
        Index.load("a.nki").save("a.nki", locator="small")
    assert (Path("a.nki").read_bytes(), set(os.listdir())) == (before, files)


def test_a_pipe_cannot_be_replaced():
    os.mkfifo("pipe")
    result = run("repack", "pipe")
    assert result.status == 2 and "-o" in result.messages


def test_an_unknown_locator_is_refused():
    with pytest.raises(ValueError, match="'fast', 'fastest', 'small' or 'none'"):
        Index.from_sequences("ACGT", 3, locator="tiny")


def test_it_does_not_append_to_its_input_or_guess_a_name():
    before = Path("a.nki").read_bytes()
    with open("a.nki", "ab") as file:
        assert run("repack", "a.nki", "-o", f"/dev/fd/{file.fileno()}").status == 1
    assert run("repack", "a.nki", "-o", "", "--locator", "none").status == 2
    assert Path("a.nki").read_bytes() == before
