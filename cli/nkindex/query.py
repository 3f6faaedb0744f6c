"""`nkindex query`."""

import os

import click

from nkindex import options
from nkindex.progress import progress
from succinct_nk import Index, InputError
from succinct_nk._files.output import compression_of


@click.command("query", short_help="Look up the k-mers of sequences.")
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
@click.option("-o", "--output", metavar="FILE", default="-", help="Write the table to FILE.")
@options.threads
def command(
    words: tuple[str, ...], files: tuple[str, ...], per_kmer: bool, output: str, threads: int | None
) -> None:
    """Count the k-mers of each query, and how many of them are in INDEX.

    Without INDEX, takes $NKINDEX, or else the only .nki file in this folder. The table has the
    typed sequences first, then the files in order. Offsets and ids start at 0, an absent k-mer has
    the id -1, and a window with N or another ambiguous letter is no k-mer.
    """
    if words and _is_path(words[0]):
        index_path, words = words[0], words[1:]
    else:
        index_path = ""
    sequences = [_as_sequence(word) for word in words if word != "-"]
    paths = [*(word for word in words if word == "-"), *files]
    if not sequences and not paths:
        raise click.UsageError("give a SEQUENCE, or a file of them with -f FILE")
    index = Index.load(index_path or _default_index())
    with progress(output) as report:
        index._write_query_table(
            sequences, paths, output=output, per_kmer=per_kmer, threads=threads, progress=report
        )


def _is_path(word: str) -> bool:
    """Whether the first argument is meant as INDEX. A folder called `data` is not one."""
    exists = os.path.exists(word) and not os.path.isdir(word)
    return exists or os.sep in word or _plain_name(word).lower().endswith(".nki")


def _plain_name(name: str) -> str:
    return os.path.splitext(name)[0] if compression_of(name) else name


def _as_sequence(word: str) -> str:
    if os.path.isfile(word):
        raise click.UsageError(f"{word!r} is a file: query its records with -f")
    try:
        return Index._clean_sequence(word)
    except InputError as error:
        raise InputError(f"{error}, and no file has that name") from None


def _default_index() -> str:
    if path := os.environ.get("NKINDEX"):
        return path
    names = [name for name in os.listdir() if _plain_name(name).endswith(".nki") and name[0] != "."]
    found = [name for name in names if name.endswith(".nki")] or names
    if len(found) != 1:
        raise click.UsageError(
            f"this folder has {len(found) or 'no'} .nki files: name the index first, as in "
            "'nkindex query genome.nki ACGT...', or set NKINDEX"
        )
    return found[0]
