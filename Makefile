PYTHON ?= python3
BIN := .venv/bin
# A strict editable install links each file, so it is renewed when a folder gains or loses one.
FOLDERS := $(shell find analysis api cli data engine parameterisation reporting -type d ! -name __pycache__)
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

.PHONY: demo test lint bench

demo: .venv/installed
	$(BIN)/seasonweb run demo -o runs/demo.nc --report

test: .venv/installed-dev
	$(BIN)/python -m pytest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p seasonweb

bench: .venv/installed-bench
	set -e; for name in single_run ensembles scaling start_up reading report_page studies identification; do $(BIN)/python benchmarks/$$name.py; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "seasonweb needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/installed

.venv/installed-bench: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.[bench]' || $(INSTALL) .
	@touch $@ .venv/installed
