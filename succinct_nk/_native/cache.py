"""Where compiled code is kept between runs, and what it is keyed on."""

import hashlib
import os
import re
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from succinct_nk\.([\w.]+) import (\w*)", re.MULTILINE)
_DIGEST_BYTES = 32


def checks_bounds() -> bool:
    return os.environ.get("NKINDEX_BOUNDSCHECK", "0") != "0"


@cache
def processor() -> tuple[str, str]:
    """The name and features of the processor to compile for."""
    if name := os.environ.get("NKINDEX_CPU"):
        return name, ""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on this platform
        return llvm.get_host_cpu_name(), ""


@cache
def _source(file: Path) -> tuple[bytes, list[Path]]:
    """A file's text, and the files of this package that it imports."""
    text = file.read_bytes()
    stems = [_PACKAGE / name.decode().replace(".", "/") for name, _ in _IMPORT.findall(text)]
    members = [member.decode() for _, member in _IMPORT.findall(text)]
    candidates = [
        path
        for stem, member in zip(stems, members, strict=True)
        for path in (stem.with_suffix(".py"), stem / "__init__.py", stem / f"{member}.py")
    ]
    return text, [path for path in candidates if path.is_file()]


def file_name(module: str) -> str:
    """A name that changes with the module, all that it imports, the compiler and the processor."""
    files = [Path(str(sys.modules[module].__file__)), _PACKAGE / "_native" / "compiler.py"]
    digest = hashlib.sha256(repr((llvmlite.__version__, processor(), checks_bounds())).encode())
    for file in files:
        text, imported = _source(file)
        digest.update(text)
        files.extend(path for path in dict.fromkeys(imported) if path not in files)
    return f"{module}-{digest.hexdigest()[:24]}.o"


def _folders() -> list[Path]:
    """The user's cache folder, then a temporary one that only this user can write to."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [Path(os.environ.get("NKINDEX_CACHE") or Path(home, "nkindex"))]
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"nkindex-cache-{os.getuid()}")
        if not os.access(folders[0], os.W_OK):
            private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            folders.append(private)
    return folders


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            data = (folder / name).read_bytes()
            if data[:_DIGEST_BYTES] == hashlib.sha256(data[_DIGEST_BYTES:]).digest():
                return data[_DIGEST_BYTES:]
    return None


def write(name: str, code: bytes) -> None:
    """Keep `code` in the first folder that takes it. A torn file fails the check in `read`."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(hashlib.sha256(code).digest() + code)
            return
