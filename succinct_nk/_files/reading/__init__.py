"""The one reader of sequence files. It decides by content, not by file name.

The user's paths become `inputs`, in which folders and `archives` stand for the sequence files in
them. Each of those is one of the `sources`. Its bytes flow through `text` to the `parser`, which
has `recognizing` find their format in the table in `formats`. They leave as a stream of `bases`, or
as batches of whole `records`.

A format has a module that yields `Parsed` chunks (`fasta`, `gfa`, `lines`, `tables`, `alignments`,
`kff`), or one that rewrites it as text for the line parser (`flat`, `gff`, `two_bit`, `necklaces`).
"""

from succinct_nk._files.reading.bases import read_bases, read_labelled
from succinct_nk._files.reading.formats import stem_of
from succinct_nk._files.reading.inputs import Inputs
from succinct_nk._files.reading.lists import read_list
from succinct_nk._files.reading.sheets import read_sheet
from succinct_nk._files.reading.tally import Tally

__all__ = ["Inputs", "Tally", "read_bases", "read_labelled", "read_list", "read_sheet", "stem_of"]
