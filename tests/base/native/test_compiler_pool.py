"""Which modules are compiled, and by how many processes."""

import pytest

from succinct_nk import ResourceError
from succinct_nk._base.native import ahead, cache_key, compiler_pool
from succinct_nk._base.native.compiler_process import CompilerProcess

ELIAS_FANO = "succinct_nk._base.succinct.elias_fano"
PACKED = "succinct_nk._base.succinct.packed"


@pytest.fixture(autouse=True)
def requests(monkeypatch):
    """Start a new pool on two cores, and yield a list of the (compiler, module) requests made."""
    requests = []
    send_request = CompilerProcess.request

    def record_and_send(compiler, module, file):
        requests.append((compiler, module))
        send_request(compiler, module, file)

    ahead.all_modules()
    monkeypatch.setattr(compiler_pool, "_pool", compiler_pool._CompilerPool())
    monkeypatch.setattr(compiler_pool, "cores", lambda: 2)
    monkeypatch.setattr(compiler_pool, "_IDLE_SECONDS", 600)
    monkeypatch.setattr(CompilerProcess, "request", record_and_send)
    yield requests
    compiler_pool.stop_if_idle()


def test_a_spare_core_compiles_a_guess_and_nothing_twice(requests, tmp_path):
    assert b"append" in compiler_pool.compile_into(tmp_path, ELIAS_FANO, [ELIAS_FANO, PACKED])
    (first, _), (second, guess) = requests
    assert guess == PACKED and first is not second
    assert b"put_all" in compiler_pool.compile_into(tmp_path, PACKED, [ELIAS_FANO])
    assert len(requests) == 2
    assert {file.name for file in tmp_path.glob("*.o")} == set(
        map(cache_key.file_name, [ELIAS_FANO, PACKED])
    )


@pytest.mark.parametrize(("limit", "value"), [("cores", 1), ("free_memory", 600 << 20)])
def test_a_low_limit_means_no_guesses(limit, value, requests, monkeypatch):
    monkeypatch.setattr(compiler_pool, limit, lambda: value)
    compiler_pool.compile_into(None, ELIAS_FANO, [PACKED])
    assert [module for _, module in requests] == [ELIAS_FANO]


def test_a_compiler_is_kept_then_ended_and_reaped(requests, monkeypatch):
    compiler_pool.compile_into(None, ELIAS_FANO, [])
    monkeypatch.setattr(compiler_pool, "_IDLE_SECONDS", 0.1)
    compiler_pool.compile_into(None, PACKED, [])
    (first, _), (second, _) = requests
    compiler_pool._pool._idle_timer.join()
    assert first is second and first.process.returncode is not None


def test_a_failure_gives_its_cause():
    with pytest.raises(ResourceError, match="No module named 'nowhere'"):
        compiler_pool.compile_into(None, "nowhere", [])


def test_a_guess_that_fails_does_no_harm():
    assert b"append" in compiler_pool.compile_into(None, ELIAS_FANO, ["nowhere"])


def test_a_site_that_prints_does_not_disturb_it(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome' * 20_000, end='')")
    monkeypatch.syspath_prepend(tmp_path)
    assert b"append" in compiler_pool.compile_into(None, ELIAS_FANO, [])


def test_no_setting_of_numba_reaches_the_code(tmp_path, monkeypatch):
    expected = compiler_pool.compile_into(None, PACKED, [])
    compiler_pool.stop_if_idle()
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1\ndebuginfo: 1\n")
    (tmp_path / "sitecustomize.py").write_text(
        "import os\nos.environ['NUMBA_DISABLE_JIT'] = '1'\nimport numba"
    )
    (tmp_path / "extension.py").write_text("import os\nos._exit(1)")
    (package := tmp_path / "extension-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: extension\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[numba_extensions]\ninit = extension:init\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_DEBUGINFO", "1")
    monkeypatch.setattr(compiler_pool, "_pool", compiler_pool._CompilerPool())
    assert compiler_pool.compile_into(None, PACKED, []) == expected
