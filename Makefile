PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test lint kernels wheel clean

demo: $(VENV)/.installed
	$(BIN)/python examples/mushy_region.py
	$(BIN)/ctlea study examples/paper_quick.toml --out results/quick
	$(BIN)/ctlea report results/quick | tail -n 1

# Compiling first spares each worker its own compilation.
test: $(VENV)/.installed-dev
	NUMBA_CACHE_DIR=build/kernels $(BIN)/ctlea compile > /dev/null
	$(PYTEST)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# Kernels do not check bounds, so their tests also run as plain Python, and with the checks on.
kernels: $(VENV)/.installed-dev
	NUMBA_DISABLE_JIT=1 $(PYTEST) -m kernels
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m kernels

wheel: $(VENV)/.installed-dev
	$(BIN)/python .ci/check_wheel.py

clean:
	rm -rf build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q ctlea operators problems
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	$(BIN)/python -m compileall -q ctlea operators problems
	touch $@ $(VENV)/.installed
