"""One index in several threads and processes."""

import copy
import gc
import multiprocessing
import pickle
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from succinct_nk import Index, IndexFileError
from tests import naive
from tests.index.helpers import bytes_of

GENOME = naive.random_dna(random.Random(0), 5000)
KMERS = list(naive.occurrences(GENOME, 21))[::10]


@pytest.fixture(scope="module")
def built():
    return Index.from_sequences([GENOME, GENOME[:900]], 21, counts=True)


@pytest.fixture
def path(built, tmp_path):
    built.save(tmp_path / "index.nki")
    return tmp_path / "index.nki"


def test_a_built_index_pickles_whole(built):
    assert built.lookup(KMERS[1]) >= 0  # binds machine code, which must stay behind
    for twin in pickle.loads(pickle.dumps(built)), copy.deepcopy(built):
        assert twin.count(KMERS[0]) == 2
        assert bytes_of(twin) == bytes_of(built)


def test_a_loaded_index_pickles_as_its_path(built, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    pickled = pickle.dumps(Index.load(path.name))
    monkeypatch.chdir(path.parent.parent)
    assert len(pickled) < 500
    assert bytes_of(pickle.loads(pickled)) == bytes_of(built)


def test_an_index_outlives_its_file(built, path):
    loaded = Index.load(path)
    early = pickle.dumps(loaded)
    Index.from_sequences("A" * 30, 21).save(path)
    with pytest.raises(IndexFileError, match="has changed since"):
        pickle.loads(early)
    assert bytes_of(pickle.loads(pickle.dumps(loaded))) == bytes_of(built)
    path.unlink()
    assert bytes_of(pickle.loads(pickle.dumps(loaded))) == bytes_of(built)


def test_an_iterator_keeps_its_index_alive(built, path):
    kmers = iter(Index.load(path))
    gc.collect()
    assert list(kmers) == list(built)


def test_threads_share_an_index_from_its_first_query(built, path):
    def answers(index):
        return list(map(index.lookup, KMERS)), index.scan(GENOME).tolist(), list(index)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [Index.load(path)] * 8)) == [answers(built)] * 8


def test_threads_build_at_once(built):
    def build(_):
        return bytes_of(Index.from_sequences([GENOME, GENOME[:900]], 21, counts=True, threads=2))

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(build, range(6))) == {bytes_of(built)}


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_worker_processes(method, built, path):
    expected = built.scan(GENOME, threads=2).tolist()
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        for index in built, Index.load(path):
            assert pool.submit(index.scan, GENOME, threads=2).result().tolist() == expected
            assert pool.submit(index.lookup, KMERS[1]).result() == expected[10]
        assert len(pool.submit(Index.__sub__, built, built).result()) == 0
