import click

from succinct_nk import Index
from succinct_nk._export.formats import FORMATS
from succinct_nk._file.output import open_output, refuse_overwriting


@click.command("export")
@click.argument("path", metavar="INDEX")
@click.option("--format", "name", type=click.Choice(list(FORMATS)), required=True)
@click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]")
def command(path: str, name: str, output: str) -> None:
    """Write the k-mers of an index as text."""
    refuse_overwriting([output], [path])
    index = Index.load(path)
    with open_output(output) as file:
        for piece in FORMATS[name](index):
            file.write(piece)
