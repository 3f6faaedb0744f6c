"""Scripts that compile, with an empty cache, and meanwhile fork, end or handle signals."""

import os
import signal
import subprocess
import sys

import pytest

from succinct_nk import Index

START = """
import os, signal, sys, threading, time
import numpy as np
from succinct_nk._base.succinct.elias_fano import encode
from succinct_nk._base.succinct.packed import put_all

def work():
    highs, _ = encode(np.array([0, 2]), largest=2)
    assert highs[0] == 0b1001

def compilers():
    module = sys.modules.get("succinct_nk._base.native.compiler_pool")
    return getattr(getattr(module, "_pool", None), "compilers", [])

def in_a_fork(call):
    if not (child := os.fork()):
        signal.alarm(120)
        call()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""


@pytest.fixture
def start(tmp_path):
    def start(code, *options, **more):
        command = [sys.executable, *options, "-c", START + code]
        environment = os.environ | {"NKINDEX_CACHE": str(tmp_path / "cache")}
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        return subprocess.Popen(command, env=environment, text=True, **pipes, **more)

    return start


def succeeds(script):
    _, messages = script.communicate(timeout=300)
    assert script.returncode == 0, messages
    assert [line for line in messages.splitlines() if not line.startswith("Compiling")] == []


@pytest.mark.parametrize("children", ["SIG_DFL", "SIG_IGN"])
def test_no_warning_and_no_process_at_the_end(children, start):
    script = start(
        f"signal.signal(signal.SIGCHLD, signal.{children})\nwork()",
        "-Xdev",
        "-Werror",
        process_group=0,
    )
    succeeds(script)
    with pytest.raises(ProcessLookupError):
        os.killpg(script.pid, 0)


def test_a_compiler_that_has_died_is_replaced_with_no_sigpipe(start):
    code = """
from succinct_nk._base.native import compiler_pool
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
compiler_pool.compile_into(None, put_all.__module__, [])
(compiler,) = compilers()
compiler.process.kill()
compiler.process.wait()
work()
"""
    succeeds(start(code))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_busy_compiler_ends_with_its_parent_though_a_fork_lives_on(ending, start, tmp_path):
    """The compiler is stuck in an import, with a pipe open whose end shows its own."""
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "endless.py").write_text(
        f"import time\npipe = open({str(pipe)!r}, 'w')\ntime.sleep(200)\n"
        "print('alive', file=pipe, flush=True)"
    )
    code = f"""
from succinct_nk._base.native import compiler_pool
sys.path.append({str(tmp_path)!r})
signal.signal(signal.SIGINT, signal.default_int_handler)

def fork():
    input()
    if not os.fork():
        print(flush=True)
        os._exit(len(sys.stdin.read()))

threading.Thread(target=fork).start()
compiler_pool.compile_into(None, "endless", [])
"""
    with start(code) as script, pipe.open() as compiler:
        print(file=script.stdin, flush=True)
        script.stdout.readline()
        script.send_signal(ending)
        assert compiler.read() == ""


def test_a_fork_while_a_thread_waits_for_the_compiler(start):
    code = """
(thread := threading.Thread(target=work)).start()
while not compilers():
    time.sleep(0.001)
in_a_fork(work)
thread.join()
work()
"""
    succeeds(start(code, "-Wignore::DeprecationWarning"))


@pytest.mark.parametrize(
    "pause",
    [
        "import llvmlite.binding as llvm; llvm.ffi.register_lock_callback(pausing(int), int)",
        "import importlib.machinery as m; m.SourceFileLoader.get_code = pausing("
        "m.SourceFileLoader.get_code, lambda _, name: name.endswith('derive'))",
        "from succinct_nk._dictionary.container import Container as C;"
        "C.check_all = pausing(C.check_all)",
        "from succinct_nk._dictionary import derive as d; d.with_locator = pausing(d.with_locator)",
    ],
    ids=["llvm", "an import", "a cached property", "deriving"],
)
def test_a_fork_in_the_middle_of_a_first_query(pause, tmp_path):
    """With the tests' own cache, since a whole query is slow to compile."""
    Index.from_sequences("ACGTTGCATG", 5, locator="none").save(path := tmp_path / "x.nki")
    code = f"""
import logging
from succinct_nk import Index
logging.disable()
index, inside = Index.load({str(path)!r}), threading.Event()

def pausing(function, when=lambda *_: True):
    def paused(*arguments):
        if when(*arguments) and not inside.is_set():
            inside.set()
            time.sleep(0.5)
        return function(*arguments)
    return paused

def query():
    assert (index.scan("ACGTTGCATG") >= 0).all() and "ACGTT" in index

{pause}
(thread := threading.Thread(target=query)).start()
assert inside.wait(120)
in_a_fork(query)
thread.join()
query()
"""
    subprocess.run([sys.executable, "-c", START + code], check=True, timeout=400)


def test_a_pool_on_an_empty_cache_compiles_once(start, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(f"""
import sys
def note(event, arguments):
    if event == "os.rename" and "elias_fano-" in str(arguments[1]):
        open({str(tmp_path / "writes")!r}, "a").write("once")
sys.addaudithook(note)
""")
    code = f"""
import multiprocessing
sys.path.insert(0, {str(tmp_path)!r})
with multiprocessing.get_context("fork").Pool(3) as pool:
    for result in [pool.apply_async(work) for _ in range(3)]:
        result.get()
"""
    succeeds(start(code))
    assert (tmp_path / "writes").read_text() == "once"
