"""Refuse a command line on which an output seems to have taken the name of an input."""

import os
from typing import Any

import click

from succinct_nk._files.guards import refuse_output_before_its_like

_OUTPUTS = "output", "mates_output", "dropped", "dropped_mates", "summary_file", "plot"
_WORDS = "nkindex.words"  # the key of the command line in the context


class WritingCommand(click.Command):
    """A command that writes files. It has the option --force, and without that refuses a slip.

    Only here is the order of the words known. The library judges the rest: see `check_outputs`.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        purpose = "Replace a file even if its name looks like a slip."
        self.params.append(click.Option(["--force"], is_flag=True, help=purpose))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_WORDS] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if not ctx.params["force"]:
            outputs = {ctx.params.get(name) for name in _OUTPUTS}
            _refuse_slips(ctx.meta[_WORDS], outputs)
        return super().invoke(ctx)


def _refuse_slips(words: list[str], outputs: set[str | None]) -> None:
    """Raise if one of the `words` is an output that is named like an input file after it."""
    for position, word in enumerate(words):
        if word in outputs and words.count(word) == 1:  # an input itself is refused later
            later_words = [later for later in words[position + 1 :] if later not in outputs]
            refuse_output_before_its_like(word, list(filter(os.path.isfile, later_words)))
