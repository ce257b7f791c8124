PYTHON ?= python3
BIN := .venv/bin
# A strict editable install links each file, so it is renewed when a folder gains or loses one.
FOLDERS := $(shell find analysis api cli data engine parameterisation reporting -type d ! -name __pycache__)
# The newest release of a compiled library may have no wheel for this machine; an older one that has is preferred.
PIP := $(BIN)/python -m pip install --quiet --prefer-binary
INSTALL := $(PIP) --config-settings editable_mode=strict --editable
# The tests start many processes, which must not each compile the source anew.
PYTEST := PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
# These test files import a browser driver, Dask or Sphinx, which `make test` does not wait to install.
# All their tests are marked `slow` or `manual`.
NEED_DEV_TOOLS := tests/reporting/page/test_browser.py tests/analysis/running/test_dask_cluster.py tests/api/test_docstrings.py

.PHONY: demo test test-slow test-docs lint docs pictures bench

demo: .venv/installed
	$(BIN)/seasonweb run demo -o runs/demo.nc --report

test: .venv/installed-test
	$(PYTEST) -m 'not manual and not slow' $(addprefix --ignore=,$(NEED_DEV_TOOLS))

test-slow: .venv/installed-dev
	$(PYTEST) -m slow

test-docs: .venv/installed-dev
	$(PYTEST) -m manual

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p seasonweb
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs site
	@echo "Open site/index.html in a browser."

pictures: .venv/installed-dev
	$(BIN)/python docs/tools/pictures.py

bench: .venv/installed-bench
	set -e; for name in agreement single_run workloads ensembles against_release scaling start_up reading interruption report_page studies calibration identification; do $(BIN)/python benchmarks/$$name.py; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "seasonweb needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) .
	@touch $@

# The tests compile the modules that they import, which takes a fraction of the time that pip needs for all modules.
.venv/installed-test: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.[test]' --no-compile
	@touch $@ .venv/installed

.venv/installed-dev: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/installed .venv/installed-test

# Each peer apart, so that one that cannot be installed does not take the others with it.
.venv/installed-bench: .venv/installed
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["bench"], sep="\n")' | \
	while read -r peer; do $(PIP) "$$peer" || echo "warning: the peer $$peer cannot be installed here, so the benchmarks will lack it." >&2; done
	@touch $@
