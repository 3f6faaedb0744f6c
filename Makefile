# Every target sets up .venv by itself. Choose the interpreter with `make PYTHON=python3.13 ...`.
PYTHON ?= python3
BIN := .venv/bin
# The cores that this process may use: `-n auto` would count all those of the host.
CORES ?= $(shell nproc 2>/dev/null || echo auto)
NKINDEX_FUZZ_ROUNDS ?= 8000
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
# Each worker takes one long stretch of the tests, so a module's fixtures are seldom made twice.
PYTEST := $(BIN)/python -m pytest -n $(CORES) --dist worksteal
# The tests check array bounds in kernels. These run again without, on the code that users get.
# First queries are left out, since they run as plain Python either way.
UNCHECKED_TESTS := \
	tests/bounds_checks_are_off.py \
	tests/index/test_membership.py \
	--deselect tests/index/test_membership.py::test_first_queries_of_a_loaded_index \
	tests/dictionary/locator/test_locator.py::test_lookups_fit_on_a_small_stack \
	tests/commands/test_build.py \
	tests/jobs/screening/test_filter.py

.PHONY: demo test lint fuzz bench paper sdsl scale

demo: .venv/installed
	$(BIN)/nkindex build examples/lambda.fa.gz
	$(BIN)/nkindex query lambda.nki GGGCGGCGACCTCGCGGGTTTTCGCTATTTA ACGTACGTACGTACGTACGTACGTACGTACGTACGT

# Tests start hundreds of processes, and under PYTHONDONTWRITEBYTECODE each would parse the library.
# The kernels are compiled first, so that no worker waits for one that another is compiling.
test: .venv/installed-dev .venv/installed-peers
	$(BIN)/python -m compileall -q succinct_nk cli/nkindex
	NKINDEX_BOUNDSCHECK=$${NKINDEX_BOUNDSCHECK:-1} $(BIN)/nkindex compile
	$(PYTEST)
	NKINDEX_BOUNDSCHECK=0 $(PYTEST) $(UNCHECKED_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuzz: .venv/installed-dev
	NKINDEX_FUZZ_ROUNDS=$(NKINDEX_FUZZ_ROUNDS) $(PYTEST) --timeout 0 tests/fuzz

bench: .venv/installed-bench
	$(BIN)/python -m bench

paper sdsl scale: .venv/installed-bench
	$(BIN)/python -m bench $@ report

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) --editable .
	@touch $@

# Where sshash has no wheel its test is skipped, since building it would need Rust.
.venv/installed-peers: pyproject.toml | .venv/installed-dev
	$(PIP_INSTALL) --only-binary sshash --editable '.[peers]' && touch $@ || echo "Going on without sshash."

# pip would make bytecode on one core, and half of it for the packages' own tests. As in pip, a file
# that does not compile is no error.
.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) --no-compile --editable '.[$*]'
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ .venv/lib || true
	@touch $@
