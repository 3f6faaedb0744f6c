"""The cluster recipe of docs/scale.md, run as it is printed, on the loopback."""

import asyncio
import json
import os
import re
import shlex
import shutil
import signal
import ssl
import stat
import subprocess
import sys
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import pytest

from succinct_nk import Index
from tests.docs.pages import PAGES, ROOT, text_of
from tests.index.helpers import bytes_of

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")  # which Dask needs too
pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="the recipe needs openssl")

(RECIPE,) = re.findall(r"^```sh\n(.*?)^```$", text_of("docs/scale.md"), re.MULTILINE | re.DOTALL)
GENOME = ROOT / "examples" / "lambda.fa.gz"
PYTHON = shlex.quote(sys.executable)
PROGRAMS = {
    "hostname": "echo 127.0.0.1",
    "srun": 'while [ "$1" != sh ]; do shift; done; exec "$@"',
    "dask": f'exec {PYTHON} -m dask "$@"',
    # It prints its arguments, and builds only when the test has looked at the cluster.
    "nkindex": f'echo "$@"; read -r _; exec {PYTHON} -m nkindex "$@"',
}


class Job(NamedTuple):
    process: subprocess.Popen
    folder: Path  # of its credentials
    address: str


def start(script):
    """Start a script of the recipe in the current folder, with stand-ins for the cluster's own."""
    environment = os.environ | {
        "PATH": f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}",
        "SLURM_CPUS_PER_TASK": "1",
    }
    return subprocess.Popen(
        ["sh", "-c", script.replace("/shared/scratch", shlex.quote(os.path.abspath("scratch")))],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


@pytest.fixture
def job(in_empty_folder):
    """The recipe, just before its build."""
    for folder in "bin", "scratch", "genomes":
        os.mkdir(folder)
    shutil.copy(GENOME, "genomes")
    for name, text in PROGRAMS.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{text}\n")
        Path("bin", name).chmod(0o755)
    with start(RECIPE) as process:
        try:
            address = re.search(r"--scheduler (\S+)", process.stdout.readline())[1]
            (folder,) = Path("scratch").resolve().iterdir()
            yield Job(process, folder, address)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def credentials_of_another_job():
    """Return a folder with the credentials from a second run of the recipe's first part."""
    first_part = RECIPE.partition("\ndask scheduler")[0]
    with start(f'{first_part}\ncp -R "$job" other') as process:
        assert process.wait() == 0
    return Path("other")


def context_for(job, credentials):
    """Return a client's TLS context. It trusts the job, so any refusal is the server's."""
    context = ssl.create_default_context(cafile=job.folder / "cert.pem")
    context.check_hostname = False
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if credentials:
        context.load_cert_chain(credentials / "cert.pem", credentials / "key.pem")
    return context


def answers(port, context, seconds):
    """Return whether a port of Dask tells who it is, over TLS or, without a context, over TCP.

    Dask tries to connect again and again, for so many `seconds`.
    """

    async def ask():
        address = f"{'tls' if context else 'tcp'}://127.0.0.1:{port}"
        comm = await distributed.comm.connect(address, timeout=seconds, ssl_context=context)
        await comm.write({"op": "identity"})
        identity = await comm.read()
        await comm.close()
        return "type" in identity

    try:
        return asyncio.run(ask())
    except OSError:
        return False


def page_at(port, path):
    connection = HTTPConnection("127.0.0.1", port)
    connection.request("GET", path)
    with connection.getresponse() as response:
        return response.status, response.read()


def test_the_cluster_serves_only_its_own_job(job):
    assert stat.S_IMODE(job.folder.stat().st_mode) == 0o700
    own = context_for(job, job.folder)
    cert, key = str(job.folder / "cert.pem"), str(job.folder / "key.pem")
    security = distributed.Security(tls_ca_file=cert, tls_client_cert=cert, tls_client_key=key)
    with distributed.Client(job.address, security=security, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        scheduler = client.scheduler_info(n_workers=1)
    ((address, worker),) = scheduler["workers"].items()
    assert Path(worker["local_directory"]).is_relative_to(job.folder)
    dask_ports = {int(each.split(":")[-1]) for each in (job.address, address, worker["nanny"])}
    web_ports = {each["services"]["dashboard"] for each in (scheduler, worker)}
    listening = {
        tuple(connection.laddr)
        for process in psutil.Process(job.process.pid).children(recursive=True)
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }
    assert listening == {("127.0.0.1", port) for port in dask_ports | web_ports}

    strangers = None, context_for(job, None), context_for(job, credentials_of_another_job())
    for port in dask_ports:
        assert answers(port, own, 60)
        assert not any(answers(port, stranger, 0.3) for stranger in strangers)
    for port in web_ports:
        assert json.loads(page_at(port, "/sitemap.json")[1]) == {"paths": ["/sitemap.json"]}
        assert page_at(port, "/health")[0] == 404

    job.process.communicate("\n")
    assert job.process.returncode == 0
    assert Path("all.nki").read_bytes() == bytes_of(Index.build(GENOME))
    assert not os.listdir("scratch")


def test_a_failed_build_leaves_no_credentials(job):
    shutil.rmtree("genomes")
    job.process.communicate("\n", timeout=100)
    assert job.process.returncode == 1
    assert not os.listdir("scratch")


def test_no_other_example_starts_a_cluster():
    for page in PAGES:
        assert not re.search(
            r"dask (scheduler|worker)|Cluster\(", text_of(page).replace(RECIPE, "")
        )
