"""Which modules are compiled, and by how many processes."""

import pytest

from succinct_nk import ResourceError
from succinct_nk._base.native import ahead, crew, keys
from succinct_nk._base.native.child import Child

SPILL_STORE, PACKED = "succinct_nk._base.tasks.spill_store", "succinct_nk._base.succinct.packed"


@pytest.fixture(autouse=True)
def requests(monkeypatch):
    """A new crew on two cores, and what its children are asked."""
    asked, ask = [], Child.ask
    ahead.all_modules()
    monkeypatch.setattr(crew, "_crew", crew._Crew())
    monkeypatch.setattr(crew, "cores", lambda: 2)
    monkeypatch.setattr(crew, "_IDLE_SECONDS", 600)
    monkeypatch.setattr(Child, "ask", lambda *call: asked.append(call[:2]) or ask(*call))
    yield asked
    crew.dismiss()


def test_a_spare_core_compiles_a_guess_and_nothing_twice(requests, tmp_path):
    assert b"_distribute" in crew.compile_into(tmp_path, SPILL_STORE, [SPILL_STORE, PACKED])
    (first, _), (second, guess) = requests
    assert guess == PACKED and first is not second
    assert b"put_all" in crew.compile_into(tmp_path, PACKED, [SPILL_STORE])
    assert len(requests) == 2
    assert {file.name for file in tmp_path.glob("*.o")} == set(
        map(keys.file_name, [SPILL_STORE, PACKED])
    )


@pytest.mark.parametrize(("limit", "value"), [("cores", 1), ("free_memory", 600 << 20)])
def test_a_low_limit_means_no_guesses(limit, value, requests, monkeypatch):
    monkeypatch.setattr(crew, limit, lambda: value)
    crew.compile_into(None, SPILL_STORE, [PACKED])
    assert [module for _, module in requests] == [SPILL_STORE]


def test_a_child_is_kept_then_ended_and_reaped(requests, monkeypatch):
    crew.compile_into(None, SPILL_STORE, [])
    monkeypatch.setattr(crew, "_IDLE_SECONDS", 0.1)
    crew.compile_into(None, PACKED, [])
    (first, _), (second, _) = requests
    crew._crew._timer.join()
    assert first is second and first.process.returncode is not None


def test_a_failure_gives_its_cause():
    with pytest.raises(ResourceError, match="No module named 'nowhere'"):
        crew.compile_into(None, "nowhere", [])


def test_a_guess_that_fails_does_no_harm():
    assert b"_distribute" in crew.compile_into(None, SPILL_STORE, ["nowhere"])


def test_a_site_that_prints_does_not_disturb_it(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome' * 20_000, end='')")
    monkeypatch.syspath_prepend(tmp_path)
    assert b"_distribute" in crew.compile_into(None, SPILL_STORE, [])


def test_no_setting_of_numba_reaches_the_code(tmp_path, monkeypatch):
    expected = crew.compile_into(None, PACKED, [])
    crew.dismiss()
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
    monkeypatch.setattr(crew, "_crew", crew._Crew())
    assert crew.compile_into(None, PACKED, []) == expected
