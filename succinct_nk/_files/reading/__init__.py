"""The one reader of sequence files. It decides by content, never by file name.

Paths become `sources`. Their bytes flow through `text` to the `parser`, which finds their format in
the table in `formats`. They leave as a stream of `bases`, or as batches of whole `records`.

A format has a module that yields `Parsed` chunks (`lines`, `tables`, `bam`, `kff`), or one
that rewrites it as text for the line parser (`flat`, `gff`, `necklaces`).
"""

from succinct_nk._files.reading.bases import read_bases, read_labelled
from succinct_nk._files.reading.formats import stem_of
from succinct_nk._files.reading.lists import read_list
from succinct_nk._files.reading.sources import check_inputs
from succinct_nk._files.reading.tally import Tally

__all__ = ["Tally", "check_inputs", "read_bases", "read_labelled", "read_list", "stem_of"]
