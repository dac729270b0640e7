PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
PYTEST := $(ONE_THREAD) $(BIN)/pytest -n auto

.PHONY: demo test test-only test-minimum test-forecasting lint docs bench accuracy check-tables tables

demo: $(VENV)/runtime-installed
	$(BIN)/exacttables check --example bartels
	@echo
	$(BIN)/exacttables check --example oil --kind prices --test adaptive

test: lint
	$(PYTEST)

test-only: $(VENV)/dev-installed
	$(PYTEST)

# The oldest versions that pyproject.toml allows. PYTHON should be the oldest supported one too.
test-minimum:
	$(MAKE) $(VENV)/minimum/minimum-installed VENV=$(VENV)/minimum
	$(ONE_THREAD) $(VENV)/minimum/bin/pytest -n auto

# The readers of statsforecast and sktime. The import fails where their tests would only skip.
test-forecasting:
	$(MAKE) $(VENV)/forecasting/forecasting-installed VENV=$(VENV)/forecasting
	$(VENV)/forecasting/bin/python -c "import sktime, statsforecast.models"
	$(ONE_THREAD) $(VENV)/forecasting/bin/pytest tests/fits/test_forecasting_libraries.py

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

docs: $(VENV)/dev-installed
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs docs/_build

bench: $(VENV)/dev-installed
	$(BIN)/python -m benchmarks speed --into docs/measurements.md

accuracy: $(VENV)/dev-installed
	$(BIN)/python -m benchmarks accuracy --into docs/measurements.md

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

$(VENV)/forecasting-installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --no-compile --editable . --group forecasting
	touch $@

# The test tools have no minimums, so they are the newest that work with the pinned versions.
$(VENV)/minimum-installed: pyproject.toml
	$(PYTHON) -m venv --clear $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	grep -E '^( +|[a-z]+ = \[)"[^"]+>=[0-9.]+"' pyproject.toml | grep -v '^requires' \
		| sed -E 's/[^"]*"([^"[]+)[^"]*>=([0-9.]+)".*/\1==\2/' > $(VENV)/minimums.txt
	$(BIN)/python -m pip install --quiet --constraint $(VENV)/minimums.txt --editable . --group dev
	touch $@
