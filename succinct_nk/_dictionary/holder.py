"""Hold an index's contents, and make them ready only when they are needed.

Ready means two things: a file has passed all its checksums, and there is a locator's table. A query
of a few k-mers needs neither step, and they would take most of its time.
"""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

from succinct_nk._base.forks import ProcessLock, cached_property
from succinct_nk._base.tasks.threads import threads_of_job
from succinct_nk._dictionary.colors import Colors
from succinct_nk._dictionary.colors.names import color_numbers_of, unpack_names
from succinct_nk._dictionary.container import Container
from succinct_nk._dictionary.contents import Contents
from succinct_nk._dictionary.counts import Counts
from succinct_nk._dictionary.locator.kinds import NO_LOCATOR
from succinct_nk._dictionary.necklace.string import Necklaces
from succinct_nk._errors import InputError

if TYPE_CHECKING:
    from succinct_nk._base.tasks.workspace import Workspace

TO_COLOR = "build it with --colors file or --colors record (in Python, colors=)"


class Holder:
    """An index's contents, with the container that they were loaded from, if any."""

    def __init__(
        self, contents: Contents, container: Container | None = None, name: str = "the index"
    ) -> None:
        self.name = name  # for messages
        self.files: list[str] = []  # that it was loaded from, which no output may replace
        self.container = container
        self.unchecked = contents  # its numbers can be trusted, but not its arrays
        self.is_checked = container is None
        self.k = contents.necklaces.k
        self.size = contents.necklaces.size
        self.canonical = contents.canonical
        self.has_counts = contents.counts is not None
        self.has_colors = contents.colors is not None
        self._derived: Contents | None = None  # with a table, if the contents came without one
        self._deriving = ProcessLock()

    @property
    def contents(self) -> Contents:
        """The contents, once the whole file has passed its checksums."""
        if not self.is_checked:
            assert self.container
            self.container.check_all()
            self.is_checked = True
        return self.unchecked

    @property
    def necklaces(self) -> Necklaces:
        """The necklace string, once the file has passed its checks."""
        return self.contents.necklaces

    @property
    def colors(self) -> Colors:
        """The colors. For an index without any, this raises InputError."""
        if not self.contents.colors:
            raise InputError(f"{self.name} has no colors: {TO_COLOR}")
        return self.contents.colors

    @property
    def stored_counts(self) -> Counts:
        """The counts. For an index without any, this raises InputError."""
        self.require_counts()
        assert self.contents.counts
        return self.contents.counts

    def require_counts(self) -> None:
        """Raise InputError if the index has no counts."""
        if not self.has_counts:
            advice = "build it with --counts (in Python, counts=True)"
            raise InputError(f"{self.name} has no counts: {advice}")

    @cached_property
    def color_names(self) -> tuple[str, ...]:
        """The name of each color. For an index without any, this raises InputError."""
        return unpack_names(self.colors.names)

    def color_numbers(self, names: Sequence[str]) -> list[int]:
        """Return the number of each named color, or raise ValueError for an unknown name."""
        return color_numbers_of(names, self.color_names, self.name)

    def searchable(self, threads: int | None) -> Contents:
        """Return the checked contents with a locator's table. A missing one is derived, once.

        That takes `threads` threads, or as many as the job has if one of its tasks calls this.
        """
        if self.unchecked.table:
            return self.contents
        with self._deriving():
            if not self._derived:
                self._derived = self._derive(threads)
        return self._derived

    def _derive(self, threads: int | None) -> Contents:
        """Return the contents with a newly built table, and warn if a file could have held it."""
        from succinct_nk._base.tasks.workspace import Workspace
        from succinct_nk._dictionary.derive import made_searchable

        contents = self.contents
        if self.container and contents.locator == NO_LOCATOR:
            logging.getLogger("succinct_nk").warning(
                "%s has no locator, so one is derived. `nkindex repack` would keep it.", self.name
            )
        with Workspace(threads_of_job(threads)) as workspace:
            return made_searchable(contents, workspace, contents.locator)

    def with_locator(self, locator: str, workspace: "Workspace") -> Contents:
        """Return the contents with the named locator. A table that a lookup derived is reused."""
        from succinct_nk._dictionary.derive import with_locator

        return with_locator(self._derived or self.contents, locator, workspace)
