"""The public interface. A change to what is in these tables needs a line in CHANGELOG.md."""

import inspect
import json

import click
import pytest

import succinct_nk
from nkindex.main import nkindex
from succinct_nk import Index
from tests.jobs.screening.helpers import run
from tests.release.make_indexes import SAVED

ERRORS = {"IndexFileError": ValueError, "InputError": ValueError, "ResourceError": RuntimeError}
PROPERTIES = {"canonical", "colors", "has_counts", "k"}
OPERATORS = {"__and__", "__contains__", "__getitem__", "__iter__", "__len__", "__or__", "__sub__"}
OPERATORS |= {"__xor__"}
WORKSPACE = "threads=None, memory=None, tmp_dir=None, progress=None"
FUNCTIONS = {
    "compile_kernels": "(*, progress=None)",
    "pack": "(kmers, k)",
    "unpack": "(packed, k)",
    "compare": "(inputs, k=31, *, canonical=True, methods=None, membership=True, reference=None, "
    "threads=None, progress=None)",
}
METHODS = {
    "build": "(inputs, k=31, *, canonical=True, counts=False, min_count=1, masked=False, "
    "colors=None, merge_colors=False, locator='fast', reference=None, threads=None, memory=None, "
    "tmp_dir=None, executor=None, progress=None)",
    "from_sequences": "(sequences, k=31, canonical=True, *, counts=False, min_count=1, "
    "colors=None, merge_colors=False, locator='fast', threads=None, progress=None)",
    "from_necklaces": "(text, k, *, canonical=False)",
    "load": "(path, *, mmap=True)",
    "save": f"(self, path, *, locator=None, force=False, {WORKSPACE})",
    "contains": "(self, kmer)",
    "lookup": "(self, kmer)",
    "count": "(self, kmer)",
    "successors": "(self, kmer)",
    "predecessors": "(self, kmer)",
    "contains_many": "(self, kmers, *, threads=1)",
    "lookup_many": "(self, kmers, *, threads=1)",
    "access_many": "(self, ids, *, threads=1)",
    "counts": "(self, ids, *, threads=1)",
    "scan": "(self, sequence, *, min_complexity=0.0, threads=1)",
    "jaccard": "(self, other, *, threads=1)",
    "containment": "(self, other, *, threads=1)",
    "info": "(self)",
    "histogram": "(self)",
    "verify": "(self, inputs=None, *, masked=False, colors=None, reference=None, "
    "threads=None, progress=None)",
    "export": f"(self, path, format, *, force=False, {WORKSPACE})",
    "hits": "(self, sequences, *, depth=False, min_complexity=0.0, threads=1)",
    "regions": "(self, sequence, absent=False, *, min_complexity=None, threads=1)",
    "mask": "(self, reads, *, output, soft=False, min_complexity=None, compression_level=None, "
    "force=False, threads=None, progress=None)",
    "query": "(self, paths, *, reference=None, depth=False, min_complexity=0.0, "
    "threads=None, progress=None)",
    "filter": "(self, reads, mates=None, *, output, mates_output=None, dropped=None, "
    "dropped_mates=None, interleaved=False, single=False, name_check=True, deplete=False, "
    "keep_short=False, min_hits=None, min_fraction=None, min_complexity=None, colors=(), "
    "count_hits=False, reference=None, compression_level=None, "
    "force=False, threads=None, progress=None)",
    "occurrences": "(self, paths, *, reference=None, min_complexity=0.0, "
    "threads=None, progress=None)",
    "profile": "(self, paths=None, *, samples=None, single=False, min_ani=0.95, "
    "min_complexity=0.0, reference=None, threads=None, progress=None)",
    "colors_of": "(self, kmer)",
    "color_matrix": "(self, ids)",
    "color_sizes": "(self)",
    "color_overlaps": "(self, colors=None)",
    "color_hits": "(self, sequences, *, min_complexity=0.0, threads=1)",
    "classify": "(self, sequences, threshold=None, min_hits=None, *, min_fraction=None, "
    "min_complexity=None, threads=1)",
    "classify_reads": "(self, reads, mates=None, *, output, interleaved=False, single=False, "
    "name_check=True, threshold=None, min_hits=None, min_fraction=None, min_complexity=None, "
    "hits=False, reference=None, force=False, threads=None, progress=None)",
    "select": "(self, all=(), any=(), none=(), min_colors=1, max_colors=None, *, "
    f"drop=(), rename=None, min_count=1, max_count=None, min_complexity=0.0, {WORKSPACE})",
    "union": f"(self, *others, merge_colors=False, {WORKSPACE})",
    "intersection": f"(self, *others, {WORKSPACE})",
    "difference": f"(self, *others, {WORKSPACE})",
    "issubset": "(self, other, *, threads=1)",
    "isdisjoint": "(self, other, *, threads=1)",
    "equals": "(self, other, *, threads=1)",
    "similarity": "(self, other, *, threads=1)",
}

