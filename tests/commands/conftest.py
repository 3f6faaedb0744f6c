from pathlib import Path

import pytest

from succinct_nk import Index
from tests.commands.helpers import A, B, K


@pytest.fixture(autouse=True)
def in_a_folder_with_two_genomes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, sequences in ("a", A), ("b", B):
        Path(f"{name}.fa").write_text("".join(f">{name}\n{each}\n" for each in sequences))
        Index.from_sequences(sequences, K, counts=True).save(f"{name}.nki")
