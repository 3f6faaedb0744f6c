"""The command `nkindex compile`, which compiles every kernel ahead of its first use."""

import click

from nkindex.progress import progress
from succinct_nk import compile_kernels


@click.command("compile")
def command() -> None:
    """Compile everything now, and not on first use.

    For a container image or a shared install: later runs only read the cache, which is
    $NKINDEX_CACHE or ~/.cache/nkindex. If they will be on other processors, set NKINDEX_CPU to the
    oldest of those, such as x86-64-v3, both now and then.
    """
    with progress() as report:
        folder = compile_kernels(progress=report)
    click.echo(f"Every kernel is compiled, in {click.format_filename(folder)}.", err=True)
