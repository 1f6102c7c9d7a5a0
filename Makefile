PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt

.PHONY: install demo test lint chaos bench constraints

install: $(VENV)/.installed

demo: install
	$(BIN)/bondloom demo

test: lint
	$(BIN)/pytest -n 2 --dist loadfile -q

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

chaos: $(VENV)/.dev
	$(BIN)/python -m tests.chaos --rounds 50

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks

# Rewrites the pins from what is installed.
constraints: $(VENV)/.dev
	$(BIN)/uv pip freeze --quiet --python $(BIN)/python --exclude-editable | grep -v -E '^(pip|setuptools)==' > constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt uv

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable '.[dev]'
	touch $@ $(VENV)/.installed
