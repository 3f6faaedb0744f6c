import random

import pytest

from succinct_nk import Index
from succinct_nk._files.reading import records, sources
from succinct_nk._jobs.screening import driver, query_steps, scanning
from succinct_nk._jobs.tables import kmer_columns
from tests.jobs.screening.helpers import GENOME, K


@pytest.fixture(scope="session")
def index_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("index") / "genome.nki"
    Index.from_sequences([GENOME], k=K).save(path)
    return path


@pytest.fixture(params=["tiny", "default"])
def any_buffers(request, monkeypatch):
    if request.param == "tiny":
        monkeypatch.setattr(sources, "CHUNK_BYTES", 97)
        monkeypatch.setattr(scanning, "PIECE_LETTERS", 7)
        monkeypatch.setattr(scanning, "TASK_LETTERS", 30)
        monkeypatch.setattr(records, "BATCH_CHUNKS", 1)
        monkeypatch.setattr(driver, "LONG_BATCH_LETTERS", 120)
        monkeypatch.setattr(query_steps, "TASK_ROWS", 20)
        monkeypatch.setattr(kmer_columns, "BLOCK_BYTES", 1000)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NKINDEX", raising=False)


@pytest.fixture
def rng():
    return random.Random(1)
