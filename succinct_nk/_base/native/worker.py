"""The program that runs in a compiler's process.

It keeps numba, with its import time, memory and settings, out of the user's process.

A request is a line of JSON: a module, and its file in the cache or null. The answer is a line of
ANSWER_PREFIX and the object code in hexadecimal. Any other lines are messages, of a failure or of a
site's start-up scripts.
"""

import gc
import json
import os
import queue
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

import llvmlite.binding as llvm

from succinct_nk._base.native import builtin, cache
from succinct_nk._base.native.compiler_process import ANSWER_PREFIX
from succinct_nk._base.native.target import target_machine

_STANDARD_INPUT = 0


def _compile(module: str) -> bytes:
    """Return the object code of `module`. That of `builtin` is written in LLVM's own language."""
    if module == builtin.__name__:
        return target_machine().emit_object(llvm.parse_assembly(builtin.assembly()))
    from succinct_nk._base.native.compiler import object_code  # only once there is work

    return object_code(module)


def _read_or_compile(module: str, file: Path) -> bytes:
    """Return the code of `module` from `file` if another job wrote it, or compile it there."""
    with cache.claim(file):
        if code := cache.read(file):
            return code
        code = _compile(module)
        with suppress(OSError):  # a full disk need not stop the job
            cache.write(file, code)
        return code


def _read_requests(requests: queue.SimpleQueue[bytes]) -> None:
    """Put each line of the input into `requests`, and end the process at once when the input ends.

    The input ends when the parent does, however that happens.
    """
    with open(_STANDARD_INPUT, "rb", buffering=0) as lines:
        for line in lines:
            requests.put(line)
    os._exit(0)


def _forget_numba_settings() -> None:
    """Keep the user's numba settings from changing the machine code.

    This is done here and not in the parent, since a site's start-up scripts may set them too.
    """
    for name in list(os.environ):
        if name.startswith("NUMBA_"):
            del os.environ[name]
    os.environ["NUMBA_OPT"] = "0"  # `compiler` optimizes once, after inlining
    os.chdir(Path(__file__).parent)  # away from any .numba_config.yaml


def _serve() -> None:
    """Answer the parent's requests, one at a time, for as long as the process lives."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends it here too: the parent decides
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=[requests], daemon=True).start()
    _forget_numba_settings()
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would load its BLAS
    gc.disable()  # it would go over numba's objects again and again
    while True:
        module, file = json.loads(requests.get())
        code = _read_or_compile(module, Path(file)) if file else _compile(module)
        sys.stdout.buffer.write(b"\n%b%b\n" % (ANSWER_PREFIX, code.hex().encode()))
        sys.stdout.buffer.flush()
        gc.collect()
        gc.freeze()


if __name__ == "__main__":
    _serve()
