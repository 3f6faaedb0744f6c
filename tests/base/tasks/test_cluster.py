"""Builds on a Dask cluster of two worker processes on loopback, and on other executors."""

import os
import re
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from succinct_nk import Index, ResourceError
from succinct_nk._base.tasks import cluster as connecting
from succinct_nk._base.tasks.workspace import Workspace
from succinct_nk._construction import sources
from tests.commands.helpers import error_of, run
from tests.index.helpers import bytes_of

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@contextmanager
def local_cluster(folder, workers, **options):
    with (
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its status page has a port too
            local_directory=folder,
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("dask"), 2) as client:
        yield client


def build_on(executor, reads, tmp_dir, progress):
    with Workspace(None, None, tmp_dir, executor, progress) as workspace:
        options = sources.checked_options(31, True, True, 1)
        return Index._from_queries(
            sources.from_files(reads, options, False, None, "fast", workspace)
        )


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_the_same_colors(client, reads, tmp_dir):
    options = {"inputs": [reads, reads], "colors": ["a", "b"], "min_count": 3}
    built = Index.build(**options, tmp_dir=tmp_dir, executor=client)
    assert bytes_of(built) == bytes_of(Index.build(**options))


def test_the_same_line_table(client, reads, tmp_dir):
    built = Index.build(reads, locator="fastest", tmp_dir=tmp_dir, executor=client)
    assert bytes_of(built) == bytes_of(Index.build(reads, locator="fastest", threads=1))


def test_the_same_bytes(client, reads, expected, tmp_dir):
    before = tasks_done(client)
    assert bytes_of(Index.build(reads, counts=True, tmp_dir=tmp_dir, executor=client)) == expected
    assert tasks_done(client) > before + 20


def test_the_command(client, reads, expected, tmp_dir):
    before, where = tasks_done(client), ["--scheduler", client.scheduler.address]
    assert run("build", reads, "--counts", "-o-", "--tmp-dir", tmp_dir, *where).output == expected
    assert tasks_done(client) > before + 20


def test_an_empty_input(client, tmp_path, tmp_dir):
    (path := tmp_path / "empty").touch()
    assert len(Index.build(path, tmp_dir=tmp_dir, executor=client)) == 0


def test_a_worker_is_killed_midway(client, reads, expected, tmp_dir):
    victims = [min(client.run(os.getpid).values())]

    def kill(phase, done, total):
        if (phase, done) == ("settling", 1):
            os.kill(victims.pop(), signal.SIGKILL)

    assert bytes_of(build_on(client, reads, tmp_dir, kill)) == expected
    assert not victims


class Stuttering(ThreadPoolExecutor):
    """Runs every task twice, and gives the second result."""

    def submit(self, task, item):
        super().submit(task, item).result()
        return super().submit(task, item)


def test_tasks_can_be_repeated(reads, expected, tmp_dir):
    with Stuttering(2) as executor:
        assert bytes_of(build_on(executor, reads, tmp_dir, None)) == expected


def test_workers_that_cannot_see_the_folder(client, reads, tmp_dir, tmp_path):
    def hide(phase, done, total):
        if (phase, done) == ("cutting", 0):
            next(tmp_dir.iterdir()).rename(tmp_path / "hidden")

    with pytest.raises(ResourceError, match="shared storage"):
        build_on(client, reads, tmp_dir, hide)


@pytest.mark.parametrize("moment", [("cutting", 0), ("settling", 1)], ids=["before", "during"])
def test_the_scheduler_goes_away(moment, reads, tmp_dir, tmp_path, monkeypatch):
    monkeypatch.setattr(connecting, "_PING_SECONDS", 0.1)
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        local_cluster(tmp_path, 1, processes=False) as client,
    ):

        def stop(phase, done, total):
            if (phase, done) == moment:
                client.sync(client.cluster.scheduler.close)

        with (
            pytest.raises(ResourceError, match="the cluster failed"),
            distributed.Client(client.scheduler.address, timeout=1, set_as_default=False) as own,
        ):
            build_on(own, reads, tmp_dir, stop)


def test_a_cluster_without_workers_is_reported(tmp_path, caplog):
    with local_cluster(tmp_path, 0) as client, connecting.connect(client.scheduler.address):
        assert "no workers yet" in caplog.text


def test_an_unreachable_scheduler(reads, monkeypatch):
    monkeypatch.setattr(connecting, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        message = error_of("build", reads, "-o-", "--scheduler", address)
    assert f"{address}: cannot reach a Dask scheduler" in message


def test_without_dask(reads, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in error_of("build", reads, "-o-", "--scheduler", "tcp://127.0.0.1:0")


def test_tls_without_certificates(reads):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tls://127.0.0.1:{closed.getsockname()[1]}"
        assert "TLS needs the certificates" in error_of(
            "build", reads, "-o-", "--scheduler", address
        )


@pytest.fixture
def spoil_a_worker(client):
    """Give a function that runs a statement on one worker, whose package is restored afterwards."""
    worker = [min(client.nthreads())]
    keep = "import sys, succinct_nk as nk; sys.kept = nk, nk.__version__; "
    yield lambda statement: client.run(exec, keep + statement, {}, workers=worker)
    restore = "import sys; nk, nk.__version__ = sys.kept; sys.modules['succinct_nk'] = nk"
    client.run(exec, restore, {}, workers=worker)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("sys.modules['succinct_nk'] = None", "cannot import succinct_nk"),
        ("nk.__version__ = '0.9'", "has succinct-nk 0.9"),
    ],
)
def test_a_worker_without_this_release(statement, cause, spoil_a_worker, client, reads, tmp_dir):
    spoil_a_worker(statement)
    where = "--scheduler", client.scheduler.address, "--tmp-dir", tmp_dir
    assert re.search(f"worker tcp.* {cause}: install", error_of("build", reads, "-o-", *where))


def test_a_worker_of_another_release_that_comes_late(spoil_a_worker, client, reads, tmp_dir):
    def spoil(phase, done, total):
        if (phase, done) == ("cutting", 0):
            spoil_a_worker("nk.__version__ = '0.9'")

    with pytest.raises(ResourceError, match=r"worker has succinct-nk 0\.9"):
        build_on(client, reads, tmp_dir, spoil)


def test_a_scheduler_of_another_release(client, reads, tmp_dir, monkeypatch):
    monkeypatch.setattr(connecting, "_release", lambda: "0.9")
    with pytest.raises(ResourceError, match=r"scheduler has .*: install succinct-nk 0\.9"):
        build_on(client, reads, tmp_dir, None)


def test_the_last_worker_goes_for_good(reads, tmp_dir, tmp_path, monkeypatch):
    monkeypatch.setattr(connecting, "_PING_SECONDS", 0.1)
    monkeypatch.setattr(connecting, "_PATIENCE_SECONDS", 0.5)
    with local_cluster(tmp_path, 1, processes=False) as client:

        def stop(phase, done, total):
            if (phase, done) == ("settling", 0):
                client.sync(client.cluster.workers[0].close)

        with pytest.raises(ResourceError, match="failed while settling: it has had no worker"):
            build_on(client, reads, tmp_dir, stop)
