PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce test lab lint bench

reproduce: .venv/installed
	$(BIN)/reliab run

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

lab: .venv/installed
	$(BIN)/jupyter lab

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/pip install -q -c requirements.txt -e ".[bench]"
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/bench.py $(ROWS)

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reliab needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt
	$(BIN)/pip install -q --no-deps -e .
	touch $@
