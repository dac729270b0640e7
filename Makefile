PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench accuracy check-tables tables

demo: $(VENV)/runtime-installed
	$(BIN)/exacttables check --example bartels
	@echo
	$(BIN)/exacttables check --example oil --kind prices

test: lint
	$(BIN)/pytest

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: $(VENV)/dev-installed
	$(BIN)/python -m benchmarks speed

accuracy: $(VENV)/dev-installed
	$(BIN)/python -m benchmarks accuracy

check-tables: $(VENV)/runtime-installed
	$(BIN)/python -m build_tables --profile ci

tables: $(VENV)/runtime-installed
	$(BIN)/python -m build_tables --profile release

# Dependency groups need pip 25.1.
$(VENV)/runtime-installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/dev-installed: $(VENV)/runtime-installed
	$(BIN)/python -m pip install --quiet --group dev
	touch $@
