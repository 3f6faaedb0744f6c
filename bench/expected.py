"""The figures of other programs, from expected.toml."""

import tomllib
from pathlib import Path

EXPECTED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())
