"""The one reader of sequence files. It decides by content, not by file name.

The user's paths become `inputs`, in which folders and `archives` stand for some of their files.
Each of those is one of the `sources`. Its bytes flow through `text` to a parser from the table in
`formats`. They leave as a stream of `bases`, or as batches of whole `records`.
"""

from succinct_nk._files.reading.bases import read_bases, read_labelled
from succinct_nk._files.reading.inputs import Inputs
from succinct_nk._files.reading.sheets import read_list, read_sheet
from succinct_nk._files.reading.sources import Settings, Tally

__all__ = ["Inputs", "Settings", "Tally", "read_bases", "read_labelled", "read_list", "read_sheet"]
