"""Write the README's made-up strains and sample: `python examples/simulate.py`.

Phage lambda plays the host. The sample has its reads, and those of two of three close strains.
"""

import gzip
import random
from pathlib import Path

FOLDER = Path(__file__).parent
GENOME_BASES = 20_000
READ_BASES = 150
READS = {"lambda": 300, "north": 800, "south": 200}

rng = random.Random(0)


def mutated(sequence: str, rate: float) -> str:
    """Return `sequence` with this share of its bases changed."""
    return "".join(
        rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in sequence
    )


def read_of(genome: str) -> str:
    """Return a read from anywhere in `genome`, with 0.5% errors."""
    start = rng.randrange(len(genome) - READ_BASES + 1)
    return mutated(genome[start : start + READ_BASES], 0.005)


def write(name: str, text: str) -> None:
    """Write a gzip file whose bytes do not depend on the time."""
    (FOLDER / name).write_bytes(gzip.compress(text.encode(), mtime=0))


def main() -> None:
    ancestor = "".join(rng.choices("ACGT", k=GENOME_BASES))
    genomes = {name: mutated(ancestor, 0.005) for name in ("north", "south", "west")}
    (FOLDER / "strains").mkdir(exist_ok=True)
    for name, genome in genomes.items():
        write(f"strains/{name}.fa.gz", f">{name}\n{genome}\n")
    with gzip.open(FOLDER / "lambda.fa.gz", "rt") as file:
        genomes["lambda"] = "".join(line.strip() for line in file if not line.startswith(">"))
    records = [
        f"@{name}.{number}\n{read_of(genomes[name])}\n+\n{'I' * READ_BASES}\n"
        for name, count in READS.items()
        for number in range(count)
    ]
    rng.shuffle(records)
    write("sample.fq.gz", "".join(records))


if __name__ == "__main__":
    main()
