PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark validate

demo: .venv/installed
	$(BIN)/geomort demo --out out/demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/installed-benchmark
	$(BIN)/python -m scripts.benchmark

validate: .venv/installed-dev
	$(BIN)/python -m scripts.validate

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*,neural]"
	touch $@
