"""The function through which a long job reports its progress."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]  # a step's name, the work done, and its total


def progress_or_silent(progress: Progress | None) -> Progress:
    """Return the user's `progress` function, or for None a function that does nothing."""
    if progress and not callable(progress):
        raise TypeError(f"progress must be a function of (step, done, total), not {progress!r}")
    return progress or (lambda step, done, total: None)
