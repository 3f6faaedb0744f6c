"""The cache key finds a module's imports by a pattern. Here they are found by a parser."""

import ast
import importlib
import pkgutil
from functools import cache
from pathlib import Path
from types import ModuleType

import succinct_nk
from succinct_nk._base.native import cache_key

NAMES = [each.name for each in pkgutil.walk_packages(succinct_nk.__path__, "succinct_nk.")]


def imported_by(file):
    for node in ast.parse(file.read_text()).body:
        if isinstance(node, ast.Import):
            yield from (importlib.import_module(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.import_module(node.module)
            yield from (module, *(getattr(module, alias.name) for alias in node.names))


@cache
def library_files_imported_by(file):
    modules = (each for each in imported_by(file) if isinstance(each, ModuleType))
    return {Path(each.__file__) for each in modules if each.__name__.startswith("succinct_nk")}


def test_the_key_covers_every_file_that_a_kernel_imports():
    modules = [importlib.import_module(name) for name in NAMES]
    compiled = [each for each in modules if "\n@entry" in Path(each.__file__).read_text()]
    assert len(compiled) > 20
    for module in compiled:
        files = cache_key.source_files(module.__name__)
        assert {"compiler.py", "lowering.py", "spans.py"} < {file.name for file in files}
        for file in files:
            assert library_files_imported_by(file) <= set(files), file
