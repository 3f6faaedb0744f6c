"""One JSON file per step, with the machine and the versions that it was measured on."""

import json
import os
import platform
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

Results = dict[str, dict[str, Any]]  # by step


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.machine()


def machine() -> str:
    from llvmlite.binding import get_host_cpu_name

    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = [f"Python {platform.python_version()}"]
    for package in "numpy", "numba", "sshash":
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    hardware = f"{_processor()} ({get_host_cpu_name()}), {os.cpu_count()} cores, {memory:.0f} GiB"
    return f"{hardware}; {', '.join(versions)}"


def save(folder: Path, step: str, result: dict[str, Any]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{step}.json").write_text(json.dumps(result, indent=1) + "\n")


def load(folder: Path) -> Results:
    return {path.stem: json.loads(path.read_text()) for path in sorted(folder.glob("*.json"))}
