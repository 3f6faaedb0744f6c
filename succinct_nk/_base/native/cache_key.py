"""What a module's machine code depends on, and the name in the cache that follows from it."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

import llvmlite

from succinct_nk._base.native.target import checks_bounds, processor

_PACKAGE_FOLDER = Path(__file__).parents[2]
_COMPILER_FILES = "compiler.py", "worker.py"  # which import the rest of the compiler
_HASH_DIGITS = 24

# Its groups are the module's name within the package, and the names that are imported from it.
# It begins with a line feed and not with ^, since a fixed start is searched for much faster.
_IMPORT = re.compile(r"\nfrom succinct_nk\.([\w.]+) import (\([^)]*|.*)")


@cache
def _imported_files(file: Path) -> list[Path]:
    """Return the files of this package that `file` imports at its top level.

    They are found with a pattern, since parsing would take longer.
    """
    imports = _IMPORT.findall("\n" + file.read_text(encoding="utf-8"))
    return list(dict.fromkeys(path for each in imports for path in _files_of_import(*each)))


@cache
def _files_of_import(module: str, imported_names: str) -> list[Path]:
    """Return the files that `from succinct_nk.MODULE import NAMES` stands for."""
    stem = _PACKAGE_FOLDER / module.replace(".", "/")
    if (file := stem.with_suffix(".py")).is_file():
        return [file]
    names = "__init__", *re.findall(r"\w+", imported_names)  # any of a package's may be a module
    return [file for name in names if (file := stem / f"{name}.py").is_file()]


def source_files(module: str) -> list[Path]:
    """Return the files that decide the machine code of an imported `module`.

    Those are its own, the compiler's, and all that they import from this package, however deeply.
    """
    files = [Path(str(sys.modules[module].__file__))]
    files += [Path(__file__).with_name(name) for name in _COMPILER_FILES]
    seen = set(files)
    for file in files:  # the loop also reaches the files that it adds
        new_files = [path for path in _imported_files(file) if path not in seen]
        seen.update(new_files)
        files.extend(new_files)
    return files


def file_name(module: str) -> str:
    """Return the name of the file in the cache that has the machine code of `module`.

    It changes with the module, all that it imports, the compiler and the processor.
    """
    target = llvmlite.__version__, processor(), checks_bounds()
    digest = hashlib.sha256(repr(target).encode())
    for file in source_files(module):
        digest.update(file.read_bytes())
    return f"{module}-{digest.hexdigest()[:_HASH_DIGITS]}.o"


def origin() -> bytes:
    """Return a hash that identifies this install across upgrades: of its path and its target."""
    install = _PACKAGE_FOLDER, processor(), checks_bounds()
    return hashlib.sha256(repr(install).encode()).digest()
