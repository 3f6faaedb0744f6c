import os
import subprocess
import sys

import pytest

from nkindex import catalog
from tests.commands.helpers import output_of


@pytest.mark.parametrize("name", catalog.EXAMPLES)
def test_the_help_ends_with_an_example_that_parses(name):
    program, command, *words = output_of(name, "--help").splitlines()[-1].split()
    assert (program, command) == ("nkindex", name)
    catalog.load(name).make_context(name, words)


def test_the_commands_are_listed_by_job():
    text = output_of("--help")
    positions = [
        text.index(f"\n  {name} ", text.index(f"{heading}:"))
        for heading in catalog.SECTIONS
        for name in catalog.SECTIONS[heading]
    ]
    assert positions == sorted(positions)
    assert "...\n" not in text.partition("Make an index")[2]


@pytest.mark.parametrize(
    ("line", "expected"),
    [("cl", "plain,classify"), ("build --locator s", "plain,small"), ("filter a.", "file,a.")],
)
def test_completion(line, expected):
    words = {"COMP_WORDS": f"nkindex {line}", "COMP_CWORD": str(len(line.split()))}
    environment = os.environ | words | {"_NKINDEX_COMPLETE": "bash_complete"}
    done = subprocess.run([sys.executable, "-m", "nkindex"], env=environment, capture_output=True)
    assert done.stdout.decode().split() == [expected]
