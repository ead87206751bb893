PYTHON ?= python3
LOWEST_PYTHON ?= 3.11
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
READY := .venv/.installed
LOWEST := build/lowest
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --prefer-binary --editable

.PHONY: lab install test lint check-wheel test-lowest bench

lab: $(READY)  ## open the course; LAB_ARGS go to JupyterLab
	$(BIN)/ecolab lab ecolab-course $(LAB_ARGS)

install: $(READY)

test: $(READY)  ## a file at a time on each core, since nbval runs a lesson's cells in order
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

lint: $(READY)  ## PLW1514 finds encodings left to the locale; the second mypy, calls that Windows lacks
	$(BIN)/ruff check .
	$(BIN)/ruff check --preview --select PLW1514 .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 ecolab .ci

check-wheel: $(READY)  ## install a built wheel outside the checkout; open the course and fit offline
	$(BIN)/python .ci/check_wheel.py

# Every reader, files, charts, widgets, one test in a browser, LOO, formulas, and a fit of each kind of model.
LOWEST_TESTS := tests/data tests/reading tests/plots tests/priors tests/sampling \
	$(patsubst %,tests/test_%.py,copies full_disk kernel_cache package storage) \
	$(patsubst %,tests/analysis/test_%.py,compare loo studies) \
	$(patsubst %,tests/models/test_%.py,every_model formulas) \
	$(patsubst %,tests/widgets/test_%.py,explorers monitor survey_designer workbench) \
	tests/widgets/test_in_jupyterlab.py::test_the_monitor_draws_updates_stops_and_keeps_its_draws

test-lowest: $(READY)  ## with every direct dependency at its floor
	$(BIN)/uv venv --clear --python $(LOWEST_PYTHON) $(LOWEST)
	$(BIN)/uv pip compile pyproject.toml --extra dask --python $(LOWEST) --resolution lowest-direct --quiet -o $(LOWEST)/pins.txt
	$(BIN)/uv pip install --python $(LOWEST) -r $(LOWEST)/pins.txt --editable ".[dev]"
	$(LOWEST)/$(SCRIPTS)/python -m pytest $(LOWEST_TESTS) $(PYTEST_ARGS)

bench: $(READY)
	$(INSTALL) ".[bench]"
	$(BIN)/python benchmarks/run.py

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("ecolab needs Python 3.11 or later. Try: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[dev]"
	@touch $@
