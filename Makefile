PYTHON ?= python3
BIN := .venv/bin
PYTEST := pytest -q -n auto --maxprocesses 4

.PHONY: reproduce test test-floor test-pandapower test-site lab lint site bench

reproduce: .venv/installed
	$(BIN)/reliab run
	$(BIN)/python docs/site/reproduced.py

test: .venv/installed
	$(BIN)/$(PYTEST)

# Every dependency at its floor.
test-floor: .venv-floor/installed
	.venv-floor/bin/$(PYTEST) tests reliab

# The newest pandapower needs an older pandas than the pinned one, so the readers run on that too.
test-pandapower: .venv-pandapower/installed
	.venv-pandapower/bin/pytest -q tests/importers/test_pandapower.py tests/importers/test_net_tables.py tests/outages/test_times_and_units.py tests/tables/test_cells.py

# It needs Chromium or Chrome on the PATH.
test-site: site
	$(BIN)/pytest -q tests/site/test_site.py

lab: .venv/installed
	$(BIN)/jupyter lab

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# From the committed notebooks, with no network. Open site/html/index.html.
# REPOSITORY=https://github.com/OWNER/NAME adds links to Binder and Colab.
site: .venv/installed
	rm -rf site
	$(BIN)/sphinx-build -M html . site -c docs/site --quiet --fail-on-warning

bench: .venv/installed
	$(BIN)/pip install -q -c requirements.txt -e ".[bench]"
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/bench.py $(ROWS)

.venv/installed: requirements.txt
.venv-floor/installed: requirements-floor.txt
.venv-pandapower/installed: requirements-pandapower.txt
%/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reliab needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $*
	$*/bin/pip install -q --no-compile --no-deps -r $(filter %.txt,$^) -e .
	touch $@
