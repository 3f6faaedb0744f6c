"""Run a page's examples in order: `console` blocks in a shell, and `pycon` blocks as doctests."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    "CHANGELOG.md",
    *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md")),
]

_BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_NKINDEX = f'nkindex() {{ {shlex.quote(sys.executable)} -m nkindex "$@"; }}\n'


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks_of(page):
    """Return the language and the text of each example on a page."""
    return _BLOCK.findall(text_of(page))


def run_examples(page):
    """Run a page's examples in the current folder, and check that they print what it shows."""
    os.symlink(ROOT / "examples", "examples")
    names = {}
    for language, block in blocks_of(page):
        if language == "console":
            _run_commands(block)
        else:
            test = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            result = doctest.DocTestRunner(verbose=False).run(test, clear_globs=False)
            assert result.attempted
            assert not result.failed
            names = test.globs


def _run_commands(block):
    """Run each `$ ` line of a block. In the output shown below it, `...` stands for any text."""
    before, *steps = re.split(r"^\$ ", block, flags=re.MULTILINE)
    assert not before
    for step in steps:
        command, _, shown = step.partition("\n")
        done = subprocess.run(_NKINDEX + command, shell=True, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        pattern = ".*".join(map(re.escape, shown.split("...")))
        assert re.fullmatch(pattern, done.stdout, re.DOTALL), f"{command}\n{done.stdout}"
