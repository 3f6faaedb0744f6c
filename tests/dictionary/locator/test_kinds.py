"""What all kinds of locator share: the lookups, saving, and deriving one that is missing."""

import random
import subprocess
import sys

import numpy as np
import pytest

from succinct_nk import Index
from succinct_nk._base.dna.text import packed_text
from succinct_nk._dictionary.locator.kinds import KINDS, kind_of
from tests import naive
from tests.dictionary.locator.brute_force import BRUTE_FORCE
from tests.index.helpers import LOCATORS, bytes_of


@pytest.fixture
def strains():
    rng = random.Random(0)
    genome = naive.random_dna(rng, 300)
    return {name: naive.mutate(rng, genome, 0.02) for name in "abc"}


@pytest.mark.parametrize("canonical", [False, True])
@pytest.mark.parametrize("k", [15, 40])
def test_one_record_adds_a_locator(k, canonical, strains, tmp_path, monkeypatch):
    monkeypatch.setitem(KINDS, "brute", BRUTE_FORCE)
    fast = Index.from_sequences(strains, k, canonical, colors="record")
    built = Index.from_sequences(strains, k, canonical, colors="record", locator="brute")
    built.save(tmp_path / "brute.nki")
    brute = Index.load(tmp_path / "brute.nki")
    assert brute.info()["locator"] == "brute"
    brute.verify()
    text = "N".join([*strains.values(), naive.reverse_complement(strains["a"]), "ACGT" * 20])
    kmers = [text[start : start + k] for start in range(len(text) - k + 1)]
    expected = fast.scan(text).tolist()
    assert brute.scan(text).tolist() == expected
    assert brute.lookup_many(kmers).tolist() == expected
    assert list(map(brute.lookup, kmers)) == expected
    brute.save(tmp_path / "fast.nki", locator="fast")
    assert (tmp_path / "fast.nki").read_bytes() == bytes_of(fast)


@pytest.mark.parametrize("locator", ["fast", "fastest"])
@pytest.mark.parametrize("k", [9, 31, 127])
def test_a_packed_text_scans_as_its_ascii_does(k, locator):
    rng = random.Random(k)
    genome = naive.random_dna(rng, 5000)
    queries = Index.from_sequences(genome, k, locator=locator)._queries
    query = naive.mutate(rng, genome, 0.002)
    data = np.frombuffer(f"{query[:2040]}N{query[2040:]}".encode(), np.uint8)
    expected = np.empty(len(data), np.int64)
    queries.scan(data, expected)
    text = packed_text(data, k)
    assert np.array_equal(queries.scan_packed(text), expected)
    dictionary = queries.contents.dictionary
    for start, stop in (0, 0), (1, 64), (63, 2113), (2047, 4095), (1, 4098), (4990, len(data)):
        ids = np.empty(stop - start, np.int64)
        kind_of(dictionary).scan_packed()(dictionary, text, start, ids)
        assert np.array_equal(ids, expected[start:stop])


@pytest.mark.parametrize("locator", [*LOCATORS, "none"])
def test_a_result_has_the_locator_of_its_first_operand(locator, strains):
    first = Index.from_sequences(strains, 15, colors="record", locator=locator)
    second = Index.from_sequences({"d": strains["a"]}, 15, colors="record", locator="small")
    results = (
        first | second,
        first & second,
        first - second,
        first ^ second,
        first.select(all=["a"]),
    )
    assert {result.info()["locator"] for result in results} == {locator.replace("none", "fast")}


def test_the_line_table_is_not_imported_for_compiling_unless_it_is_used():
    script = """if True:
        from succinct_nk import Index
        from succinct_nk._base.native.kernels import imported_entry_modules
        index = Index.from_sequences("ACGTTGCATG", 5)
        index.scan("ACGTT"), index.lookup_many(["ACGTT"]), index.lookup("ACGTT")
        print(*imported_entry_modules())
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "locator.sites." in done.stdout
    assert "locator.lines." not in done.stdout


@pytest.fixture
def derivations(monkeypatch):
    """The number of threads with which each `fast` table is built."""
    threads, fast = [], KINDS["fast"]

    def build(source, canonical, workspace):
        threads.append(workspace.threads)
        return fast.build(source, canonical, workspace)

    monkeypatch.setitem(KINDS, "fast", fast._replace(build=build))
    return threads


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "use",
    [
        lambda index, path, threads: index.scan("ACGT" * 9, threads=threads),
        lambda index, path, threads: index.lookup_many(["A" * 15], threads=threads),
        lambda index, path, threads: index.hits(["ACGT" * 9], threads=threads),
        lambda index, path, threads: list(index.query(path, threads=threads)),
        lambda index, path, threads: index.filter(path, output=f"{path}.out", threads=threads),
        lambda index, path, threads: index.verify(threads=threads),
        lambda index, path, threads: index.jaccard(index, threads=threads),
        lambda index, path, threads: index.intersection(index, threads=threads),
    ],
)
def test_a_locator_is_derived_on_the_callers_threads(use, threads, strains, derivations, tmp_path):
    (path := tmp_path / "reads.fa").write_text(f">a\n{strains['a']}\n")
    use(Index.from_sequences(strains, 15, locator="none"), path, threads)
    assert set(derivations) == {threads}


def test_saving_reuses_the_locator_that_a_lookup_derived(strains, derivations, tmp_path):
    index = Index.from_sequences(strains, 15, locator="none")
    assert strains["a"][:15] in index
    index.save(tmp_path / "fast.nki", locator="fast")
    index.save(tmp_path / "none.nki")
    assert len(derivations) == 1
    assert (tmp_path / "fast.nki").read_bytes() == bytes_of(Index.from_sequences(strains, 15))
    assert Index.load(tmp_path / "none.nki").info()["locator"] == "none"


def test_no_locator_is_derived_if_nothing_is_looked_up(strains, derivations, tmp_path):
    index = Index.from_sequences(strains, 15, locator="none")
    smaller = Index.from_sequences(strains["a"], 15, locator="none")
    (empty := tmp_path / "empty.fa").touch()
    assert len(index.hits([]).found) == 0
    assert index.filter(empty, output=tmp_path / "kept.fa")["reads"] == 0
    assert not index.issubset(smaller)
    assert derivations == []


def test_a_small_job_does_not_check_the_whole_file(strains, tmp_path):
    Index.from_sequences(strains, 15).save(tmp_path / "index.nki")
    index = Index.load(tmp_path / "index.nki")
    assert index.hits([strains["a"][:20]]).found.tolist() == [6]
    assert not index._queries.is_checked