# `=` marks an option that takes a value, and is followed by its default, if any.
RESOURCES = "-t/--threads= --memory= --tmp-dir="
OPTIONS = {
    "build": "-o/--output= -k=31 --forward --counts --min-count=1 --masked --inputs-from= "
    f"--colors= --merge-colors --locator=fast --scheduler= {RESOURCES}",
    "repack": f"-o/--output= --locator=fast {RESOURCES}",
    "query": "-f/--file= --per-kmer --depth --bed --absent --min-complexity= -o/--output=- "
    "-t/--threads=",
    "mask": "--soft --min-complexity= -o/--output=- --compression-level= -t/--threads=",
    "filter": "-o/--output=- -O/--mates-output= --interleaved --single --deplete --min-hits= "
    "--min-fraction= --color= --no-name-check --json --summary= --compression-level= "
    "--min-complexity= --dropped= --dropped-mates= --keep-short -t/--threads=",
    "classify": "-o/--output=- --interleaved --single --no-name-check --threshold= --min-hits= "
    "--hits --min-fraction= --min-complexity= --summary= -t/--threads=",
    "profile": "--samples= --single --min-ani=0.95 --min-complexity=0.0 "
    "-o/--output=- --json --plot= -t/--threads=",
    "colors": "--pairs --json --plot=",
    "select": "-o/--output= --all= --any= --none= --min-colors=1 --max-colors= "
    f"--drop= --rename= --min-count=1 --max-count= --min-complexity=0.0 {RESOURCES}",
    "compile": "",
    "access": "",
    "info": "--json --histogram --plot=",
    "verify": "--colors= --masked --inputs-from= -t/--threads=",
    "export": f"--format= -o/--output=- {RESOURCES}",
    "compare": "-k=31 --methods= --forward --no-membership --json --plot= --inputs-from= "
    "-t/--threads=",
    "union": f"-o/--output= --merge-colors {RESOURCES}",
    "intersect": f"-o/--output= {RESOURCES}",
    "subtract": f"-o/--output= {RESOURCES}",
    "similarity": "--json -t/--threads=",
}
WITHOUT_FORCE = {"compile", "access", "verify", "similarity"}  # which write no file
WITH_REFERENCE = {"build", "verify", "compare", "query", "filter", "classify", "profile"}
EXPORT_FORMATS = {"necklace", "kmers", "eulertigs", "unitigs", "masked", "gfa"}
EXPORT_FORMATS |= {"simplitigs", "matchtigs", "kff", "pyseer", "rtab"}
JSON_KEYS = {
    "info INDEX": "k canonical counts kmers open closed leaves symbols bytes bits_per_kmer "
    "format_version locator sections colors color_sets",
    "profile INDEX READS": "colors kmers unexplained",
    "similarity INDEX INDEX": "kmers_a kmers_b shared jaccard a_in_b b_in_a",
    "filter INDEX READS -o OUTPUT": "reads reads_kept bases bases_kept kmers found paired k "
    "min_hits min_fraction deplete min_complexity reads_unjudged",
}
LOCATORS = {"fast", "fastest", "small", "none"}
COLUMNS = {
    "query INDEX -f READS": "query kmers found",
    "query INDEX -f READS --depth": "query kmers found depth",
    "query INDEX -f READS --per-kmer": "query offset kmer id count colors",
    "classify INDEX READS": "query kmers found colors",
    "classify INDEX READS --hits": "query color hits",
    "profile INDEX READS": "color kmers found depth share ani reads coverage",
    "colors INDEX": "color kmers unique",
    "colors INDEX --pairs": "a b shared jaccard",
}


def test_names():
    assert set(succinct_nk.__all__) == {"Index", *ERRORS, *FUNCTIONS}
    assert all(issubclass(getattr(succinct_nk, name), base) for name, base in ERRORS.items())
    assert {name for name in dir(Index) if name[0] != "_"} == {*METHODS, *PROPERTIES}
    assert all(isinstance(getattr(Index, name), property) for name in PROPERTIES)
    assert set(dir(Index)) >= OPERATORS


@pytest.mark.parametrize("name", METHODS | FUNCTIONS)
def test_signature(name):
    call = getattr(Index if name in METHODS else succinct_nk, name)
    assert inspect.getdoc(call)
    parameters = inspect.signature(call).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare) == (METHODS | FUNCTIONS)[name]


def options_of(name):
    command = nkindex.get_command(click.Context(nkindex), name)
    return [each for each in command.params if isinstance(each, click.Option)]


def describe(option):
    default = option.default if isinstance(option.default, str | int | float) else ""
    return "/".join(option.opts) + ("" if option.is_flag else f"={default}")


def test_commands():
    assert set(nkindex.list_commands(click.Context(nkindex))) == set(OPTIONS)
    (formats,) = (each.type.choices for each in options_of("export") if "--format" in each.opts)
    assert set(formats) == EXPORT_FORMATS
    (locators,) = (each.type.choices for each in options_of("build") if "--locator" in each.opts)
    assert set(locators) == LOCATORS


@pytest.mark.parametrize("name", OPTIONS)
def test_options(name):
    assert set(map(describe, options_of(name))) == {
        *OPTIONS[name].split(),
        *["--force"] * (name not in WITHOUT_FORCE),
        *["--reference="] * (name in WITH_REFERENCE),
    }


def output_with(index, command, folder):
    """Return what a command prints, with a saved index and a small file for its capital words."""
    (reads := folder / "reads.fa").write_text(">read\n" + "ACGT" * 10)
    files = {"INDEX": SAVED / index, "READS": reads, "OUTPUT": folder / "kept.fa"}
    return run(*(files.get(word, word) for word in command.split())).output.decode()


@pytest.mark.parametrize("command", JSON_KEYS)
def test_json_keys(command, tmp_path):
    printed = output_with("1.0.0/k31-both.nki", f"{command} --json", tmp_path)
    assert set(json.loads(printed)) == set(JSON_KEYS[command].split())


@pytest.mark.parametrize("command", COLUMNS)
def test_columns(command, tmp_path):
    header = output_with("1.1.0/colors.nki", command, tmp_path).splitlines()[0]
    assert header.split("\t") == COLUMNS[command].split()
