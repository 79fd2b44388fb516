# Needs only Python 3.11 or later. Every target builds what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate
# The matrices are small: BLAS threads would only spin against the other workers.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n logical --maxprocesses 8 --dist worksteal

.PHONY: run test test-core test-studies lint pins

run: .venv/runtime
	$(BIN)/python app.py $(ARGS)

test: .venv/development
	$(BIN)/python -m tests.programs
	$(PYTEST) -m "not study" $(ARGS)

test-core: .venv/development
	$(PYTEST) tests/core -m "not study" $(ARGS)

test-studies: .venv/development
	$(PYTEST) -m study $(ARGS)

lint: .venv/development
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

pins: .venv/runtime
	$(PIP) uv
	$(PIN) --custom-compile-command "make pins" pyproject.toml -o requirements.txt $(ARGS)
	$(PIN) --custom-compile-command "make pins" pyproject.toml --group dev -c requirements.txt \
		-o requirements-dev.txt $(ARGS)

.venv/runtime: requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'vdv needs Python 3.11 or later. Name one: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	@echo "Installing into .venv; this takes a minute the first time."
	$(PIP) -r requirements.txt
	$(PIP) --no-deps -e .
	@touch $@

.venv/development: .venv/runtime requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	@touch $@
