PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint kernels wheel clean

demo: $(VENV)/.installed
	$(BIN)/python examples/mushy_region.py
	$(BIN)/ctlea study examples/paper_quick.toml --out results/quick
	$(BIN)/ctlea report results/quick | tail -n 1

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# Kernels do not check bounds, so their tests also run as plain Python, and with the checks on.
kernels: $(VENV)/.installed-dev
	NUMBA_DISABLE_JIT=1 $(BIN)/python -m pytest -m kernels -p no:cacheprovider
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -m kernels -p no:cacheprovider

wheel: $(VENV)/.installed-dev
	$(BIN)/python .ci/check_wheel.py

# Numba's cache does not notice a change in a helper that a kernel calls from another file.
clean:
	rm -rf build dist
	find ctlea operators problems -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q ctlea operators problems
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q ctlea operators problems
	touch $@ $(VENV)/.installed
