"""To mypy, `Words`, `Ints` and `Bytes` are arrays of one dtype, and not `Any`."""

import re
import subprocess
import sys
from pathlib import Path

from succinct_nk._base.native import arguments

CALLS = """
import numpy as np
from arguments import Bytes, Ints, Words

def take_words(values: Words) -> None: ...
def take_ints(values: Ints) -> None: ...
def take_bytes(values: Bytes) -> None: ...

take_words(np.zeros(1, np.int64))
take_ints(np.zeros(1, np.int32))
take_bytes(np.zeros(1, np.uint8))

take_words(None)  # refused
take_ints(None)  # refused
take_bytes(None)  # refused

halves = np.zeros(1, np.int16)
take_words(halves)  # refused
take_ints(halves)  # refused
take_bytes(halves)  # refused
"""


def test_mypy_refuses_none_and_an_array_of_another_dtype(tmp_path):
    # mypy gets a copy of the one module, since it would read the whole package around the original.
    (tmp_path / "arguments.py").write_bytes(Path(arguments.__file__).read_bytes())
    (tmp_path / "calls.py").write_text(CALLS)
    command = [sys.executable, "-m", "mypy", "--cache-dir=/dev/null", "calls.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    errors = re.findall(r"^(\S+):(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.MULTILINE)
    expected = [
        ("calls.py", str(number), "arg-type")
        for number, line in enumerate(CALLS.splitlines(), 1)
        if line.endswith("# refused")
    ]
    assert errors == expected, done.stdout + done.stderr
