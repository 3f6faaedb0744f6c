"""The list of commands, and the function that imports one of them."""

import importlib

import click

# For each heading of `nkindex --help`: its commands, each with the example that ends its own help.
SECTIONS = {
    "Make an index": {
        "build": "genome.fa.gz -k 31 -o genome.nki",
        "repack": "genome.nki --locator small",
        "union": "a.nki b.nki -o both.nki",
        "intersect": "a.nki b.nki -o shared.nki",
        "subtract": "a.nki b.nki -o only-a.nki",
        "select": "strains.nki --all K-12 --none O157 -o markers.nki",
    },
    "Ask it about sequences and reads": {
        "query": "genome.nki -f reads.fq.gz",
        "filter": "host.nki 1.fq.gz 2.fq.gz --deplete -o a.fq -O b.fq",
        "mask": "host.nki assembly.fa -o masked.fa",
        "classify": "strains.nki reads.fq.gz --summary strains.tsv",
        "profile": "strains.nki reads_1.fq.gz reads_2.fq.gz --plot sample.png",
    },
    "Look inside it": {
        "info": "genome.nki --json",
        "colors": "strains.nki --pairs --plot strains.png",
        "similarity": "a.nki b.nki",
        "access": "genome.nki 0-9",
        "export": "genome.nki --format unitigs -o unitigs.fa",
        "verify": "genome.nki genome.fa.gz",
    },
    "Other": {"compare": "genome.fa.gz -k 21,31", "compile": ""},
}
EXAMPLES = {name: example for section in SECTIONS.values() for name, example in section.items()}

_SET_COMMANDS = "union", "intersect", "subtract", "similarity"


def load(name: str) -> click.Command:
    """Import the command `name`, and return it with its example and with file-name completion."""
    if name in _SET_COMMANDS:
        command = getattr(importlib.import_module("nkindex.sets"), name)
    else:
        command = importlib.import_module(f"nkindex.{name}").command
    command.epilog = f"\b\nExample:\n  nkindex {name} {EXAMPLES[name]}".rstrip()
    for parameter in command.params:
        is_argument = isinstance(parameter, click.Argument)
        may_be_file = is_argument or parameter.metavar in ("FILE", "DIR")
        if parameter.type is click.STRING and may_be_file:
            parameter.type = _FileName()
    return command


class _FileName(click.types.StringParamType):
    """Text that a shell completes as a file's name. `click.Path` would also check it."""

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list:
        return click.Path().shell_complete(ctx, param, incomplete)
