import os

import pytest

import succinct_nk
from succinct_nk import Index, ResourceError
from succinct_nk._base.tasks.workspace import Workspace


@pytest.fixture(autouse=True, params=["missing", "a file", "read-only"])
def bad_tmpdir(request, tmp_path, monkeypatch):
    path = tmp_path / "scratch"
    if request.param == "a file":
        path.touch()
    elif request.param == "read-only":  # permissions do not stop root
        path.mkdir()
        monkeypatch.setattr(os, "access", lambda asked, _: asked != str(path))
    monkeypatch.setenv("TMPDIR", str(path))


def test_a_build_that_fits_in_memory_only_warns(caplog):
    assert len(Index.from_sequences("ACGTT", 5)) == 1
    assert "scratch: the temporary folder" in caplog.text


def test_spilling_is_refused():
    with Workspace() as workspace, pytest.raises(ResourceError, match=r"\$TMPDIR is .*scratch"):
        workspace.spill_store(1 << 60, share=1)


def test_a_comparison_is_refused(tmp_path):
    (genome := tmp_path / "g.fa").write_text(">g\nACGTTGCA\n")
    with pytest.raises(ResourceError, match=r"\$TMPDIR is .*scratch"):
        succinct_nk.compare(genome, 5)


def test_a_folder_that_is_given_takes_its_place(tmp_path, caplog):
    with Workspace(tmp_dir=tmp_path) as workspace:
        assert os.path.dirname(workspace.spill_store(1 << 60, share=1).folder) == str(tmp_path)
    assert not caplog.text
