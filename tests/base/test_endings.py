"""Every place that goes by a file's ending knows the same endings."""

from pathlib import Path

import pytest

from succinct_nk import Index
from tests import bam
from tests.commands.helpers import error_of, output_of
from tests.files.reading.helpers import bgzf


@pytest.mark.parametrize("ending", ["gz", "bgz", "BGZF"])
def test_a_compression_is_known_to_default_names_and_guards(ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(f"s.fa.{ending}").write_bytes(bgzf(b">a\nACGTAC\n"))
    Path("in.bam").write_bytes(bam.bam(bam.record("a", "ACGTAC")))
    output_of("build", f"s.fa.{ending}", "-k", 5)
    assert "written as BAM" in error_of("filter", "s.nki", "in.bam", "-o", f"x.fq.{ending}")


@pytest.mark.parametrize("ending", ["fa", "2bit", "gbff", "fq.bgzf", "zip", "necklace"])
def test_the_name_of_a_missing_file_is_no_sequence(ending):
    with pytest.raises(TypeError, match="file name"):
        Index.from_sequences("ACGTAC", 5).hits(f"missing_genome_of_mine.{ending}")
