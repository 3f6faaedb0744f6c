from pathlib import Path

import pytest

from succinct_nk import Index
from succinct_nk._base.tasks import sorting
from succinct_nk._construction.colors import assign
from succinct_nk._construction.graph import spool
from succinct_nk._dictionary import runs
from succinct_nk._dictionary.colors import bitmaps, ordering, reader, recoding
from succinct_nk._dictionary.necklace import unroll
from succinct_nk._files.reading import sources
from succinct_nk._jobs import gathering
from succinct_nk._jobs.export import presence
from succinct_nk._jobs.screening import classifier, classifying, scanning
from succinct_nk._jobs.tables import kmer_columns
from tests.colors.helpers import (
    BUFFERS,
    CODINGS,
    PAIRWISE_CASES,
    K,
    case_name,
    strains,
    write_records,
)
from tests.index.helpers import bytes_of

TINY = [
    (sorting, "BLOCK_ROWS", 5),
    (sorting, "GROUP_BLOCKS", 30),
    (assign, "PIECE_LETTERS", 301),
    (spool, "CHUNK_LETTERS", 2000),
    (runs, "_BATCH_RUNS", 50),
    (reader, "CACHE_BYTES", 200),
    (bitmaps, "BATCH_BYTES", 600),
    (unroll, "TEXT_LETTERS", 900),
    (sources, "CHUNK_BYTES", 97),
    (kmer_columns, "BLOCK_BYTES", 500),
    (scanning, "PIECE_LETTERS", 70),
    (scanning, "TASK_LETTERS", 200),
    (classifier, "MOST_PASSING", 600),
    (classifying, "ROWS_BYTES", 100),
    (reader, "LIST_SHARE", 20),  # so that sets of few colors are lists too
    (ordering, "CENTERS", 4),
    (ordering, "WINDOW", 20),
    (gathering, "EVENTS_AT_ONCE", 50),
    (presence, "CELLS_AT_ONCE", 400),
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def use_buffers(buffers, monkeypatch):
    for change in TINY if buffers == "tiny" else ():
        monkeypatch.setattr(*change)


def use_coding(coding, monkeypatch):
    monkeypatch.setattr(recoding, "is_worthwhile", lambda *_: coding == "ordered")


@pytest.fixture(params=BUFFERS)
def any_buffers(request, monkeypatch):
    use_buffers(request.param, monkeypatch)


@pytest.fixture(params=CODINGS)
def any_coding(request, monkeypatch):
    use_coding(request.param, monkeypatch)


@pytest.fixture(scope="session")
def saved_indexes():
    """The bytes of all.nki for each case of `named`, so that each is built only once."""
    return {}


@pytest.fixture(params=PAIRWISE_CASES, ids=case_name)
def named(request, monkeypatch, saved_indexes):
    """Its records are in all.fa, and their index in all.nki."""
    size, buffers, coding = case = request.param
    use_buffers(buffers, monkeypatch)
    use_coding(coding, monkeypatch)
    named = strains(size)
    write_records("all.fa", named)
    if case not in saved_indexes:
        index = Index.build("all.fa", K, colors="record", counts=True)
        assert index.info()["format_version"] == {"plain": 1, "ordered": 3}[coding]
        saved_indexes[case] = bytes_of(index)
    Path("all.nki").write_bytes(saved_indexes[case])
    return named
