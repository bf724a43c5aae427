PYTHON ?= python3
SECONDS ?= 600
BIN := .venv/bin

.PHONY: demo test test-slow test-cad lint bench accuracy fuzz mutate docs clean

demo: .venv/installed
	@$(BIN)/slotcli extract sample_data/wr62_adapters/shorted.s1p --format table \
		--at 13,13.5,14,14.5,15GHz
	@echo
	@$(BIN)/slotcli design --coupon sample_data/wr62_adapters/shorted.s1p --format table \
		--at 14GHz --slots 10 --taper chebyshev:30

test: .venv/dev-installed
	$(BIN)/python -m pytest -q --numprocesses auto --dist worksteal

test-slow: .venv/dev-installed
	$(BIN)/python -m pytest -q --numprocesses auto --dist worksteal -m slow

test-cad: .venv/cad-installed
	$(BIN)/python -m pytest -q -m cad tests/writers/test_solid.py

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python -m compileall -q slotcli
	$(BIN)/python -m benchmarks.speed

accuracy: .venv/installed
	$(BIN)/python -m benchmarks.accuracy --write

fuzz: .venv/installed
	$(BIN)/python -m tests.readers.fuzzing $(SECONDS)

mutate: .venv/dev-installed
	$(BIN)/python -m tests.mutation

docs: .venv/installed
	$(BIN)/python -m docs.make_overview

clean:
	rm -rf .venv build dist *.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q slotcli
	@touch $@

.venv/dev-installed: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@

.venv/cad-installed: .venv/dev-installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[cad]"
	@touch $@
