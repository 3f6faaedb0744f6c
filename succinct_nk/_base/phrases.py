"""Put numbers and lists into the words of a message."""


def with_noun(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 color" or "1,200 colors"."""
    plural = "" if number == 1 else "s"
    return f"{number:,} {noun}{plural}"


def first_few(names: list[str], most: int = 10) -> str:
    """Return the first of some names, with commas, and how many more there are."""
    shown = names[:most]
    more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
    return ", ".join(shown) + more
