import numpy as np
import pytest

from succinct_nk._base.tasks import sorting
from succinct_nk._base.tasks.spill_store import SpillStore
from succinct_nk._base.tasks.workspace import Workspace


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_merging_holds_few_rows_however_they_are_spread(seed, width, tmp_dir, monkeypatch):
    monkeypatch.setattr(sorting, "BLOCK_ROWS", 3)
    monkeypatch.setattr(sorting, "GROUP_BLOCKS", 4)
    rng, sorter = np.random.default_rng(seed), sorting.Sorter(width, Workspace(2))
    apart = 7 * (seed & 1)
    lists = [rng.integers(10**seed, size=(rng.integers(60), width)) + apart * at for at in range(9)]
    for rows in lists:
        sorter.add(sorting.put_sorted(SpillStore(str(tmp_dir)), rows))
    parts = list(sorter.merged())
    merged = np.concatenate(parts).tolist()
    assert sorted(merged) == sorted(np.concatenate(lists).tolist())
    assert merged == sorted(merged, key=lambda row: row[0])
    assert max(map(len, parts)) <= 3 * 2 * len(lists)
