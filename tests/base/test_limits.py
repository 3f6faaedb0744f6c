"""Control groups, as files that stand in for the system's; and `ulimit`, in real processes."""

import random
import subprocess
import sys

import pytest

from succinct_nk import Index, ResourceError
from succinct_nk._base import limits
from succinct_nk._base.tasks.memory import MIB
from succinct_nk._base.tasks.threads import thread_count
from succinct_nk._base.tasks.workspace import Workspace
from tests import naive

FREE = 1 << 40


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine of 64 cores. Call it with the control groups."""

    def describe(membership, files):
        files = {"self/cgroup": membership, "meminfo": f"MemAvailable: {FREE >> 10} kB", **files}
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content)

    monkeypatch.setattr(limits, "_PROC", tmp_path)
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "_cpu_quotas", limits._cpu_quotas.__wrapped__)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    return describe


@pytest.mark.parametrize(
    ("membership", "files", "limit"),
    [
        ("0::/\n", {"memory.max": "700\n"}, 700),
        ("0::/\n", {"memory.max": "max\n"}, FREE),
        ("0::/\n", {"memory.max": "900\n", "memory.high": "700\n"}, 700),
        ("0::/job/a:b\n", {"job/memory.max": "500", "job/a:b/memory.max": "900"}, 500),
        ("0::/seen/from/the/host\n", {"memory.max": "700"}, 700),
        (
            "5:cpu,cpuacct:/other\n4:memory:/job\n0::/\n",
            {"memory/job/memory.limit_in_bytes": "300", "memory/other/memory.limit_in_bytes": "1"},
            300,
        ),
        ("", {}, FREE),
    ],
)
def test_memory_of_control_groups(membership, files, limit, system):
    system(membership, files)
    assert limits.free_memory() == limit


def old_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "50000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/\n", {"cpu.max": "1000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 64),
        ("0::/\n", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/job/step\n", {"job/cpu.max": "400 100", "job/step/cpu.max": "max 100"}, 4),
        ("3:cpu,cpuacct:/job\n", old_quota("cpu,cpuacct/job", 100_000), 2),
        ("3:cpuacct,cpu:/seen/from/the/host\n", old_quota("cpu", 100_000), 2),
        ("3:cpu:/job\n", old_quota("cpu/job", -1), 64),
        ("3:cpu:/\n2:cpuset:/job\n", old_quota("cpu/job", 100_000), 64),
    ],
)
def test_quotas_of_control_groups(membership, files, threads, system):
    system(membership, files)
    assert thread_count(None) == Workspace().threads == threads
    assert thread_count(80) == 80


def test_the_default_limit_is_that_of_the_control_group(system):
    system("0::/\n", {"memory.max": str(50 * MIB)})
    with pytest.raises(ResourceError, match="50M of memory is too little"):
        Index.from_sequences("ACGT")


def under(ulimit, size, code):
    """The output of `code`, on a machine that seems to have 64 cores."""
    start = f"""
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.sched_getaffinity = lambda _: range(64)
resource.setrlimit(resource.{ulimit}, ({size}, {size}))
from succinct_nk import Index
from succinct_nk._base.tasks.threads import thread_count
from succinct_nk._base.tasks.workspace import Workspace
"""
    return subprocess.check_output([sys.executable, "-c", start + code], text=True).split()


@pytest.mark.parametrize("ulimit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_defaults_leave_room_for_what_is_mapped(ulimit):
    code = """
import mmap
print(thread_count(None), Workspace().threads, Workspace().memory_limit)
mapped = mmap.mmap(-1, 1 << 30, mmap.MAP_PRIVATE)
print(thread_count(None), Workspace().threads, Workspace().memory_limit)
"""
    pool, tasks, limit, *after = map(int, under(ulimit, 2 << 30, code))
    assert 1 < tasks < pool < 32
    assert 1 << 30 < limit < 2 << 30
    assert after[0] < pool and after[1] < tasks and after[2] < 1.1 * (1 << 30)


@pytest.mark.parametrize(("ulimit", "size"), [("RLIMIT_AS", 750 * MIB), ("RLIMIT_DATA", 400 * MIB)])
def test_a_build_and_a_query_under_a_ulimit(ulimit, size, tmp_path):
    (genome := tmp_path / "g.fa").write_text(">g\n" + naive.random_dna(random.Random(0), 5_000_000))
    code = f"""
index = Index.build({str(genome)!r})
print(len(index), (index.scan(open({str(genome)!r}).read()[3:], threads=None) >= 0).sum())
"""
    assert under(ulimit, size, code) == [str(5_000_000 - 30)] * 2
