import json
import random
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from nkindex import plots
from nkindex.main import nkindex
from succinct_nk import Index, ResourceError
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction.graph.spool import store_chunks, texts_of
from succinct_nk._jobs.compare.sbwt import SBWT
from succinct_nk._jobs.compare.workloads import draw_workload
from tests import naive

METHODS = ["necklace", "greedy", "eulertigs", "unitigs", "masked"]
READS = naive.hard_inputs(21, random.Random(0))["reads"]
FASTA = "".join(f">read\n{read}\n" for read in READS)


@pytest.fixture
def reads(tmp_path):
    (path := tmp_path / "a$^$<b>.fa").write_text(FASTA)
    return path


def compare(*arguments):
    return CliRunner().invoke(nkindex, ["compare", *map(str, arguments)])


def svg_has_text(path, text):
    """Return whether a well-formed SVG shows `text`, which matplotlib also writes as a comment.

    matplotlib's mathtext would have failed on the `$^$` in the titles of these tests.
    """
    ElementTree.parse(path)
    return text in path.read_text()


def test_json_from_a_pipe():
    arguments = [sys.executable, "-m", "nkindex", "compare", "-", "-k", "3,32,33", "--json"]
    done = subprocess.run(arguments, input=FASTA, capture_output=True, text=True, check=True)
    rows = json.loads(done.stdout)
    assert [(row["k"], row["method"]) for row in rows] == [
        (k, method) for k in (3, 32, 33) for method in METHODS
    ]
    for row in rows:
        assert row["symbols"] >= row["kmers"] == len(naive.spectrum(READS, row["k"], True))
        assert row["seconds"] > 0
        assert row.get("agree", False) == (row["method"] == "necklace" and row["k"] <= 32)
    assert rows[0]["membership"]["sbwt"]["absent_ns"] is None  # every 3-mer is present
    assert all(figure > 0 for each in rows[5]["membership"].values() for figure in each.values())
    assert "SBWT takes k up to 32" in done.stderr


def test_tables(reads):
    lines = compare(reads, "--forward").stdout.splitlines()
    assert lines[0] == f"k=31, forward strand: {len(naive.spectrum(READS, 31, False)):,} k-mers"
    names = [line.split()[0] for line in lines[1:-1] if line]
    assert names == ["method", *METHODS, "index", "necklace", "sbwt"]
    assert "sbwt" not in compare(reads, "--no-membership").stdout


def test_methods_come_in_the_order_given(reads):
    lines = compare(reads, "--methods", "ess, necklace,ess").stdout.splitlines()
    names = [line.split()[0] for line in lines[1:-1] if line]
    assert names == ["method", "ess", "necklace", "index", "necklace", "sbwt"]
    (row,) = json.loads(compare(reads, "--methods", "matchtigs", "--json").stdout)
    assert list(row) == ["k", "method", "kmers", "symbols", "seconds"]
    assert row["kmers"] == len(naive.spectrum(READS, 31, True))


def test_all_methods_are_plotted(reads, tmp_path):
    result = compare(reads, "--methods", "all", "--json", "--plot", tmp_path / "x.svg")
    methods = [row["method"] for row in json.loads(result.stdout)]
    assert methods == [*METHODS, "simplitigs", "matchtigs", "ess"]
    assert all(svg_has_text(tmp_path / "x.svg", f" {method} ") for method in methods)


@pytest.mark.parametrize("methods", ["", "ess,", "ESS", "sbwt"])
def test_bad_methods(methods):
    result = compare("missing.fa", "--methods", methods)
    assert result.exit_code == 2
    assert "simplitigs, matchtigs, ess" in result.output


def test_dots_continue_the_step(reads):
    rows = json.loads(compare(reads, "-k", "11,13,...,19,11", "--no-membership", "--json").stdout)
    assert [row["k"] for row in rows[::5]] == [11, 13, 15, 17, 19]


@pytest.mark.parametrize("ks", ["", "2", "128", "a", "3,,4", "5,...,9", "5,7,...", "7,5,...,3"])
def test_bad_k(reads, ks):
    assert compare(reads, "-k", ks).exit_code == 2


def test_no_kmers(reads, tmp_path):
    result = compare(reads, "-k", "63", "--json", "--plot", tmp_path / "empty.png")
    assert [row["symbols"] for row in json.loads(result.stdout)] == [0] * len(METHODS)
    assert result.exit_code == 0


@pytest.mark.parametrize("call", ["contains_many", "scan"])
def test_a_wrong_answer_fails_the_run(reads, monkeypatch, call):
    right = getattr(SBWT, call)
    monkeypatch.setattr(SBWT, call, lambda *arguments: ~right(*arguments))
    result = compare(reads)
    assert result.exit_code == 1
    assert "DIFFER" in result.stdout


@pytest.mark.parametrize("both", [False, True])
def test_workload_counts_the_kmers_of_its_reads(both):
    block = np.frombuffer("N".join(READS).encode(), np.uint8)
    with Workspace() as workspace:
        workload = draw_workload(store_chunks(texts_of([block], 21), workspace), 21, both)
    assert workload.read_kmers == len(list(naive.occurrences(workload.reads.decode(), 21)))
    assert Index.from_sequences(READS, 21, both).contains_many(workload.present).all()


def test_plot_takes_the_file_name_as_text(reads, tmp_path):
    assert compare(reads, "-k", "5,21", "--plot", tmp_path / "x.svg").exit_code == 0
    assert svg_has_text(tmp_path / "x.svg", "a$^$")


@pytest.mark.parametrize("kmers", [{}, {1: 1}, {1: 900, 2: 30, 10**12: 1}])
def test_histogram(kmers, tmp_path):
    plots.plot_histogram(kmers, "a$^$\udcff\n", str(tmp_path / "x.svg"))
    assert svg_has_text(tmp_path / "x.svg", "a$^$")


def test_a_plot_is_refused_before_any_input_is_read(monkeypatch):
    assert ".png, .svg or .pdf" in str(compare("missing.fa", "--plot", "x.jpg").exception)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    error = compare("missing.fa", "--plot", "x.png").exception
    assert isinstance(error, ResourceError)
    assert "matplotlib" in str(error)
