"""Show a progress bar on standard error, if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from succinct_nk._files.output import STDOUT, descriptor_leads_to, is_pipe

_UNITS = {"reading": "bases"}  # of the steps that have no total; the others count bytes
_FORMAT_WITH_TOTAL = "{desc:<13} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
_FORMAT_WITH_COUNT = "{desc:<13} {n_fmt} {unit}, {elapsed}"
_FORMAT_NAME_ONLY = "{desc}..."


def _bar_format(done: int, total: int | None) -> str:
    """Return tqdm's format for a step, which shows as much as a report tells."""
    if total:
        return _FORMAT_WITH_TOTAL
    return _FORMAT_WITH_COUNT if done else _FORMAT_NAME_ONLY


class _Bar:
    """A progress bar that shows one step of a job at a time."""

    def __init__(self) -> None:
        self._shown: tuple[str, int | None, str] | None = None  # the step's name, total and format
        self._bar: Any = None

    def report(self, phase: str, done: int, total: int | None) -> None:
        """Move the bar to `done`, or replace it with a new one if the step or its total is new."""
        from tqdm import tqdm

        bar_format = _bar_format(done, total)
        if self._shown != (phase, total, bar_format):
            self.close()
            self._shown = phase, total, bar_format
            self._bar = tqdm(
                desc=phase,
                total=total,
                initial=done,
                unit=_UNITS.get(phase, "bytes"),
                unit_scale=True,
                leave=False,
                bar_format=bar_format,
            )
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress(*outputs: str) -> Iterator[Callable[[str, int, int | None], None] | None]:
    """Yield the function to pass as `progress=`, which draws a bar, or None for no bar.

    There is no bar if standard error is not a terminal. Nor is there if one of the command's
    `outputs` is the screen, or a pipe that may lead there.
    """
    writes_to_stdout = descriptor_leads_to(STDOUT, outputs)
    may_garble = writes_to_stdout and (sys.stdout.isatty() or is_pipe("-", STDOUT))
    if may_garble or not sys.stderr.isatty():
        yield None
        return
    bar = _Bar()
    try:
        yield bar.report
    finally:
        bar.close()
