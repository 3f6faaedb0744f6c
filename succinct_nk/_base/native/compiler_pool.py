"""Compile modules on several cores, in a pool of processes.

While a caller waits for one module, the other cores compile those that it will probably ask for
next. Nothing new is begun while nobody waits: the cores are then the job's.
"""

import atexit
import functools
import logging
import os
import selectors
import threading
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from succinct_nk._base.forks import no_fork
from succinct_nk._base.limits import cores, free_memory
from succinct_nk._base.native import cache, cache_key
from succinct_nk._base.native.compiler_process import CompilerProcess
from succinct_nk._errors import ResourceError

_MOST_COMPILERS = 4  # more would only wait for the largest module
_COMPILER_BYTES = 256 << 20  # about the memory that one takes
_IDLE_SECONDS = 5  # compilers stay this long for the next request, since numba is slow to start


def _pool_size() -> int:
    """Return how many compilers may work at once: one a core, within half of the free memory."""
    fit_in_memory = free_memory() // (2 * _COMPILER_BYTES)
    return max(1, min(cores(), fit_in_memory, _MOST_COMPILERS))


class _CompilerPool:
    """The compilers that this process has started, and the object code that they have returned."""

    def __init__(self) -> None:
        self.compilers: list[CompilerProcess] = []
        self._lock = threading.Lock()  # held by the thread that waits for a module
        self._compiled: dict[str, bytes] = {}  # by module, for where the cache cannot be written
        self._idle_timer: threading.Timer | None = None

    def compile(self, module: str, likely_next: Iterable[str], folder: Path | None) -> bytes:
        """Return the object code of `module`. After a failure, try once more with it alone."""
        with self._lock:
            try:
                try:
                    self._wait_for(module, likely_next, folder)
                except ResourceError:  # another module may have failed, or memory may have run out
                    self._stop_all()
                    self._wait_for(module, [], folder)
                self._restart_idle_timer()
            except BaseException:
                self._stop_all()
                raise
            return self._compiled[module]

    def _wait_for(self, module: str, likely_next: Iterable[str], folder: Path | None) -> None:
        """Keep the compilers busy with `module` and then `likely_next`, until `module` is done."""
        size = _pool_size()
        waiting = chain([module], likely_next)
        while module not in self._compiled:
            while len(self._busy_compilers()) < size and (next_module := next(waiting, None)):
                self._request_once(next_module, folder)
            self._read_answers()

    def _request_once(self, module: str, folder: Path | None) -> None:
        """Give `module` to an idle compiler, unless it is compiled or being compiled already."""
        is_begun = any(compiler.module == module for compiler in self.compilers)
        if not is_begun and module not in self._compiled:
            file = folder / cache_key.file_name(module) if folder else None
            self._idle_compiler().request(module, file)

    def _busy_compilers(self) -> list[CompilerProcess]:
        return [compiler for compiler in self.compilers if compiler.module]

    def _idle_compiler(self) -> CompilerProcess:
        """Return a compiler that has no work, and start a new one if all are busy."""
        for compiler in self.compilers:
            if not compiler.module:
                return compiler
        with no_fork:
            self.compilers.append(CompilerProcess())
        return self.compilers[-1]

    def _read_answers(self) -> None:
        """Wait until a busy compiler writes something, and keep any object code that is whole."""
        with selectors.DefaultSelector() as selector:
            for compiler in self._busy_compilers():
                selector.register(compiler, selectors.EVENT_READ, (compiler, compiler.module))
            for ready, _ in selector.select():
                compiler, module = ready.data
                if code := compiler.read_answer():
                    self._compiled[module] = code

    def _stop_all(self) -> None:
        with no_fork:
            while self.compilers:
                self.compilers.pop().stop()

    def _restart_idle_timer(self) -> None:
        """Have the compilers stopped in _IDLE_SECONDS, or now if no timer can be started."""
        if self._idle_timer:
            self._idle_timer.cancel()
        timer = threading.Timer(_IDLE_SECONDS, self.stop_if_idle)
        timer.daemon = True
        try:
            timer.start()
            self._idle_timer = timer
        except RuntimeError:  # Python is ending, or no more threads are allowed
            self._stop_all()

    def stop_if_idle(self) -> None:
        """Stop the compilers and the idle timer's thread, unless a thread waits for a module."""
        if not self._lock.acquire(blocking=False):
            return
        try:
            self._stop_all()
        finally:
            self._lock.release()
        if self._idle_timer and self._idle_timer is not threading.current_thread():
            self._idle_timer.cancel()
            self._idle_timer.join(timeout=1)


_pool = _CompilerPool()


def stop_if_idle() -> None:
    """Stop this process's compilers, unless a thread is waiting for them."""
    _pool.stop_if_idle()


def _reset_after_fork() -> None:
    """Give a fork an empty pool, and close its copies of the pipes to its parent's compilers.

    Those copies would let the compilers outlive their parent.
    """
    global _pool
    for compiler in _pool.compilers:
        compiler.stop()
    _pool = _CompilerPool()


atexit.register(stop_if_idle)
# Without the timer's thread, a program that has none of its own is not warned about forking.
os.register_at_fork(before=stop_if_idle, after_in_child=_reset_after_fork)


@functools.cache
def _announce_once() -> None:
    """Tell the user why the first run is slow."""
    logging.getLogger("succinct_nk").warning(
        "Compiling for this processor, once per install and kind of work..."
    )


def compile_into(folder: Path | None, module: str, likely_next: Iterable[str]) -> bytes:
    """Return the object code of `module`, while spare cores start on the `likely_next` modules.

    Whatever is compiled is also written to `folder`, if there is one.
    """
    return _pool.compile(module, likely_next, folder)


def compile_into_cache(module: str, likely_next: Iterable[str]) -> bytes:
    """Compile `module` for a job that is waiting, cache its object code, and return that.

    Spare cores start on those of the `likely_next` modules that the cache lacks.
    """
    _announce_once()
    uncached = (other for other in likely_next if not cache.find(cache_key.file_name(other)))
    return compile_into(cache.writable_folder(), module, uncached)
