"""Indexes saved by any release open with the same ids, whatever their derived sections are."""

import json
import pickle

import numpy as np
import pytest

from succinct_nk import Index, __version__
from succinct_nk._dictionary.container import file_pieces
from succinct_nk._dictionary.diagnostics import levels_of
from succinct_nk._dictionary.sections import format_version
from tests import naive
from tests.release import reader
from tests.release.make_indexes import SAVED, cases

FILES = sorted(SAVED.glob("*/*.nki"))


@pytest.fixture(params=FILES, ids=[f"{path.parent.name}-{path.stem}" for path in FILES])
def path(request):
    return request.param


@pytest.fixture
def expected(path):
    return reader.Contents(**json.loads(path.with_suffix(".json").read_text()))


def assert_answers(index, expected):
    kmers, key = expected.kmers, naive.strand_key(expected.canonical)
    assert (index.k, index.canonical, list(index)) == expected[:3]
    assert index.lookup_many(kmers).tolist() == list(range(len(kmers)))
    assert (
        index.counts(range(len(index))).tolist() if index.has_counts else None
    ) == expected.counts
    assert list(index.colors) == (expected.names or [])
    if expected.names:
        assert [list(index.colors_of(kmer)) for kmer in kmers] == expected.colors
    ids = {key(kmer): position for position, kmer in enumerate(kmers)}
    others = ["C" * index.k, *map(naive.reverse_complement, kmers)]
    others += [kmer[1:] + "G" for kmer in kmers]
    assert index.lookup_many(others).tolist() == [ids.get(key(kmer), -1) for kmer in others]


def test_this_release_has_its_files():
    assert {path.stem for path in FILES if path.parent.name == __version__} == set(cases())


@pytest.mark.parametrize(
    ("release", "locators", "formats"),
    [
        ("1.1.0", {"fast", "small", "none"}, {1, 2}),
        ("1.2.0", {"fast", "fastest", "small", "none"}, {1, 2, 3}),
    ],
)
def test_the_cases_have_each_locator_and_format(release, locators, formats):
    facts = [Index.load(path).info() for path in SAVED.glob(f"{release}/*.nki")]
    assert {each["locator"] for each in facts} == locators
    assert {each["format_version"] for each in facts} == formats


def test_some_file_has_deeper_levels_of_the_fastest_locator():
    index = Index.load(SAVED / "1.2.0/fastest-repeats.nki")
    assert levels_of(index._queries, np.arange(len(index))).max() > 0


def test_some_file_has_closed_necklaces():
    assert Index.load(SAVED / "1.0.0/closed.nki").info()["closed"] == 3


def test_it_opens(path, expected):
    """If this fails and the next passes, a derived structure changed: raise its version."""
    assert_answers(Index.load(path), expected)


def test_the_stored_sections_are_enough(path, expected, tmp_path):
    sections = {
        name: np.array(reader.words(section), np.uint64)
        for name, section in reader.read_sections(path.read_bytes()).items()
        if not name.startswith("derived.")
    }
    sections["parameters"][reader.PARAMETERS.index("derived_version")] = 0
    pieces = file_pieces(sections, format_version(sections))
    (bare := tmp_path / "bare.nki").write_bytes(b"".join(pieces))
    assert_answers(Index.load(bare), expected)


@pytest.mark.parametrize("locator", ["fast", "fastest", "small", "none"])
def test_repacking_upgrades_it(path, expected, locator, tmp_path, caplog):
    Index.load(path).save(tmp_path / "new.nki", locator=locator)
    caplog.clear()
    index = Index.load(tmp_path / "new.nki")
    assert not caplog.text
    assert_answers(index, expected)


def test_the_format_page_is_enough(path, expected):
    assert reader.read_index(path.read_bytes()) == expected


def test_a_pickle_of_the_first_release_loads(monkeypatch):
    """One holds the bytes of the index, and the other its path, which was made relative."""
    folder = SAVED / "1.0.0"
    expected = reader.Contents(**json.loads((folder / "k31-both-counts.json").read_text()))
    monkeypatch.chdir(folder)
    for name in "whole", "by-path":
        assert_answers(pickle.loads((folder / f"{name}.pickle").read_bytes()), expected)
