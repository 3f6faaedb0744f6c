"""Options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from succinct_nk._base.dna.kmers import MAX_K, MIN_K
from succinct_nk._dictionary.locator.kinds import DEFAULT_LOCATOR, KINDS, NO_LOCATOR


class _Size(click.ParamType):
    """A size of memory such as 3G, which is converted to bytes."""

    name = "size"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        from succinct_nk._base.tasks.memory import parse_size  # late: a query must start quickly

        try:
            return parse_size(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


K_RANGE = click.IntRange(MIN_K, MAX_K)

threads = click.option(
    "-t",
    "--threads",
    type=click.IntRange(1),
    metavar="N",
    help="Threads to use.  [default: all cores]",
)
forward = click.option(
    "--forward", is_flag=True, help="Keep a k-mer and its reverse complement apart."
)
memory = click.option(
    "--memory", type=_Size(), help="Most memory to use, as in 3G.  [default: what is available]"
)
tmp_dir = click.option(
    "--tmp-dir", metavar="DIR", help="Where to put what does not fit.  [default: $TMPDIR]"
)
locator = click.option(
    "--locator",
    type=click.Choice([*KINDS, NO_LOCATOR]),
    default=DEFAULT_LOCATOR,
    show_default=True,
    help="fastest takes more memory, small takes less, and none is for storing and sending.",
)
masked = click.option(
    "--masked", is_flag=True, help="The input is a masked superstring, with its mask in the case."
)
interleaved = click.option(
    "--interleaved", is_flag=True, help="READS holds pairs, one mate after the other."
)
no_name_check = click.option(
    "--no-name-check", is_flag=True, help="Pair mates by their order alone."
)
single = click.option("--single", is_flag=True, help="Judge each read alone, without its mate.")
min_complexity = click.option(
    "--min-complexity",
    metavar="F",
    type=click.FloatRange(0, 1),
    default=0.0,
    help="Leave out simple k-mers such as poly-A: those below F. 0.9 suits most. [default: 0]",
)
min_complexity_of_rule = click.option(
    "--min-complexity",
    metavar="F",
    type=click.FloatRange(0, 1),
    help="Take k-mers below F for absent. Without it, simple k-mers are found, but seldom make "
    "a match. With 0, all count alike.",
)
compression_level = click.option(
    "--compression-level",
    metavar="N",
    type=int,
    help="For compressed output, as that format counts it. [default: 1 for gzip]",
)
reference = click.option(
    "--reference", metavar="FASTA", help="The genome that a CRAM was aligned to."
)
inputs_from = click.option(
    "--inputs-from", metavar="FILE", help="Also read the inputs named in FILE, one per line."
)


def named_inputs(
    inputs: tuple[str, ...], list_file: str | None
) -> tuple[list[str], list[str | None]]:
    """Return the paths of all inputs, and the color name that each has in the list, or None.

    `inputs` are those on the command line, which come first. `list_file` is from --inputs-from.
    """
    from succinct_nk._files.reading import read_list

    rows: list[tuple[str, str | None]] = [(path, None) for path in inputs]
    if list_file:
        rows += read_list(list_file)
    paths = [path for path, _ in rows]
    color_names = [name for _, name in rows]
    return paths, color_names


def files_read(paths: list[str], *others: str | None) -> list[str]:
    """Return the files that no output may replace: the inputs, and any list or reference."""
    return [*paths, *filter(None, others)]


@contextmanager
def as_usage_errors() -> Iterator[None]:
    """Turn the library's refusal of an argument into a usage error.

    The library refuses arguments with a plain ValueError, and data with a subclass of it.
    """
    try:
        yield
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise click.UsageError(str(error)) from None
