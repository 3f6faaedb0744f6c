"""sylph, through `pysylph` from PyPI, in an environment of its own."""

import json
from pathlib import Path

from bench.environments import environment_with
from bench.mixtures import Row
from bench.timing import run

VERSION = "0.1.3"

# It takes the references and the sample as JSON, and prints each row's abundance and identity.
_PROFILE = """
import json, pathlib, sys, pysylph
def sequences(path):
    lines = pathlib.Path(path).read_bytes().splitlines()
    return lines[1::4] if path.endswith(".fq") else lines[1::2]
references, files = json.loads(sys.argv[1])
sketcher = pysylph.Sketcher()
genomes = [sketcher.sketch_genome(name, sequences(path)) for name, path in references.items()]
sketch = sketcher.sketch_paired if len(files) == 2 else sketcher.sketch_single
profiler = pysylph.Profiler(pysylph.Database(genomes))
rows = profiler.profile(sketch("sample", *map(sequences, files)))
json.dump({row.genome_sketch.name: [row.taxonomic_abundance, row.ani] for row in rows}, sys.stdout)
"""


def profile(files: list[Path], references: dict[str, Path]) -> dict[str, Row]:
    """Return what sylph at its defaults says of the references that it finds in a sample.

    The files have one line for each sequence. A row's depth is its abundance, in any unit.
    """
    python = environment_with("pysylph", VERSION) / "bin" / "python"
    output = files[0].with_suffix(".sylph")
    run([python, "-c", _PROFILE, json.dumps([references, files], default=str)], output)
    return {name: Row(*row) for name, row in json.loads(output.read_text()).items()}
