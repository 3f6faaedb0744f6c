import re

import click
import pytest

import succinct_nk
from nkindex.main import nkindex
from succinct_nk import Index
from tests.docs.pages import PAGES, ROOT, blocks_of, run_examples, text_of

WITH_EXAMPLES = [page for page in PAGES if blocks_of(page) and page != "docs/recipes.md"]


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_examples(page):
    run_examples(page)


def test_every_command_and_option_is_described():
    text = "".join(
        text_of(f"docs/{name}.md")
        for name in ("commands", "colors", "compare", "profile", "regions")
    )
    context = click.Context(nkindex)
    for name in nkindex.list_commands(context):
        assert f"`{name}`" in text
        for parameter in nkindex.get_command(context, name).params:
            if isinstance(parameter, click.Option):
                assert all(re.search(rf"[`\[ ]{flag}[`\] ]", text) for flag in parameter.opts)


def test_every_method_is_described():
    text = "".join(
        text_of(f"docs/{name}.md") for name in ("python", "colors", "profile", "regions")
    )
    names = [*dir(Index), *succinct_nk.__all__]
    assert [name for name in names if name[0] != "_" and name not in text] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_to_headings(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text_of(page)):
        text = text_of((ROOT / page).parent / target if target else page)
        headings = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
