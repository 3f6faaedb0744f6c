# Every target sets up .venv by itself. Choose the interpreter with `make PYTHON=python3.13 ...`.
PYTHON ?= python3
BIN := .venv/bin
# The cores that this process may use: `-n auto` would count all those of the host.
CORES ?= $(shell nproc 2>/dev/null || echo auto)
NKINDEX_FUZZ_ROUNDS ?= 8000

.PHONY: demo test lint fuzz bench paper sdsl scale

demo: .venv/installed
	$(BIN)/nkindex build examples/lambda.fa.gz
	$(BIN)/nkindex query lambda.nki GGGCGGCGACCTCGCGGGTTTTCGCTATTTA ACGTACGTACGTACGTACGTACGTACGTACGTACGT

test: .venv/installed-dev
	$(BIN)/python -m pytest -n $(CORES)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuzz: .venv/installed-dev
	NKINDEX_FUZZ_ROUNDS=$(NKINDEX_FUZZ_ROUNDS) $(BIN)/python -m pytest -n $(CORES) tests/fuzz

bench: .venv/installed-bench
	$(BIN)/python -m bench

paper sdsl scale: .venv/installed-bench
	$(BIN)/python -m bench $@ report

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
