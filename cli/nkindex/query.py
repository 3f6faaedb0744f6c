"""`nkindex query`: look up the k-mers of typed sequences and of the records of files."""

import os
import sys
from io import BufferedReader
from typing import Any

import click

from nkindex import options
from nkindex.progress import progress
from nkindex.slips import WritingCommand
from succinct_nk import Index, InputError
from succinct_nk._base.endings import without_compression

_FIRST_BYTE_OF_INDEX = b"\x89"


@click.command("query", cls=WritingCommand, short_help="Look up the k-mers of sequences.")
@click.argument("words", metavar="[INDEX] [SEQUENCE]...", nargs=-1)
@click.option(
    "-f",
    "--file",
    "files",
    metavar="FILE",
    multiple=True,
    help="Query every record of FILE (- is standard input). Can be repeated.",
)
@click.option(
    "--per-kmer", is_flag=True, help="One row per k-mer: its offset, id, count and colors."
)
@click.option("--depth", is_flag=True, help="One more column: the median count of the k-mers.")
@click.option("--bed", is_flag=True, help="BED, with a row for each longest run of found k-mers.")
@click.option("--absent", is_flag=True, help="With --bed: the runs of absent k-mers.")
@options.min_complexity_of_rule
@click.option("-o", "--output", metavar="FILE", default="-", help="Write the table to FILE.")
@options.reference
@options.threads
def command(words: tuple[str, ...], files: tuple[str, ...], output: str, **settings: Any) -> None:
    """Count the k-mers of each query, and how many of them are in INDEX.

    Without INDEX, takes $NKINDEX, or else the only .nki file in this folder. The table has the
    typed sequences first, then the files in order. Offsets and ids start at 0, an absent k-mer has
    the id -1, and a window with N or another ambiguous letter is no k-mer.
    """
    if settings["per_kmer"] + settings["depth"] + settings["bed"] > 1:
        raise click.UsageError("--per-kmer, --depth and --bed exclude each other")
    if settings["absent"] and not settings["bed"]:
        raise click.UsageError("--absent needs --bed")
    index_path = ""
    if words and (_is_index_path(words[0]) or (words[0] == "-" and _is_index_on_stdin())):
        index_path = words[0]
        words = words[1:]
    sequences = [_as_sequence(word) for word in words if word != "-"]
    paths = [*(word for word in words if word == "-"), *files]
    if not sequences and not paths:
        raise click.UsageError("give a SEQUENCE, or a file of them with -f FILE")
    index = Index.load(index_path or _default_index())
    with progress(output) as report, options.as_usage_errors():
        index._write_query_table(sequences, paths, output=output, progress=report, **settings)


def _is_index_path(word: str) -> bool:
    """Return whether the first argument is meant as INDEX. A folder called `data` is not one."""
    exists = os.path.exists(word) and not os.path.isdir(word)
    return exists or os.sep in word or without_compression(word).lower().endswith(".nki")


def _is_index_on_stdin() -> bool:
    """Return whether standard input begins as an uncompressed index does, which no text can."""
    stdin = getattr(sys.stdin, "buffer", None)
    return isinstance(stdin, BufferedReader) and stdin.peek(1).startswith(_FIRST_BYTE_OF_INDEX)


def _as_sequence(word: str) -> str:
    """Return an argument as a clean sequence. Refuse a file's name, and letters that are no DNA."""
    if os.path.isfile(word):
        raise click.UsageError(f"{word!r} is a file: query its records with -f")
    try:
        return Index._clean_sequence(word)
    except InputError as error:
        raise InputError(f"{error}, and no file has that name") from None


def _default_index() -> str:
    """Return $NKINDEX, or else the only index in this folder, preferring one not compressed."""
    if path := os.environ.get("NKINDEX"):
        return path
    visible = [name for name in os.listdir() if not name.startswith(".")]
    names = [name for name in visible if without_compression(name).endswith(".nki")]
    found = [name for name in names if name.endswith(".nki")] or names
    if len(found) != 1:
        raise click.UsageError(
            f"this folder has {len(found) or 'no'} .nki files: name the index first, as in "
            "'nkindex query genome.nki ACGT...', or set NKINDEX"
        )
    return found[0]
