"""Exports against the tools that make or read the same forms."""

import importlib
import os
import random
import shutil
import subprocess
import sys

import pytest

from succinct_nk import Index
from tests import naive
from tests.files.helpers import compress_in_pieces_of


def export(index, name, folder):
    index.save(folder / "x.nki")
    command = [sys.executable, "-m", "nkindex", "export", "x.nki", "--format", name, "-o", "x.fa"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "x.fa"


def strings_in(path):
    return sorted(map(naive.canonical, path.read_text().splitlines()[1::2]))


@pytest.mark.skipif(not shutil.which("bcalm"), reason="needs bcalm")
def test_unitigs_equal_those_of_bcalm(tmp_path):
    reads = naive.hard_inputs(31, random.Random(0))["reads"]
    (path := tmp_path / "reads.fa").write_text("".join(f">read\n{read}\n" for read in reads))
    options = "-kmer-size", "31", "-abundance-min", "1", "-nb-cores", "1", "-out", "theirs"
    subprocess.run(["bcalm", "-in", path, *options], cwd=tmp_path, check=True, capture_output=True)
    ours = export(Index.build(path), "unitigs", tmp_path)
    assert strings_in(ours) == strings_in(tmp_path / "theirs.unitigs.fa")


@pytest.fixture
def sshash():
    """Return the package. If it is missing, skip the test; but fail in CI, which requires it."""
    if os.environ.get("NKINDEX_REQUIRE_SSHASH"):
        return importlib.import_module("sshash")
    return pytest.importorskip("sshash")


@pytest.mark.parametrize("ending", ["", ".gz", ".bz2", ".xz", ".zst"])
def test_sshash_builds_from_eulertigs(ending, sshash, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compress_in_pieces_of(1000, monkeypatch)
    index = Index.from_sequences(naive.hard_inputs(31, random.Random(0))["reads"], 31)
    index.export(f"x.fa{ending}", "eulertigs")
    dictionary = sshash.BuildConfig(k=31, m=13).build_from_file(f"x.fa{ending}")
    assert all(map(dictionary.contains, index))
