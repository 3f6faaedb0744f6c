"""The process in which `compiler` runs.

It keeps numba's import time, memory and settings out of the user's process, and lets Ctrl-C
through. numba takes longer to start than to compile most modules, so the process stays for the next
request: a module's name on a line. The answer is a length in eight bytes, then the object code.
"""

import functools
import logging
import os
import subprocess
import sys
from contextlib import suppress

from succinct_nk._errors import ResourceError

_waiting: dict[int, subprocess.Popen[bytes]] = {}  # by owner, since a fork must start its own


@functools.cache
def _announce() -> None:
    logging.getLogger("succinct_nk").warning(
        "Compiling for this processor, once per install and kind of work..."
    )


def _start() -> subprocess.Popen[bytes]:
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    environment["NUMBA_OPT"] = "0"  # `compiler` optimizes once, after inlining
    environment["OPENBLAS_NUM_THREADS"] = "1"  # numpy would start threads that spin
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    command = [sys.executable, "-P", "-Wignore", "-m", "succinct_nk._native.compiler"]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=pipe)


def _ask(child: subprocess.Popen[bytes], module: str) -> bytes:
    assert child.stdin and child.stdout
    try:
        with suppress(BrokenPipeError):
            child.stdin.write(module.encode() + b"\n")
            child.stdin.flush()
        length = int.from_bytes(child.stdout.read(8), "little")
        code = child.stdout.read(length)
    except BaseException:
        child.kill()
        raise
    if not 0 < length == len(code):
        child.wait()
        cause = child.stderr.read().decode(errors="replace") if child.stderr else ""
        raise ResourceError(f"cannot compile {module}: {cause or 'the compiler was stopped'}")
    _waiting[os.getpid()] = child
    return code


def compile_module(module: str) -> bytes:
    """Call this from one thread at a time."""
    _announce()
    if child := _waiting.pop(os.getpid(), None):
        with suppress(ResourceError):  # it ends when it has been idle for a while
            return _ask(child, module)
    return _ask(_start(), module)
