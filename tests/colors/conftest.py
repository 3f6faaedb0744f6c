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
from tests.colors.helpers import SIZES, K, strains, write_records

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


@pytest.fixture(params=["usual", "tiny"])
def any_buffers(request, monkeypatch):
    for change in TINY if request.param == "tiny" else ():
        monkeypatch.setattr(*change)


@pytest.fixture(params=["plain", "ordered"])
def any_coding(request, monkeypatch):
    monkeypatch.setattr(recoding, "is_worthwhile", lambda *_: request.param == "ordered")
    return request.param


@pytest.fixture(params=SIZES)
def named(request, any_buffers, any_coding):
    """Its records are in all.fa, and their index in all.nki."""
    named = strains(request.param)
    Index.build(write_records("all.fa", named), K, colors="record", counts=True).save("all.nki")
    return named
