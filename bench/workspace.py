"""What the steps of one run share: its settings, a scratch folder, and the indexes built so far."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from bench import corpus, release, samples, synthetic, workloads
from bench.errors import BenchError, require_tool
from bench.timing import NKINDEX, run
from succinct_nk import Index
from succinct_nk._base.native import Bytes
from succinct_nk._jobs.compare.sbwt import SBWT

K = 31
THREADS = 2
FASTEST = "nkindex, fastest"  # its name among the rivals
DEEP_BASES = 20_000_000
SSHASH_MINIMIZER_LENGTH = {"chrx": 17, "ecoli": 13}  # also the genomes to choose from


@dataclass
class Workspace:
    genome: str
    rounds: int
    scratch: Path

    @property
    def datasets(self) -> list[str]:
        """The corpus, without its large members unless the genome is one."""
        return list(corpus.SOURCES) if self.genome == "chrx" else ["ecoli", "pylori", "reads"]

    def source(self, dataset: str) -> Path:
        """A member of the corpus, or one of the synthetic kinds of genome."""
        if dataset not in synthetic.KINDS:
            return corpus.fetch(dataset)
        path = self.scratch / f"{dataset}.fa"
        if not path.exists():
            genome = synthetic.KINDS[dataset](synthetic.BASES, np.random.default_rng(0))
            synthetic.write_genome(genome, path)
        return path

    def index_file(
        self,
        dataset: str,
        k: int = K,
        forward: bool = False,
        options: tuple[str, ...] = (),
        locator: str = "fast",
    ) -> Path:
        """Built by the command line, the first time that it is asked for."""
        options += ("--forward",) * forward + (f"--locator={locator}",)
        path = self.scratch / f"{dataset}-{k}{''.join(options)}.nki"
        if not path.exists():
            inputs = self.source(dataset)
            run([*NKINDEX, "build", inputs, "-k", k, "-t", THREADS, "-o", path, *options])
        return path

    def released_file(self, dataset: str, k: int = K) -> Path:
        """Return the index that the last release builds of `dataset`, with default options."""
        path = self.scratch / f"{dataset}-{k}-released.nki"
        if not path.exists():
            build = "build", self.source(dataset), "-k", k, "-t", THREADS, "-o", path
            run([*release.nkindex_of(release.VERSION), *build])
        return path

    def output_of(self, *arguments: object) -> bytes:
        """The standard output of an nkindex command."""
        path = self.scratch / "output"
        run([*NKINDEX, *arguments], path)
        return path.read_bytes()

    def info(self, index_file: Path) -> dict[str, Any]:
        return json.loads(self.output_of("info", index_file, "--json"))

    def kmc_command(self, inputs: list[Path], *options: str, k: int = K) -> list[object]:
        """Count k-mers on both strands into the database `scratch/kmc`."""
        require_tool("kmc", "kmc")
        (listed := self.scratch / "kmc-inputs").write_text("\n".join(map(str, inputs)) + "\n")
        form = "-fq" if inputs[0].suffix == ".fq" else "-fm"
        files = f"@{listed}", self.scratch / "kmc", self.scratch
        return ["kmc", f"-k{k}", f"-t{THREADS}", form, *options, *files]

    @cached_property
    def strains(self) -> list[Path]:
        """A collection of 200, made from ecoli."""
        (folder := self.scratch / "strains").mkdir()
        return synthetic.write_strains(workloads.read_genome(corpus.fetch("ecoli")), 200, folder)

    @cached_property
    def deep_reads(self) -> Path:
        """30 times the start of the genome, with a substitution in 200 letters."""
        path, genome = self.scratch / "deep.fq", self.bases[:DEEP_BASES]
        samples.write_reads(path, genome, 30 * len(genome) // workloads.READ_LENGTH, 0.005)
        return path

    @cached_property
    def bases(self) -> Bytes:
        return workloads.read_genome(corpus.fetch(self.genome))

    @cached_property
    def index(self) -> Index:
        """Mapped from its file, as users have it."""
        return Index.load(self.index_file(self.genome))

    @cached_property
    def fastest_index(self) -> Index:
        return Index.load(self.index_file(self.genome, locator="fastest"))

    @cached_property
    def sbwt(self) -> SBWT:
        return SBWT.build(corpus.fetch(self.genome), K, True, THREADS)

    @cached_property
    def sshash(self) -> Any:
        """Built from our Eulertigs, since it needs strings that repeat no k-mer."""
        try:
            import sshash
        except ImportError:
            raise BenchError("sshash is not installed: pip install '.[bench]'") from None
        strings = self.scratch / "eulertigs.fa"
        run([*NKINDEX, "export", self.index_file(self.genome), "--format", "eulertigs"], strings)
        config = sshash.BuildConfig(k=K, m=SSHASH_MINIMIZER_LENGTH[self.genome])
        config.threads, config.tmp_dir, config.verbose = THREADS, str(self.scratch), False
        return config.build_from_file(str(strings))
