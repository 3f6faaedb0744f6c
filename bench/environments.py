"""Install a rival from PyPI in an environment of its own, beside the corpus."""

import logging
import sys
from collections.abc import Callable
from pathlib import Path

from bench import corpus
from bench.timing import run


def environment_with(
    package: str, version: str, find_python: Callable[[], str] = lambda: sys.executable
) -> Path:
    """Return the folder of a virtual environment that has the package. It is made only once."""
    home = corpus.folder() / f"{package}-{version}"
    if not (home / "installed").exists():
        logging.info("Installing %s %s", package, version)
        run([find_python(), "-m", "venv", "--clear", home])
        run([home / "bin" / "python", "-m", "pip", "install", f"{package}=={version}"])
        (home / "installed").touch()
    return home
