"""After `nkindex compile`, no command compiles or writes to a cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import succinct_nk
from nkindex.main import nkindex
from succinct_nk._base.native import ahead, cache, cache_key
from succinct_nk._jobs.export.formats import FORMATS
from tests.commands.helpers import A, K, error_of

USES = {
    "build": [
        f"a.fa b.fa -k{K} --counts -o c.nki",
        "a.fa -k41 --locator small --colors record -o c.nki",
    ],
    "colors": ["ab.nki --pairs"],
    "classify": ["ab.nki b.fa --summary summary.tsv"],
    "select": ["ab.nki --all a --drop b --min-complexity 0.9 -o c.nki"],
    "profile": ["ab.nki b.fa"],
    "mask": ["a.nki b.fa"],
    "query": [
        "ab.nki -f b.fa --per-kmer",
        "a.nki -f b.fa",
        "a.nki -f b.fa --depth",
        "ab.nki -f b.fa --bed",
        "a.nki " + " ".join(A[0][i : i + K] for i in range(300)),
    ],
    "filter": ["a.nki b.fa -o kept.fa.gz", "ab.nki b.fa --color a"],
    "access": ["a.nki 0-999"],
    "info": ["a.nki --histogram"],
    "verify": ["a.nki a.fa", "ab.nki a.fa b.fa"],
    "export": ["a.nki --format kff", *(f"ab.nki --format {name}" for name in FORMATS)],
    "repack": ["a.nki --locator small -o c.nki"],
    "compare": [f"a.fa -k{K}"],
    "compile": [""],
    "union": ["a.nki b.nki -o c.nki", "ab.nki ab.nki -o c.nki"],
    "intersect": ["a.nki b.nki -o c.nki"],
    "subtract": ["a.nki b.nki -o c.nki"],
    "similarity": ["a.nki b.nki"],
}

# Permissions do not stop root, so Python's audit events show what is tried.
GUARDED = """
import os, sys

def guard(event, arguments):
    is_write = event in ("os.mkdir", "os.utime", "os.rename", "os.remove") or (
        event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    )
    path = str(arguments[0]) if is_write else ""
    is_cache = path.startswith(os.environ["NKINDEX_CACHE"]) or "nkindex-cache" in path
    if is_cache or event == "subprocess.Popen":
        os.write(2, f"forbidden: {event} {arguments[:2]}".encode())
        os._exit(99)

sys.addaudithook(guard)
from nkindex.main import main
main()
"""


def guarded(folder, *arguments):
    environment = os.environ | {"NKINDEX_CACHE": str(folder)}
    command = [sys.executable, "-c", GUARDED, *arguments]
    return subprocess.run(command, env=environment, capture_output=True)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A read-only copy of the tests' own cache once it is whole, so that nothing compiles twice."""
    subprocess.run([sys.executable, "-m", "nkindex", "compile"], check=True)
    folder = tmp_path_factory.mktemp("installed")
    for name in map(cache_key.file_name, ahead.all_modules()):
        shutil.copyfile(cache.own_folder() / name, folder / name)
    folder.chmod(0o555)
    yield folder
    folder.chmod(0o755)


@pytest.mark.parametrize("name", nkindex.list_commands(None))
def test_no_command_compiles_afterwards(name, installed):
    succinct_nk.Index.build(["a.fa", "b.fa"], K, colors="file").save("ab.nki")
    for arguments in USES[name]:
        done = guarded(installed, name, *arguments.split())
        assert done.returncode == 0, done.stderr


def test_the_guard_notices_a_missing_module(tmp_path):
    assert guarded(tmp_path / "empty", "access", "a.nki", "0-999").returncode == 99


def test_every_module_with_an_entry_is_found():
    root = Path(succinct_nk.__file__).parent
    files = {file for file in root.rglob("*.py") if "\n@entry" in file.read_text()}
    assert files < {Path(sys.modules[module].__file__) for module in ahead.all_modules()}


def test_only_what_is_missing_is_compiled(installed, tmp_path, monkeypatch):
    folder, reports = shutil.copytree(installed, tmp_path / "cache"), []
    folder.chmod(0o755)
    (damaged := next(folder.glob("*.elias_fano-*"))).write_bytes(b"")
    monkeypatch.setenv("NKINDEX_CACHE", str(folder))
    assert succinct_nk.compile_kernels(progress=lambda *at: reports.append(at)) == str(folder)
    assert reports == [("compiling", 0, 1)]
    assert b"append" in cache.read(damaged)


def test_a_cache_that_cannot_be_written_is_an_error(monkeypatch):
    monkeypatch.setenv("NKINDEX_CACHE", "a.fa/cache")
    assert "a.fa/cache: Not a directory" in error_of("compile")
