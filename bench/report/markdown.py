"""Markdown tables, and the marked places where they go."""

import re
from collections.abc import Iterable, Mapping, Sequence

_MARKED = re.compile(r"<!-- bench:([\w-]+) -->.*?<!-- /bench:\1 -->", re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """The first `labels` columns are aligned left, and the others right."""
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    lines = (" | ".join(str(cell).replace("|", r"\|") for cell in row) for row in (header, *rows))
    first, *rest = (f"| {line} |" for line in lines)
    return "\n".join([first, f"|{'|'.join(rule)}|", *rest])


def markers(text: str) -> set[str]:
    return set(_MARKED.findall(text))


def fill(text: str, contents: Mapping[str, str]) -> str:
    def replace(place: re.Match[str]) -> str:
        if (name := place[1]) not in contents:
            return place[0]
        return f"<!-- bench:{name} -->\n\n{contents[name]}\n\n<!-- /bench:{name} -->"

    return _MARKED.sub(replace, text)
